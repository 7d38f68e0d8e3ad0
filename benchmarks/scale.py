"""Many inverters on a resistive feeder, in both couplings."""

from pathlib import Path

import vocgrid
from feeders import feeder
from timing import cache, report, run_time, starting, written

COUPLINGS = ("exchange", "cosimulation")


def main(folder: Path) -> None:
    times = {}
    for size, speed, patience, memory in ((100, 5, 20, None), (1000, 1, 120, 2000)):
        print(f"{size} inverters on {2 * size} buses at 100 µs, all measured and one recorded")
        file = written(feeder(size, record=["inv0.*"]), folder / "feeder.toml")
        with cache(folder / f"cache{size}"):
            cold = starting(file)
            report("built from a cold cache in", cold.seconds, "s", patience, most=True)
            report("peak memory of that process", cold.megabytes, "MB", memory, most=True)
            default = vocgrid.Simulation(file, compiler="embedded").result().summary["coupling"]
            for coupling in COUPLINGS:
                time = run_time(vocgrid.load(file, {"simulation.coupling": coupling}))
                label = f"{coupling}{' (the default)' * (coupling == default)}, against real time"
                report(label, 1 / time, "times", speed)
                times[size, coupling] = time
    print("Growth of the run time")
    for coupling in COUPLINGS:
        growth = times[1000, coupling] / times[100, coupling]
        report(f"ten times the inverters, {coupling}", growth, "times", 13, most=True)
