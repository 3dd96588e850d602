"""From a study and its overrides to the grids of cases that they describe."""

import dataclasses
import itertools
import os
import re
import typing
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from jaxgrid.config.cases import Grid
from jaxgrid.config.document import read_document
from jaxgrid.config.groups import Groups, optimizer_defaults
from jaxgrid.config.key import Config, Stage
from jaxgrid.config.layer import Layer, from_document, from_overrides
from jaxgrid.config.schema import DEFAULTS, KEYS
from jaxgrid.config.values import Link, check
from jaxgrid.errors import InputError
from jaxgrid.search.methods import MULTI_OBJECTIVE
from jaxgrid.urls import is_url

MAX_CASES = 10_000_000  # in one run or shard
MAX_GRIDS = 10_000

# These choose code or array shapes, so each of their values gets a grid of its own.
STRUCTURAL = (
    "optimizer.name", "optimizer.population", "optimizer.iterations", "objective", "objectives",
    "uncertainty.scenarios", "uncertainty.statistic", "uncertainty.quantile",
)  # fmt: skip
OF_THE_PLACE = ("site.latitude", "site.longitude", "site.timezone", "pv.tilt_deg", "pv.azimuth_deg")

Values = dict[str, list[Any]]


@dataclass(frozen=True)
class Plan:
    """The cases to compute, and how."""

    grids: list[Grid]
    launcher: str | None = None
    launcher_options: dict[str, Any] = dataclasses.field(default_factory=dict)

    @property
    def size(self) -> int:
        return sum(grid.size for grid in self.grids)

    @property
    def settings(self) -> Config:
        """For the keys of the `run` stage, which are the same in every case."""
        return self.grids[0].base

    @property
    def swept(self) -> Values:
        """The values of each key that has several, less those that only follow another key or the optimizer."""
        found: dict[str, dict[str, Any]] = {name: {} for name in KEYS}
        for grid in self.grids:
            own = optimizer_defaults(grid.base["optimizer.name"]) if len(self.grids) > 1 else {}
            for name in found.keys() - grid.links.keys():
                values = grid.values(name)
                if name == "optimizer.name" or not name.startswith("optimizer.") or values != [own.get(name)]:
                    found[name] |= {repr(value): value for value in values}
        return {name: list(values.values()) for name, values in found.items() if len(values) > 1}

    @property
    def output(self) -> str:
        name = re.sub(r"[^\w-]+", "_", self.settings["name"]).strip("_")[:60] or "study"
        return self.settings["output"] or os.path.abspath(os.path.join("outputs", name))

    @property
    def shard(self) -> tuple[int, int]:
        index, count = (self.settings["shard"] or "0/1").split("/")
        return int(index), int(count)


def make_plan(
    study: str | os.PathLike[str] | None = None,
    overrides: Sequence[str] = (),
    config_dir: str | os.PathLike[str] | None = None,
    own_optimizer: bool = False,
) -> Plan:
    """Later outranks earlier: defaults, built-in study, study file, sweep, config groups, overrides."""
    groups = Groups(config_dir)
    command = from_overrides(overrides, groups.names)
    if own_optimizer:  # the baseline's defaults are just a population and a number of iterations
        command.values["optimizer.name"] = ["random"]
    file = None
    if study is not None:
        study = os.fspath(study)
        if is_url(study) or os.path.isfile(study) or not re.fullmatch(r"[\w-]+", study):
            file = _study_file(study)
        else:
            command.groups.setdefault("study", [study])

    grids: list[Grid] = []
    for values in _choices(groups, file, command):
        grids += itertools.islice(_grids(values), MAX_GRIDS + 1)
        if len(grids) > MAX_GRIDS:
            raise InputError(f"config groups and {', '.join(STRUCTURAL)} may combine in at most {MAX_GRIDS:,} ways.")
    own = file or Layer()
    launchers = (own.groups | command.groups).get("hydra/launcher") or ["basic"]
    if len(launchers) > 1:
        raise InputError("hydra/launcher cannot be swept. Give one.")
    options = own.launcher | command.launcher
    plan = Plan(grids, None if launchers[0] == "basic" else launchers[0], options)
    if plan.size > min(MAX_CASES * plan.shard[1], 2**62):
        raise InputError(
            f"the sweep has {plan.size:,} cases, and one run takes at most {MAX_CASES:,}. "
            f"Narrow it, or split it with shard=i/{-(-plan.size // MAX_CASES)}."
        )
    return plan


