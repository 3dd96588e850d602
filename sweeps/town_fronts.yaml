# Gamil's nine mixes by the paper's two methods, as fronts of cost against mismatch.
study: town
optimizer: [moga, eps_moga]
objectives: [npc, mismatch]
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
