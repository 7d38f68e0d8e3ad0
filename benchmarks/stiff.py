"""Small networks that need the implicit method."""

from pathlib import Path

import vocgrid
from timing import LOAD_STEP, attempt, report, run_time


def main(folder: Path) -> None:
    print("Stiff three-phase networks with default settings, against real time")
    light = {"load.inductance": 0, "load.resistance": 1e4}
    for label, name, changes, target in (
        ("3 inverters, a bus of inductors only, and breakers", "hot_plug.toml", {}, 1),
        ("the same with a 10 kΩ load, a pole at 1e8 /s", "hot_plug.toml", light, 1),
        ("the CIGRE residential feeder", "cigre_residential.toml", {}, 20),
    ):
        with attempt(label):
            scenario = vocgrid.load(LOAD_STEP.with_name(name), changes)
            report(label, scenario.simulation.stop / run_time(scenario), "times", target)
