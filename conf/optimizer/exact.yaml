name: exact
max_designs: 100000000
