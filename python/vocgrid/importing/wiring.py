"""The buses and branches of a pandapower network, in SI units and under usable names."""

import cmath
import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from vocgrid.errors import InputError
from vocgrid.importing.opening import Net
from vocgrid.scenario.fields import clean_name
from vocgrid.scenario.problems import suggest
from vocgrid.scenario.topology import reach


@dataclass(frozen=True)
class Branch:
    """An ideal transformer of the ratio start:end, followed by an impedance. `row` is its data."""

    table: str
    row: Any
    name: str
    start: str
    end: str
    impedance: complex
    ratio: complex
    closed: bool


def labels(net: Net, table: str) -> dict[int, str]:
    """Each row's name, or its table and index where that is missing or shared."""
    given = {}
    for index, name in net[table].name.items():
        with suppress(ValueError):
            given[index] = clean_name(int(name) if _is_whole(name) else name)
    counts, found = Counter(given.values()), {}
    for index in net[table].index:
        name = given.get(index)
        if name is None or counts[name] > 1:
            name = f"{table} {index}"
            while name in counts:
                name += "_"
        found[index] = name
    return found


def _is_whole(value: Any) -> bool:
    return not isinstance(value, str) and hasattr(value, "__index__")


def amount(row: Any, key: str) -> float:
    """A number that may be absent or empty, and is then zero."""
    try:
        value = float(getattr(row, key))
    except (AttributeError, TypeError):
        return 0.0
    return 0.0 if math.isnan(value) else value


class Wiring:
    """`bus` gives the scenario's bus for each index in service. Closed switches join several."""

    def __init__(self, net: Net) -> None:
        self.net = net
        self.labels = labels(net, "bus")
        self.bus = {k: self.labels[k] for k in net.bus.index if net.bus.in_service[k]}
        self.index = {name: k for k, name in self.labels.items()}
        self._join()
        self.branches = [*self._branches("line", "l"), *self._branches("trafo", "t")]

    def _join(self) -> None:
        pairs = [
            (s.bus, s.element) for s in self.net.switch.itertuples() if s.et == "b" and s.closed
        ]
        links = [(self.bus[a], self.bus[b]) for a, b in pairs if a in self.bus and b in self.bus]
        joined = {name for link in links for name in link}
        for index, name in self.labels.items():
            if name in joined and self.bus[index] == name:
                self.bus |= {self.index[other]: name for other in reach([name], links)}

    def _branches(self, table: str, letter: str) -> Iterable[Branch]:
        opened = {
            s.element for s in self.net.switch.itertuples() if s.et == letter and not s.closed
        }
        names = labels(self.net, table)
        for row in self.net[table].itertuples():
            start, end, impedance, ratio = _line(row) if table == "line" else _transformer(row)
            if row.in_service and start in self.bus and end in self.bus:
                ends, closed = (self.bus[start], self.bus[end]), row.Index not in opened
                yield Branch(table, row, names[row.Index], *ends, impedance, ratio, closed)

    def peak(self, bus: str) -> float:
        """A bus's nominal voltage as an amplitude, phase to neutral."""
        return float(self.net.bus.vn_kv[self.index[bus]]) * 1e3 * math.sqrt(2 / 3)

    def find(self, wanted: str | int, purpose: str) -> str:
        """The bus of that name, of that index, or whose name ends in that word."""
        text = str(wanted).strip()
        by_name = [k for k, name in self.labels.items() if name == text]
        by_index = [k for k in self.labels if str(k) == text]
        by_word = [
            k for k, name in self.labels.items() if f" {name.lower()}".endswith(f" {text.lower()}")
        ]
        found = (by_index if _is_whole(wanted) else by_name or by_index) or by_word
        if not found:
            raise InputError(f"{purpose}: there is no bus {text!r}{suggest(text, self.index)}")
        if len(found) > 1:
            both = " or ".join(repr(self.labels[k]) for k in found[:5])
            raise InputError(f"{purpose}: {text!r} could be {both}")
        if found[0] not in self.bus:
            raise InputError(f"{purpose}: bus {text!r} is out of service")
        return self.bus[found[0]]

    def supplied(self, starts: Iterable[str], without: str | None = None) -> set[str]:
        """The buses that closed branches join to `starts`, if the bus `without` is cut out."""
        links = [(b.start, b.end) for b in self.branches if b.closed]
        links = [link for link in links if without not in link]
        return set(reach(set(starts) - {without or ""}, links))

    def slacks(self) -> list[Any]:
        return [g for g in self.net.ext_grid.itertuples() if g.in_service and g.bus in self.bus]

    def feeder(self, head: str) -> set[str]:
        """A bus, and all that the external grids reach only through it."""
        upstream = self.supplied((self.bus[grid.bus] for grid in self.slacks()), without=head)
        buses = self.supplied([head]) - upstream
        if len(buses) == 1:
            raise InputError(f"feeder: no other bus is supplied through {head!r} alone")
        return buses

    def scales(self, buses: set[str], reference: str) -> dict[str, complex]:
        """For each bus, its true voltage over that in the scenario, which has no transformers."""
        neighbours = defaultdict(list)
        for branch in self.branches:
            if branch.closed and {branch.start, branch.end} <= buses:
                neighbours[branch.start].append((branch.end, 1 / branch.ratio))
                neighbours[branch.end].append((branch.start, branch.ratio))
        scales: dict[str, complex] = {}
        for root in (reference, *sorted(buses)):
            pending = [(root, complex(self.peak(root) / self.peak(reference)))]
            for bus, scale in pending:
                if bus not in scales:
                    scales[bus] = scale
                    pending += [(other, scale * ratio) for other, ratio in neighbours[bus]]
        return scales


def _line(row: Any) -> tuple[int, int, complex, complex]:
    impedance = complex(row.r_ohm_per_km, row.x_ohm_per_km) * row.length_km / row.parallel
    return row.from_bus, row.to_bus, impedance, 1


def _transformer(row: Any) -> tuple[int, int, complex, complex]:
    volts = {"hv": row.vn_hv_kv, "lv": row.vn_lv_kv}
    if has_ratio_tap(row):
        volts[row.tap_side] *= 1 + tap(row) * amount(row, "tap_step_percent") / 100
    reactance = math.sqrt(max(row.vk_percent**2 - row.vkr_percent**2, 0))
    base = volts["lv"] ** 2 / row.sn_mva / row.parallel
    ratio = cmath.rect(volts["hv"] / volts["lv"], math.radians(amount(row, "shift_degree")))
    return row.hv_bus, row.lv_bus, complex(row.vkr_percent, reactance) / 100 * base, ratio


def tap(row: Any) -> float:
    """How many steps a transformer's tap is from neutral."""
    steps = row.tap_pos - row.tap_neutral
    return 0.0 if math.isnan(steps) else float(steps)


def has_ratio_tap(row: Any) -> bool:
    """Whether the tap changes nothing but the ratio, and by equal steps."""
    return (
        str(row.tap_changer_type) == "Ratio"
        and str(row.tap_side) in ("hv", "lv")
        and not amount(row, "tap_step_degree")
        and not amount(row, "tap_dependency_table")
    )
