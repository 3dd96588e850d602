name: eps_moga
population: 128
iterations: 200
crossover_rate: 0.9
mutation_rate: 0.8
mutation_scale: 0.05
boxes: 100
