# The price of reliability and of waste: six pairs of limits, for any study.
limits:
  lpsp: [0.02, 0.05]
  eef: [0.20, 0.25, 0.30]
