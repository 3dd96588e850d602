# How the best design changes with the cost of money, for any study.
economics:
  interest_rate: [0, 0.025, 0.05, 0.075, 0.1, 0.125, 0.15, 0.175, 0.2]
