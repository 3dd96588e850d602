"""Keys of the optimizers. A method's own defaults are in conf/optimizer/."""

from jaxgrid.config.key import Key

KEYS = [
    Key("optimizer.name", "text", None, "search", "The method; hiwo_pso, or auto when objectives is set"),
    Key("optimizer.population", "int", None, "search", "Designs in each iteration", low=4, high=4096),
    Key("optimizer.iterations", "int", None, "search", "Iterations, the first included", low=1, high=100_000),
    Key(
        "optimizer.max_designs", "int", None, "search",
        "The most design-years that a proof may simulate: exact refuses more, auto searches instead", low=1,
    ),
]  # fmt: skip
