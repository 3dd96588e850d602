# Gamil's nine mixes, each sized so that the limits hold on average over 50 drawn years.
study: town
uncertainty: {scenarios: 50}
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
