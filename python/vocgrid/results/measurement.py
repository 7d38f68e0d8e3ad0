"""Values measured over whole cycles."""

import math
from dataclasses import dataclass
from typing import Any, Self

from vocgrid.results.findings import Finding

ORDERS = (3, 5, 7)
# One cycle as the kernel writes it, and as cycles.csv holds it.
CYCLE_COLUMNS = [
    "meter",
    "start",
    "stop",
    "p",
    "q",
    "amplitude",
    "frequency",
    "thd",
    *(f"harmonic{k}" for k in ORDERS),
]
# What figures show of a source, with the labels of their axes.
QUANTITIES = {
    "p": "Active power (W)",
    "q": "Reactive power (var)",
    "amplitude": "Amplitude (V)",
    "frequency": "Frequency (Hz)",
}
_SCALARS = CYCLE_COLUMNS[3:8]
_GROUPS = ("inverters", "grids", "buses")


@dataclass(frozen=True)
class Measurement:
    """A source or a bus over whole cycles. What could not be measured is NaN."""

    p: float  # W, total over the phases, harmonics included
    q: float  # var, total over the phases, of the fundamental
    amplitude: float  # V, of the first phase's fundamental
    frequency: float  # Hz
    thd: float  # all other content of that voltage, over its fundamental
    harmonics: dict[int, float]  # by order, over the fundamental

    @classmethod
    def from_row(cls, row: list[float]) -> Self:
        p, q, amplitude, frequency, thd, *harmonics = row
        return cls(p, q, amplitude, frequency, thd, dict(zip(ORDERS, harmonics, strict=True)))


@dataclass(frozen=True)
class Interval:
    """The time between two events, measured over its last whole cycles."""

    start: float
    stop: float
    settled: bool
    inverters: dict[str, Measurement]
    grids: dict[str, Measurement]
    buses: dict[str, Measurement]

    def shares(self) -> dict[str, float]:
        """Each source's part of all the active power. NaN if next to none is delivered."""
        sources = self.inverters | self.grids
        total = sum(values.p for values in sources.values())
        apparent = sum(math.hypot(values.p, values.q) for values in sources.values())
        delivered = total if total > 0.01 * apparent + 0.01 else math.nan
        return {name: values.p / delivered for name, values in sources.items()}


def shown_shares(interval: Interval, findings: list[Finding]) -> dict[str, float]:
    """The shares, or none if they mean nothing: where a source takes power in, the others deliver
    more than all of it, and where the system has gone wrong and not settled, they are chance."""
    if not interval.settled and any(x.unsettles(interval.start, interval.stop) for x in findings):
        return {}
    shares = interval.shares()
    taken_in = -sum(share for share in shares.values() if share < 0)
    return shares if taken_in < 0.01 and all(map(math.isfinite, shares.values())) else {}


def least_spans(p: float, q: float, amplitude: float) -> list[float]:
    """For values of these sizes, the narrowest range worth plotting of each of QUANTITIES."""
    power = 0.02 * max(p, q, 1.0)
    return [power, power, 0.002 * amplitude, 0.005]


def interval_to_json(interval: Interval) -> dict[str, Any]:
    def plain(value: float) -> float | None:
        return value if math.isfinite(value) else None

    def measured(values: Measurement) -> dict[str, Any]:
        harmonics = {str(order): plain(value) for order, value in values.harmonics.items()}
        return {key: plain(getattr(values, key)) for key in _SCALARS} | {"harmonics": harmonics}

    groups = {
        group: {name: measured(x) for name, x in getattr(interval, group).items()}
        for group in _GROUPS
    }
    return {"start": interval.start, "stop": interval.stop, "settled": interval.settled, **groups}


def interval_from_json(data: dict[str, Any]) -> Interval:
    def measured(values: dict[str, Any]) -> Measurement:
        row = [values[key] for key in _SCALARS] + [
            values["harmonics"][str(order)] for order in ORDERS
        ]
        return Measurement.from_row([math.nan if value is None else float(value) for value in row])

    groups = {group: {name: measured(x) for name, x in data[group].items()} for group in _GROUPS}
    return Interval(float(data["start"]), float(data["stop"]), data["settled"], **groups)
