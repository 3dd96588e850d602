# The config groups. Keys, defaults and ranges come from the schema: `jaxgrid run --help` lists them.
defaults:
  - study: null
  - optimizer: null
  - dispatch: null
  - _self_
