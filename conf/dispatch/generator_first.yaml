rule: generator_first
