name: iwo
population: 64
iterations: 100
min_seeds: 0
max_seeds: 3
sigma_initial: 0.2
sigma_final: 0.0001
modulation: 3
