"""The whole of `vocgrid run` on a small scenario."""

from pathlib import Path

from timing import LOAD_STEP, RUN, cache, process, report


def main(folder: Path) -> None:
    print("vocgrid run on the load step, whole process, figure included")
    with cache(folder / "cache"):
        times = [process(*RUN, LOAD_STEP, "--out", folder / "out").seconds for _ in range(4)]
    report("cold cache", times[0], "s", 15, most=True)
    report("warm cache", min(times[1:]), "s", 2, most=True)
