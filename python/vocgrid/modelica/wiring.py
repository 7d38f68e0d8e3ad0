"""Wires the parts of a network: the voltage across each, and Kirchhoff's current law at each bus.

Like parts go into one bank from VOCGrid.Banks, and all is written in arrays.
"""

import cmath
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from vocgrid.modelica.arrays import Arrays, Cell, gather, literal
from vocgrid.scenario import Scenario
from vocgrid.scenario.parts import FOLLOWERS, Part

PartKey = tuple[str, str]

# For each kind with states: the size of its start phasor, and the start arrays of its bank.
_STARTS = {
    "Inductive": ("current0", {"i0": "cos"}),
    "Capacitive": ("amplitude0", {"v0": "cos"}),
    **dict.fromkeys(FOLLOWERS, ("amplitude0", {"direct0": "cos", "quadrature0": "sin"})),
}
_TIMED = ("FixedCurrent", *FOLLOWERS)  # the kinds that need the nominal frequency


def part_values(
    scenario: Scenario, part: Part, starts: Mapping[PartKey, complex]
) -> dict[str, float]:
    """A part's values, with its start phasor and the nominal frequency if it needs them."""
    values = dict(part.values)
    if part.kind in _STARTS:
        values[_STARTS[part.kind][0]], values["phase0"] = cmath.polar(starts.get(part.key, 0))
    if part.kind in _TIMED:
        values["frequency"] = scenario.simulation.frequency
    return values


@dataclass
class Wiring:
    """Lines of Modelica. The voltages of the buses and the sources' currents are their unknowns."""

    nodes: dict[str, list[Cell]] = field(default_factory=dict)  # each bus's voltages
    banks: list[str] = field(default_factory=list)
    equations: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Conductor:
    part: Part
    phase: int
    ends: list[Cell]  # its voltage is the first's, less any second's
    values: dict[str, Cell]


def wire(
    scenario: Scenario,
    arrays: Arrays,
    terminals: Mapping[str, tuple[list[Cell], list[Cell]]],
    values_of: Callable[[Part], dict[str, Cell]],
) -> Wiring:
    """`terminals` has each source's voltages and currents. `values_of` gives the cell of each of
    `part_values`, but may leave out a breaker that is always closed."""
    wiring, phases = Wiring(), range(scenario.simulation.phases)
    groups: dict[tuple[object, ...], list[_Conductor]] = defaultdict(list)
    for part in scenario.parts:
        buses = [bus for bus in (part.bus, part.other) if bus]
        for bus in (bus for bus in buses if bus not in wiring.nodes):
            wiring.nodes[bus] = [arrays.add("", "v", None) for _ in phases]
        ends = [wiring.nodes[bus] for bus in buses]
        ends += [terminals[part.owner][0]] if part.kind == "Switch" else []
        values = values_of(part)
        form = part.kind, len(ends), *((key, cell.array) for key, cell in values.items())
        groups[form] += [_Conductor(part, k, [end[k] for end in ends], values) for k in phases]

    nodes = [node for group in wiring.nodes.values() for node in group]
    wiring.banks.append(f"VOCGrid.Banks.Leak bankLeak(n={len(nodes)}, v={nodes[0].array});")
    leaving = {node: [("+", Cell("bankLeak.i", node.index))] for node in nodes}
    for number, conductors in enumerate(groups.values(), start=1):
        kind = conductors[0].part.kind
        name = f"bank{number}{kind}"
        columns = _columns(kind, conductors, len(phases))
        modifiers = "".join(f",\n    {key}={column}" for key, column in columns.items())
        wiring.banks.append(f"VOCGrid.Banks.{kind} {name}(n={len(conductors)}{modifiers});")
        for index, conductor in enumerate(conductors, start=1):
            for sign, end in zip("+-", conductor.ends, strict=False):
                if end in leaving:
                    leaving[end].append((sign, Cell(f"{name}.i", index)))
        if kind == "Switch":
            currents = [terminals[x.part.owner][1][x.phase] for x in conductors]
            wiring.equations.append(f"{gather(currents)} = -{name}.i;")
    wiring.equations += _current_law(list(leaving.values()))
    return wiring


def _columns(kind: str, conductors: list[_Conductor], phases: int) -> dict[str, str]:
    """Each array of a bank."""
    ends = zip(*(conductor.ends for conductor in conductors), strict=True)
    columns = {"v": " - ".join(gather(list(end)) for end in ends)}
    columns["connected"] = f"ones({len(conductors)})"
    for key in conductors[0].values:
        columns[key] = gather([conductor.values[key] for conductor in conductors])
    lag = f" - 2*VOCGrid.Constants.pi/3*{literal(x.phase for x in conductors)}" * (phases > 1)
    for key, change in (("phase", lag), ("power", f"/{phases}"), ("reactive_power", f"/{phases}")):
        if key in columns:
            columns[key] += change
    if kind in _TIMED:
        columns["frequencies"] = columns.pop("frequency")
    if kind in _STARTS:
        size, angle = columns.pop(_STARTS[kind][0]), columns.pop("phase0")
        columns |= {key: f"{size}.*{wave}({angle}{lag})" for key, wave in _STARTS[kind][1].items()}
    return columns


def _current_law(nodes: list[list[tuple[str, Cell]]]) -> list[str]:
    """One equation for all the nodes that meet the same banks in the same way."""
    alike = defaultdict(list)
    for terms in nodes:
        terms.sort(key=lambda term: (term[0], term[1].array))
        alike[tuple((sign, cell.array) for sign, cell in terms)].append([x for _, x in terms])
    equations = []
    for form, rows in alike.items():
        if len(form) <= 12:
            columns = zip(form, zip(*rows, strict=True), strict=True)
            total = " ".join(f"{sign} {gather(list(cells))}" for (sign, _), cells in columns)
            equations.append(f"zeros({len(rows)}) = {total[2:]};")
            continue
        for row in rows:  # A long chain of terms would nest too deeply.
            sums = defaultdict(list)
            for key, cell in zip(form, row, strict=True):
                sums[key].append(cell)
            total = " ".join(f"{sign} sum({gather(cells)})" for (sign, _), cells in sums.items())
            equations.append(f"0 = {total[2:]};")
    return equations
