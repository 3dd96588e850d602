name: auto
max_designs: 2000000
population: 128
iterations: 150
differential_weight: 0.5
crossover_rate: 0.9
