"""Inverters with a current limit: one through a fault, and the CIGRE island on four."""

import tomllib
from pathlib import Path

from timing import LOAD_STEP, report, run_time, timed_run


def main(folder: Path) -> None:
    print("Inverters with a filter and a current limit")
    time, result = timed_run(LOAD_STEP.with_name("battery_fault.toml"), repeats=5)
    stop = result.scenario.simulation.stop
    report("battery_fault.toml, against real time", stop / time, "times", target=20)

    island = tomllib.loads(LOAD_STEP.with_name("cigre_residential.toml").read_text("utf-8"))
    plate = {"control": "droop", "voltage": "400 V", "current_limit": "1.2 pu"}
    kept = ("name", "bus", "rating")
    island["inverter"] = [{key: x[key] for key in kept} | plate for x in island["inverter"]]
    speed = island["simulation"]["stop"] / run_time(island)
    report("cigre_residential.toml on limited droop, against real time", speed, "times", target=5)
