"""Writing every signal of a large network, at every step."""

from pathlib import Path

from feeders import feeder
from timing import RUN, process, report, written

INVERTERS = 1000


def main(folder: Path) -> None:
    print(f"Writing {2 * INVERTERS:,} signals for 1 s at 100 µs, in whole processes, warm cache")
    file = written(feeder(INVERTERS), folder / "feeder.toml")
    one = written(feeder(INVERTERS, record=["inv0.v"]), folder / "one.toml")
    commands = (
        (*RUN, file, "--out", folder / "out"),
        ("-c", f"import vocgrid; vocgrid.simulate({str(file)!r}, out={str(folder / 'out')!r})"),
        ("-c", f"import vocgrid; vocgrid.simulate({str(one)!r})"),
    )
    process(*commands[0])
    # In turns, so that a busy spell of the machine does not fall on one side of the difference.
    rounds = [[process(*command).seconds for command in commands] for _ in range(3)]
    command, on_disk, in_memory = map(min, zip(*rounds, strict=True))
    report("size of signals.csv", (folder / "out" / "signals.csv").stat().st_size / 1e6, "MB")
    report("simulate, keeping one signal in memory and writing nothing", in_memory, "s")
    report("what all files add to that, figure included", on_disk - in_memory, "s", 2, most=True)
    report("the whole of vocgrid run", command, "s", 2, most=True)