def _study_file(path: str) -> Layer:
    folder, name = os.path.split(path)
    layer = from_document(read_document(path), path, folder)
    layer.values.setdefault("name", [check(KEYS["name"], os.path.splitext(name.partition("?")[0])[0])])
    return layer


def _choices(groups: Groups, file: Layer | None, command: Layer) -> Iterator[Values]:
    """The merged values for each choice of config groups."""
    own = file or Layer()
    sweeps = command.groups.get("sweep", own.groups.get("sweep"))
    for sweep in [groups.layer("sweep", name) for name in sweeps] if sweeps else [Layer()]:
        # A paper's sweep names its study, but must not slip that study's components under the user's own.
        default = own.groups.get("study", []) if file else sweep.groups.get("study", ["farm"])
        studies = [groups.layer("study", name) for name in command.groups.get("study", default)]
        for built_in in studies or [Layer()]:
            for picks in _picks(groups, [built_in, own, sweep, command]):
                values = {key: each for layer in picks[1:] for key, each in layer.items()}
                if None in values.get("weather.file", [None]):
                    yield picks[0] | values | ({"weather.file": [None]} if "weather.file" in values else {})
                if moved := [file for file in values.get("weather.file", []) if file]:
                    placeless = {key: each for key, each in picks[0].items() if key not in OF_THE_PLACE}
                    yield placeless | values | {"weather.file": moved}


def _picks(groups: Groups, layers: list[Layer]) -> Iterator[list[Values]]:
    """Each layer's values over those of the groups that it chooses. A group belongs to the last that names it."""
    owner = {group: at for at, layer in enumerate(layers) for group, options in layer.groups.items() if options}
    names = [group for group in owner if group not in ("sweep", "study", "hydra/launcher")]
    seen: list[Values] = []
    for options in itertools.product(*(layers[owner[group]].groups[group] for group in names)):
        picks: list[Values] = [{} for _ in layers]
        for group, option in zip(names, options, strict=True):
            picks[owner[group]] |= groups.layer(group, option).values
        picks = [pick | layer.values for pick, layer in zip(picks, layers, strict=True)]
        merged = {key: each for pick in picks for key, each in pick.items()}
        if merged not in seen:  # an override can undo what told two options apart
            seen.append(merged)
            yield picks


def _grids(given: Values) -> Iterator[Grid]:
    values = {name: [check(KEYS[name], default)] for name, default in DEFAULTS.items()} | given
    for fixed in itertools.product(*(values[name] for name in STRUCTURAL)):
        chosen = values | {name: [value] for name, value in zip(STRUCTURAL, fixed, strict=True)}
        for name, default in _implied(dict(zip(STRUCTURAL, fixed, strict=True))).items():
            filled = (default if value is None else value for value in chosen[name])
            chosen[name] = list({repr(value): value for value in filled}.values())
        yield _grid(chosen)


def _implied(config: Config) -> dict[str, Any]:
    """The defaults that depend on other keys."""
    method = config["optimizer.name"] or ("auto" if config["objectives"] else "hiwo_pso")
    statistic = config["uncertainty.statistic"] or ("quantile" if config["uncertainty.quantile"] else "mean")
    return optimizer_defaults(method) | {
        "objectives": [config["objective"], "lpsp"] if method in MULTI_OBJECTIVE else None,
        "uncertainty.statistic": statistic,
        "uncertainty.quantile": 0.9 if statistic == "quantile" else None,
    }


def _grid(values: Values) -> Grid:
    sources = {name: _source(name, values) for name in values}
    for name, source in sources.items():
        for value in values[source] if source != name else ():
            check(KEYS[name], value)
    # Earlier stages change slowest, so cases that share physics are neighbours.
    stages = typing.get_args(Stage)
    swept = sorted((name for name in values if len(values[name]) > 1), key=lambda name: stages.index(KEYS[name].stage))
    return Grid(
        base={name: check(KEYS[name], values[source][0]) if source != name else values[name][0]
              for name, source in sources.items()},
        axes={name: values[name] for name in swept},
        links={name: source for name, source in sources.items() if source != name and source in swept},
    )  # fmt: skip


def _source(name: str, values: Values) -> str:
    """The key whose values `name` takes: itself, or the end of its chain of links."""
    chain = [name]
    while links := [value for value in values[chain[-1]] if isinstance(value, Link)]:
        if len(values[chain[-1]]) > 1:
            raise InputError(f"{chain[-1]}: a reference such as ${{{links[0].target}}} cannot be one of a list.")
        if links[0].target in chain:
            raise InputError(f"{' and '.join(chain)} refer to each other. Give one of them a number.")
        chain.append(links[0].target)
    return chain[-1]
