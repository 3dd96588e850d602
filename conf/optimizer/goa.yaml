name: goa
population: 64
iterations: 100
comfort_initial: 1.0
comfort_final: 0.00001
attraction: 0.5
attraction_length: 1.5
