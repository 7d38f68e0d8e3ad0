"""A seeded three-phase radial feeder of 400 V cables, in the terms of no one tool.

Bus 0 is the root. Cable k leads from an earlier bus to bus k. Impedances are those of one phase.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

FREQUENCY = 50.0
AMPLITUDE = 400 * math.sqrt(2 / 3)  # V. A source at the root gives phase a as a cosine.
STEPPED_POWER = 20e3  # W, of the farthest load after its step
# Ω/km of resistance and of reactance, of aluminium cables with 50 mm² and with 150 mm²
_THIN, _THICK = 0.642 + 0.083j, 0.208 + 0.080j
_THIN_POWER, _THICK_POWER = 25e3, 70e3  # W that one cable is laid for


class Cable(NamedTuple):
    start: int
    resistance: float
    inductance: float


@dataclass(frozen=True)
class CableFeeder:
    cables: dict[int, Cable]  # by the bus that each leads to
    loads: dict[int, float]  # W at the nominal voltage, by bus
    far: int  # the bus at the end of the longest way, whose load steps


def resistance(power: float) -> float:
    """Of each phase of a load that draws this power at the nominal voltage."""
    return 1.5 * AMPLITUDE**2 / power


def cable_feeder(size: int) -> CableFeeder:
    """`size` cables of 20 to 50 m, with a house at every end and at others of half the buses.

    Where one thick cable is too little for the loads behind it, it stands for several in parallel.
    """
    random = np.random.default_rng(size)
    buses = range(1, size + 1)
    starts = {bus: int(random.integers(bus // 2, bus)) for bus in buses}
    lengths = {bus: random.uniform(0.02, 0.05) for bus in buses}
    distances = {0: 0.0}
    for bus in buses:
        distances[bus] = distances[starts[bus]] + lengths[bus]
    far = max(buses, key=distances.__getitem__)

    inner = set(starts.values()) - {0}
    ends = [bus for bus in buses if bus not in inner]
    others = random.permutation(sorted(inner))[: max(size // 2 - len(ends), 0)].tolist()
    loads = {bus: random.uniform(500, 3000) for bus in sorted(ends + others)}

    carried = dict.fromkeys(distances, 0.0) | loads | {far: STEPPED_POWER}
    for bus in reversed(buses):
        carried[starts[bus]] += carried[bus]

    def cable(bus: int) -> Cable:
        power = carried[bus]
        per_km = _THIN if power <= _THIN_POWER else _THICK / math.ceil(power / _THICK_POWER)
        impedance = per_km * lengths[bus]
        return Cable(starts[bus], impedance.real, impedance.imag / (2 * math.pi * FREQUENCY))

    return CableFeeder({bus: cable(bus) for bus in buses}, loads, far)
