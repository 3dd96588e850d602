name: fpa
population: 64
iterations: 100
switch_probability: 0.8
levy_scale: 0.1
