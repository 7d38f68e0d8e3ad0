"""Clocks for the benchmarks, and the lines that they print. Times are processor time."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import tomli_w
import vocgrid

LOAD_STEP = Path(__file__).parents[1] / "scenarios" / "load_step.toml"
RUN = ("-m", "vocgrid", "run")
_PATIENCE = 20  # s, after which a measurement is not repeated
_SPELL = 3  # s for which a short one is, so that a busy moment of the machine does not decide


class ProcessFailed(Exception):
    """A child process ended badly. The message is the last that it said."""


class Usage(NamedTuple):
    """What a process took, with all that it started."""

    seconds: float
    wall_seconds: float
    megabytes: float  # the peak of the largest of them


def clock() -> float:
    """The processor time of this process and of its children that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def seconds(work: Callable[[], object]) -> float:
    began = clock()
    work()
    return clock() - began


def best(measure: Callable[[], float], repeats: int = 3) -> float:
    """The least of some times. Slow work gets fewer tries, and quick work more."""
    times = [measure()]
    while sum(times) < (_PATIENCE if len(times) < repeats else _SPELL):
        times.append(measure())
    return min(times)


def timed_run(
    scenario: Any, compiler: str = "embedded", repeats: int = 3
) -> tuple[float, vocgrid.Result]:
    """The best time that a run takes once it is set up, with recording and measuring."""
    scenario = vocgrid.load(scenario)
    results: list[vocgrid.Result] = []

    def measure() -> float:
        results.clear()
        with vocgrid.Simulation(scenario, compiler=compiler) as run:
            taken = seconds(run.advance)
            results.append(run.result())
        return taken

    return best(measure, repeats), results[0]


def run_time(scenario: Any, compiler: str = "embedded", repeats: int = 3) -> float:
    return timed_run(scenario, compiler, repeats)[0]


def process(*arguments: object, cwd: Path | None = None) -> Usage:
    """Runs Python with the arguments, and with as many threads as a user's command has."""
    environment = os.environ | {"VOCGRID_COMPILER": "embedded"}
    environment.pop("OPENBLAS_NUM_THREADS", None)
    command, began = [sys.executable, *map(str, arguments)], time.perf_counter()
    with tempfile.TemporaryFile("w+", errors="replace") as said:
        child = subprocess.Popen(
            command, env=environment, cwd=cwd, stdout=subprocess.DEVNULL, stderr=said
        )
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            said.seek(0)
            last = said.read().strip().rpartition("\n")[2]
            raise ProcessFailed(f"{last} (exit status {child.returncode})")
    return Usage(
        usage.ru_utime + usage.ru_stime,
        time.perf_counter() - began,
        usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6,
    )


def written(scenario: Mapping[str, Any], file: Path) -> Path:
    file.write_text(tomli_w.dumps(scenario), encoding="utf-8")
    return file


def starting(file: Path) -> Usage:
    """A process that reads a scenario, builds what the cache lacks, and takes the first steps."""
    return process("-c", f"import vocgrid; vocgrid.Simulation({str(file)!r}).advance(1e-3)")


@contextmanager
def cache(folder: Path) -> Iterator[None]:
    """Makes `folder` vocgrid's cache, here and in child processes."""
    with patch.dict(os.environ, VOCGRID_CACHE=str(folder)):
        yield


@contextmanager
def attempt(what: str) -> Iterator[None]:
    """A refusal or a failed process ends the block with a line, and the benchmarks go on."""
    try:
        yield
    except (vocgrid.VocgridError, ProcessFailed) as error:
        print(f"  {what} did not run: {' '.join(str(error).split())}", flush=True)


def report(
    what: str, value: float, unit: str, target: float | None = None, most: bool = False
) -> None:
    """One figure. Its target is a least value, or with `most` a greatest one."""
    figure = f"{value:.0f}" if 100 <= value < 1e6 else f"{value:.3g}"
    line = f"  {what:62}{figure:>9} {unit:6}"
    if target is not None:
        met = value <= target if most else value >= target
        bound = f"{target:g}" if target >= 1 else f"{target:.3g}"
        line += f" target {'≤' if most else '≥'} {bound}: {'met' if met else 'MISSED'}"
    print(line.rstrip(), flush=True)
