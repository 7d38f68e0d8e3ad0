"""Cable feeders on a stiff source through a load step, in vocgrid and in its peers.

An error is the largest in a waveform of phase a, over that waveform's peak, against the exact
solution. Samples are 100 µs apart. The two at the very instants of the start and of the step are
left out, since a tool may give either side of a jump.
"""

from dataclasses import dataclass
from functools import cache as memo
from pathlib import Path

import cable_peers
import numpy as np
from cable_feeder import AMPLITUDE, FREQUENCY, CableFeeder, cable_feeder
from cable_reference import Array, exact_waveforms
from cable_scenarios import on_stiff_source
from timing import attempt, process, report, timed_run

SPACING = 1e-4
# For each number of cables, the seconds that each peer simulates. DPsim takes many minutes for
# one second of the larger feeder.
SPANS = {300: {"pulsim": 1.0, "DPsim": 1.0}, 3000: {"pulsim": 1.0, "DPsim": 0.04}}
SPEED_TARGETS = {"pulsim": 5}
WAVEFORMS = ("source current", "far voltage")
STEADY = "in the last cycle"


@dataclass(frozen=True)
class Outcome:
    cost: float  # s for each simulated second
    errors: dict[str, float]


def sample_times(stop: float) -> Array:
    return np.linspace(0, stop, round(stop / SPACING) + 1)[1:]


@memo
def exact(size: int, stop: float) -> Array:
    return exact_waveforms(cable_feeder(size), sample_times(stop), stop / 2)


def outcome(feeder: CableFeeder, stop: float, seconds: float, waveforms: Array) -> Outcome:
    reference = exact(len(feeder.cables), stop)
    errors = np.abs(waveforms - reference) / np.abs(reference).max(axis=1, keepdims=True)
    half, cycle = errors.shape[1] // 2, round(1 / (FREQUENCY * SPACING))
    windows = {
        "from the start": errors[:, : half - 1],
        "from the step": errors[:, half:],
        STEADY: errors[:, -cycle:],
    }
    largest = {
        f"{waveform} {window}": float(error)
        for window, values in windows.items()
        for waveform, error in zip(WAVEFORMS, values.max(axis=1), strict=True)
    }
    return Outcome(seconds / stop, largest)


def in_vocgrid(feeder: CableFeeder, stop: float) -> Outcome:
    scenario = on_stiff_source(feeder, stop)
    seconds, result = timed_run(scenario)
    np.testing.assert_allclose(result.time[1:], sample_times(stop))
    waveforms = np.array([result[name][1:] for name in scenario["simulation"]["record"]])
    return outcome(feeder, stop, seconds, waveforms)


def in_peer(name: str, feeder: CableFeeder, stop: float, folder: Path) -> Outcome:
    """In a process of its own, which may fail without ending the benchmarks."""
    process(cable_peers.__file__, name, len(feeder.cables), stop, folder / "peer.npz", cwd=folder)
    every = round(SPACING / cable_peers.STEP)
    with np.load(folder / "peer.npz") as saved:
        waveforms = saved["waveforms"][:, every - 1 :: every]
        return outcome(feeder, stop, float(saved["seconds"]), waveforms)


def compare(feeder: CableFeeder, stop: float, peers: list[str], folder: Path) -> None:
    size = len(feeder.cables)
    print(
        f"{size:,} three-phase cables and {len(feeder.loads):,} loads on a stiff source, "
        f"through a load step, for {'' if stop == 1 else 'only '}{stop:g} s; peers at 50 µs"
    )
    lowest = np.abs(exact(size, stop)[1, -round(1 / (FREQUENCY * SPACING)) :]).max()
    report("voltage drop to the far bus after the step", 100 * (1 - lowest / AMPLITUDE), "%")
    theirs = {}
    for name in peers:
        with attempt(name):
            theirs[name] = in_peer(name, feeder, stop, folder)
            report(f"{name}, for each simulated second", theirs[name].cost, "s")
            for what, error in theirs[name].errors.items():
                report(f"  error in the {what}", error, "")
    with attempt("vocgrid"):
        ours = in_vocgrid(feeder, stop)
        report("vocgrid, for each simulated second", ours.cost, "s")
        for what, error in ours.errors.items():
            least = min((peer.errors[what] for peer in theirs.values()), default=None)
            target = None if what.endswith(STEADY) else least
            report(f"  error in the {what}", error, "", target, most=True)
        for name, peer in theirs.items():
            speed = peer.cost / ours.cost
            report(f"vocgrid against {name}", speed, "times", SPEED_TARGETS.get(name))


def main(folder: Path) -> None:
    for size, spans in SPANS.items():
        for stop in dict.fromkeys(spans.values()):
            peers = [name for name, span in spans.items() if span == stop]
            compare(cable_feeder(size), stop, peers, folder)
