# Every single-objective method over 30 seeds. Their defaults give each the same number of evaluations, and
# exact gives the proven optimum that optimality_gap is measured from.
optimizer: [hiwo_pso, pso, iwo, hs, fpa, goa, ga, de, random, exact]
seed: range(0,30)
