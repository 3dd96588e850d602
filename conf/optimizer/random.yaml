name: random
population: 64
iterations: 100
