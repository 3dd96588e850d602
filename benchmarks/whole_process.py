"""Whole processes: the farm beside its imports, and 10,000 proofs beside one. Each writes to an empty folder."""

import functools
import tempfile
from pathlib import Path

from benchmarks.timing import best_seconds, measure

RUN = ["-m", "jaxgrid", "run"]
EXACT = [*RUN, "optimizer=exact", "pv.max_count=59", "battery.max_count=199", "generator.max_count=4"]  # 60,000 designs
SWEEP = [
    "limits.lpsp=range(0.005,0.1025,0.005)",
    "limits.eef=0.1,0.2,0.3,0.4,0.5",
    "economics.interest_rate=range(0.1,0.299,0.002)",
]
COMMANDS = {
    "import jax, pandas, pyarrow, hydra": ["-c", "import jax, pandas, pyarrow, hydra"],
    "jaxgrid run": RUN,
    "one proof": EXACT,
    "10,000 proofs": [*EXACT, *SWEEP],
}


def main() -> None:
    peaks = {}

    def run(name: str) -> None:
        with tempfile.TemporaryDirectory() as folder:
            usage = measure(COMMANDS[name], Path(folder))
        assert name != "10,000 proofs" or "10,000 computed" in usage.printed
        peaks[name] = usage.peak_gb

    seconds = best_seconds({name: functools.partial(run, name) for name in COMMANDS})
    print("| | Seconds | Peak GB | Times the row above |\n|---|---|---|---|")
    for row, name in enumerate(COMMANDS):
        ratio = f"{seconds[name] / seconds[list(COMMANDS)[row - 1]]:.2f}" if row % 2 else ""
        print(f"| {name} | {seconds[name]:.2f} | {peaks[name]:.2f} | {ratio} |")


if __name__ == "__main__":
    main()
