# Gamil's nine mixes, in the paper's order, each sized for one year.
study: town
components:
  - pv+generator
  - wind+generator
  - pv+wind+generator
  - pv+battery+generator
  - wind+battery+generator
  - pv+wind+battery+generator
  - pv+battery
  - wind+battery
  - pv+wind+battery
