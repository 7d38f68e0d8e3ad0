"""The slowest exact modes of a large island, and one scan."""

from pathlib import Path

import vocgrid
from cable_feeder import cable_feeder
from cable_scenarios import as_island
from timing import LOAD_STEP, cache, report, seconds


def main(folder: Path) -> None:
    print("The ten slowest modes of 1,000 cables, 500 loads and 100 oscillators")
    scenario = vocgrid.load(as_island(cable_feeder(1000), 100, constant_power=False))
    found = []
    with cache(folder / "cache"):
        time = seconds(lambda: found.append(vocgrid.analyze(scenario, exact=True)))
        report("from a cold cache, with the steady state", time, "s", target=60, most=True)
    (island,) = found[0].islands
    rates = [mode["eigenvalue"].real for mode in island["modes"]]
    print(f"  {island['stability']}: {len(rates)} modes from {rates[0]:.4g} to {rates[-1]:.4g} /s")

    print("A scan of both sides of the battery in battery_fault.toml")
    file = LOAD_STEP.with_name("battery_fault.toml")
    vocgrid.scan(file, "battery", lowest=2, highest=20)
    report("on a warm cache", seconds(lambda: vocgrid.scan(file, "battery")), "s")
