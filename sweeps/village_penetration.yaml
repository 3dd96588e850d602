# Mohammed's first strategy: PV yields a set share of demand. The plant and the battery are sized around it.
study: village
penetration:
  level: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 1.0]
