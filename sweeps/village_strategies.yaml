# Mohammed's second and third strategies: the plant is fixed by the mean load or by the village's own husk.
study: village
penetration:
  strategy: [average_power, feedstock]
