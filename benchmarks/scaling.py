"""How time grows with cores, designs, cases and scenarios, and the memory of ten million designs."""

import argparse
import functools
import tempfile
from collections.abc import Callable
from pathlib import Path

import jaxgrid
from benchmarks import problem
from benchmarks.problem import MODELS
from benchmarks.timing import measure, median_ratio, use_cores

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
    jobs: list[Callable[[int], Callable[[], object]]] = [
        lambda factor: evaluate(study, overrides, 16_384 * factor),
        lambda factor: functools.partial(size, study, overrides, 4 * factor),
        lambda factor: evaluate(study, [*overrides, f"uncertainty.scenarios={5 * factor}"], 2048),
    ]
    return [median_ratio(job(10), job(1), rounds=3) for job in jobs]


def two_cores(study: Path, overrides: list[str]) -> float:
    call = evaluate(study, overrides, 131_072)

    def on(cores: int) -> None:
        use_cores(cores)
        call()

    return median_ratio(functools.partial(on, 1), functools.partial(on, 2), rounds=3 if overrides else 15)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--most", type=int, default=10**7, help="designs in the test of memory")
    most = parser.parse_args().most
    with tempfile.TemporaryDirectory() as scratch:
        study = problem.write_study(Path(scratch))
        # First, while this process is small: a child starts with its parent's peak.
        for model in ("load following", "cycle_charging, every feature"):
            code = f"from benchmarks.scaling import evaluate; evaluate({str(study)!r}, {MODELS[model]}, {most})()"
            print(f"{model}: {most:,} designs peak at {measure(['-c', code], ROOT).peak_gb:.2f} GB", flush=True)
        print("\n| | Two cores, of one | 10 x designs | 10 x cases | 10 x scenarios |\n|---|---|---|---|---|")
        for model, overrides in MODELS.items():
            speedup = two_cores(study, overrides)
            print(
                f"| {model} | {speedup:.2f} | {' | '.join(f'{x:.1f}' for x in tenfold(study, overrides))} |", flush=True
            )


if __name__ == "__main__":
    main()
