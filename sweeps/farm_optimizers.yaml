# The four methods that Samy and Barakat compare, beside the proven optimum.
study: farm
optimizer: [hiwo_pso, hs, pso, fpa, exact]
