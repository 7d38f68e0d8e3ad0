"""The IEEE European low-voltage feeder, as imported from pandapower."""

from pathlib import Path

import vocgrid
from timing import best, cache, report, run_time, starting, written


def main(folder: Path) -> None:
    print("The European feeder: 905 coupled cables, a transformer and 55 loads, for 1 s")
    scenario = vocgrid.import_pandapower("ieee_european_lv_asymmetric", compare=False).scenario
    file = written(scenario.to_dict(), folder / "european.toml")
    with cache(folder / "cache"):
        report("built and started steady from a cold cache in", starting(file).seconds, "s")
        report("from a warm cache", best(lambda: starting(file).seconds, 2), "s")
        report("against real time", 1 / run_time(file), "times", target=1)
