"""How time grows with cores, designs, cases and scenarios, and the memory of ten million designs."""

import argparse
import functools
import json
import tempfile
from collections.abc import Callable
from pathlib import Path

import jaxgrid
from benchmarks import problem
from benchmarks.problem import MODELS
from benchmarks.timing import best_seconds, measure, use_cores

ROOT = Path(__file__).parents[1]
BOUNDS = ["pv.max_count=6000", "wind.max_count=3000", "battery.max_count=10000", "generator.max_count=1500"]


def evaluate(study: Path, overrides: list[str], designs: int) -> functools.partial[object]:
    return functools.partial(jaxgrid.evaluate, study, problem.designs(designs), [*overrides, "device=cpu"], "float32")


def size(study: Path, overrides: list[str], cases: int) -> None:
    """Each case has physics of its own, so none shares a simulation."""
    axis = ",".join(str(0.1 + case / 1000) for case in range(cases))
    with tempfile.TemporaryDirectory() as output:
        jaxgrid.run(study, [*overrides, *BOUNDS, f"battery.soc_min={axis}", "device=cpu", f"output={output}"])


def tenfold(study: Path, overrides: list[str]) -> list[float]:
    calls: dict[str, Callable[[], object]] = {}
    for factor in (1, 10):
        calls[f"designs {factor}"] = evaluate(study, overrides, 32_768 * factor)
        calls[f"cases {factor}"] = functools.partial(size, study, overrides, 4 * factor)
        calls[f"scenarios {factor}"] = evaluate(study, [*overrides, f"uncertainty.scenarios={5 * factor}"], 4096)
    seconds = best_seconds(calls, rounds=2)
    return [seconds[f"{axis} 10"] / seconds[f"{axis} 1"] for axis in ("designs", "cases", "scenarios")]


def in_child(study: Path, cores: int, designs: int, rounds: int, model: str) -> tuple[float, float]:
    """Seconds for one call, and the process's peak memory in GB."""
    usage = measure(
        ["-m", "benchmarks.scaling", "--child", json.dumps([str(study), cores, designs, rounds, model])], ROOT
    )
    return float(usage.printed), usage.peak_gb


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--most", type=int, default=10**7, help="designs in the test of memory")
    parser.add_argument("--child", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        study, cores, designs, rounds, model = json.loads(options.child)
        use_cores(cores)
        print(best_seconds({model: evaluate(study, MODELS[model], designs)}, rounds)[model])
        return
    with tempfile.TemporaryDirectory() as scratch:
        study = problem.write_study(Path(scratch))
        peaks = {
            model: in_child(study, 2, options.most, 0, model)[1] for model in MODELS
        }  # while this process is small
        print(
            f"| | Two cores, of one | 10 x designs | 10 x cases | 10 x scenarios | Peak GB, {options.most:,} designs |"
        )
        print("|---" * 6 + "|")
        for model, overrides in MODELS.items():
            one, two = (in_child(study, cores, 131_072, 4, model)[0] for cores in (1, 2))
            ratios = " | ".join(f"{ratio:.1f}" for ratio in tenfold(study, overrides))
            print(f"| {model} | {one / two:.2f} | {ratios} | {peaks[model]:.2f} |", flush=True)


if __name__ == "__main__":
    main()
