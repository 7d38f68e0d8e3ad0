"""The IEEE European low-voltage feeder, as imported from pandapower."""

from pathlib import Path

import vocgrid
from timing import best, cache, report, run_time, starting, written


def main(folder: Path) -> None:
    print("The European feeder: 905 coupled cables, a transformer and 55 loads, for 1 s")
    scenario = vocgrid.import_pandapower("ieee_european_lv_asymmetric", compare=False).scenario
    data = scenario.to_dict()
    steady = written(data, folder / "steady.toml")
    data["simulation"]["start"] = "initial"
    initial = written(data, folder / "initial.toml")
    with cache(folder / "cache"):
        report("built from a cold cache in", starting(initial).seconds, "s")
        warm = best(lambda: starting(initial).seconds, 2)
        report("started from a warm cache in", warm, "s")
        report("a steady start adds", best(lambda: starting(steady).seconds, 2) - warm, "s")
        report("against real time", 1 / run_time(steady), "times", target=1)
