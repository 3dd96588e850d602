# The three methods that the Odisha paper compares, with its population and iterations.
study: odisha
optimizer:
  name: [goa, pso, ga]
  population: 100
  iterations: 100
