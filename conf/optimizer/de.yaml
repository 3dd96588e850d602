name: de
population: 64
iterations: 100
differential_weight: 0.5
crossover_rate: 0.9
