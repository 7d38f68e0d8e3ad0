"""A cable feeder that oscillators alone supply, through a load step, and a tenth of it."""

from dataclasses import dataclass
from pathlib import Path

import vocgrid
from cable_feeder import AMPLITUDE, cable_feeder
from cable_scenarios import as_island
from timing import Usage, attempt, cache, process, report, starting, timed_run, written

CABLES = 1000


@dataclass(frozen=True)
class Case:
    file: Path
    building: Usage
    running: Usage

    @classmethod
    def built(cls, cables: int, constant_power: bool, folder: Path) -> "Case":
        scenario = as_island(cable_feeder(cables), cables // 10, constant_power)
        file = written(scenario, folder / f"island{cables}_{constant_power}.toml")
        with cache(file.with_suffix("")):
            building = starting(file)
            running = process("-c", f"import vocgrid; vocgrid.simulate({str(file)!r})")
        return cls(file, building, running)


def report_state(result: vocgrid.Result) -> None:
    """What shows that the time is that of a sensible run."""
    last = result.intervals[-1]
    voltages = [x.amplitude / AMPLITUDE for x in (last.inverters | last.buses).values()]
    frequencies = [x.frequency for x in last.inverters.values()]
    print(
        f"  it ends {'settled' if last.settled else 'NOT SETTLED'}, "
        f"at {min(voltages):.1%} to {max(voltages):.1%} of the nominal voltage "
        f"and {min(frequencies):.3f} to {max(frequencies):.3f} Hz"
    )


def measure(case: Case, targets: bool) -> float:
    """Prints a case's figures, and returns the time of its run."""
    patience, memory, speed = (30, 1000, 1) if targets else (None, None, None)
    report("built from a cold cache in", case.building.seconds, "s", patience, most=True)
    report("peak memory of the largest process", case.building.megabytes, "MB", memory, most=True)
    report("peak memory of a run on a warm cache", case.running.megabytes, "MB")
    with cache(case.file.with_suffix("")):
        time, result = timed_run(case.file)
    report("against real time", result.scenario.simulation.stop / time, "times", speed)
    report_state(result)
    return time


def main(folder: Path) -> None:
    kinds, sizes = {"impedance": False, "constant-power": True}, (CABLES // 10, CABLES)

    def title(kind: str, cables: int) -> str:
        return f"{cables:,} cables, {cables // 2} {kind} loads and {cables // 10} oscillators"

    print("Three-phase islands, for 1 s through a load step", flush=True)
    # A child's peak memory counts its parent's, so all children run while this process is small.
    cases = {}
    for kind, constant_power in kinds.items():
        for cables in sizes:
            with attempt(title(kind, cables)):
                cases[kind, cables] = Case.built(cables, constant_power, folder)
    for kind in kinds:
        times, memories = [], []
        for cables in sizes:
            if case := cases.get((kind, cables)):
                print(title(kind, cables))
                times.append(measure(case, targets=cables == CABLES))
                memories.append(case.running.megabytes)
        if len(times) == len(sizes):
            for what, (small, large) in (("time", times), ("peak memory", memories)):
                report(f"{what} of a run, against the tenth", large / small, "times", 13, most=True)
