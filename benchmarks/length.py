"""How time and memory grow with the length of a run."""

from pathlib import Path

import vocgrid
from timing import LOAD_STEP, RUN, process, report, run_time


def main(folder: Path) -> None:
    print("The load step for 20 s and for 200 s, all signals written to disk")
    run = (*RUN, LOAD_STEP, "--out", folder / "out")
    process(*run)  # It fills the cache.
    short, long = (process(*run, "--set", f"simulation.stop={stop}") for stop in (20, 200))
    in_memory = [run_time(vocgrid.load(LOAD_STEP, {"simulation.stop": stop})) for stop in (20, 200)]
    report("growth of the run time, in memory", in_memory[1] / in_memory[0], "times", 13, most=True)
    growth = long.seconds / short.seconds
    report("growth of the whole process's time", growth, "times", 13, most=True)
    report("peak memory for 20 s", short.megabytes, "MB")
    report("peak memory for 200 s", long.megabytes, "MB")
