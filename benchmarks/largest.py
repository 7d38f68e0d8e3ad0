"""A cable feeder with as many buses as a scenario may have."""

from pathlib import Path

from cable_feeder import cable_feeder
from cable_scenarios import on_stiff_source
from timing import cache, report, run_time, starting, written

BUSES = 10_000


def main(folder: Path) -> None:
    print(f"{BUSES:,} buses of three-phase cables on a stiff source, for 1 s through a load step")
    file = written(on_stiff_source(cable_feeder(BUSES - 1)), folder / "feeder.toml")
    with cache(folder / "cache"):
        cold = starting(file)
        report("built from a cold cache in", cold.seconds, "s")
        report("peak memory of the largest process", cold.megabytes, "MB")
        report("against real time", 1 / run_time(file), "times")
