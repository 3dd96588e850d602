"""Keys for generated years, and for turning weather into PV and wind output."""

from jaxgrid.config.key import Key

KEYS = [
    Key("uncertainty.scenarios", "int", 1, "inputs", "Years that each design is run through", low=1, high=1000),
]
