name: auto
max_designs: 2000000
population: 128
iterations: 250
differential_weight: 0.6
crossover_rate: 0.9
