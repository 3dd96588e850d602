name: pso
population: 64
iterations: 100
inertia: 0.9
inertia_final: 0.4
cognitive: 2.0
social: 2.0
