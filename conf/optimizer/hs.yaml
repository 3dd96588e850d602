name: hs
population: 64
iterations: 100
memory_rate: 0.9
pitch_rate: 0.3
bandwidth: 0.01
