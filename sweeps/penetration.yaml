# PV fixed at a share of yearly demand, and the rest of the system sized around it, for any study.
penetration:
  level: [0.25, 0.5, 0.75, 1.0, 1.25, 1.5]
