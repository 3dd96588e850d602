"""A run's progress, on stderr."""

import time
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

LOG_SECONDS = 30  # between lines, where stderr is a file


class ProgressBar:
    """Unless `always`, it shows only in a terminal."""

    def __init__(self, always: bool) -> None:
        self._console = Console(stderr=True, highlight=False, markup=False, soft_wrap=True, force_jupyter=False)
        self._console.quiet = not (always or self._console.is_terminal)
        columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn()
        self._bar = Progress(*columns, console=self._console, redirect_stdout=False, refresh_per_second=4)
        self._logged = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._bar.tasks:
            self._bar.stop()

    def start(self, cases: int, stored: int, device: str) -> None:
        already = f"; {stored:,} already stored" if stored else ""
        self._console.print(f"Sizing {cases:,} case{'s' * (cases != 1)} on {device}{already}")
        self._bar.add_task("", total=cases, completed=stored)
        self._bar.start()

    def advance(self, cases: int) -> None:
        task = self._bar.tasks[0]
        self._bar.advance(task.id, cases)
        if not self._console.is_terminal and time.monotonic() - self._logged > LOG_SECONDS:
            self._logged = time.monotonic()
            self._console.print(f"{task.completed:,.0f} of {task.total:,.0f} cases are stored")
