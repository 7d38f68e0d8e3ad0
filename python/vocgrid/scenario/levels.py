"""The nominal voltage of each bus, and its angle behind transformers."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from vocgrid.scenario.fields import Name, Table, about, number
from vocgrid.scenario.topology import reach

if TYPE_CHECKING:
    from vocgrid.scenario.model import Scenario


class Bus(Table):
    """The nominal voltage of a bus, and of all that lines join to it."""

    name: Name = about("The bus")
    voltage: Annotated[float, number("V rms", gt=0)] = about(
        "Nominal rms voltage, V; between lines in a network of three phases"
    )


def nominal_voltages(scenario: "Scenario") -> dict[str, float]:
    """In V rms from phase to neutral, for the buses that have one."""
    given: dict[str, float] = {}
    for bus, voltage in _stated(scenario):
        given.setdefault(bus, voltage)
    if not given:
        return {}
    first = reach(given, [(line.start, line.end) for line in scenario.lines])
    named = {bus.name for bus in scenario.nominals}
    return {bus: given[bus if bus in named else first[bus]] for bus in first}


def _stated(scenario: "Scenario") -> Iterator[tuple[str, float]]:
    """The most telling come first."""

    def to_neutral(voltage: float, phases: int) -> float:
        return voltage / math.sqrt(3) if phases > 1 else voltage

    for bus in scenario.nominals:
        yield bus.name, to_neutral(bus.voltage, scenario.simulation.phases)
    for grid in scenario.grids:
        if grid.voltage:
            yield grid.bus, to_neutral(grid.voltage, len(grid.own_phases))
    sides = [side for transformer in scenario.transformers for side in transformer.sides()]
    for side in sorted(sides, key=lambda side: -len(side.phases)):
        yield side.bus, to_neutral(side.voltage, len(side.phases))
    for inverter in scenario.inverters:
        if inverter.voltage:
            yield inverter.bus, to_neutral(inverter.voltage, len(inverter.own_phases))


def lags(scenario: "Scenario") -> dict[str, float]:
    """How far transformers put each bus behind the first grid, or else the first inverter, rad."""
    steps: dict[str, list[tuple[str, float]]] = defaultdict(list)
    pairs = [(line.start, line.end, 0.0) for line in scenario.lines]
    for transformer in scenario.transformers:
        first, *others = transformer.sides()
        for side in others:
            lag = transformer.lag(side) - transformer.lag(first)
            pairs.append((first.bus, side.bus, lag * transformer.three_phase))
    for one, other, lag in pairs:
        steps[one].append((other, lag))
        steps[other].append((one, -lag))
    found: dict[str, float] = {}
    for source in (*scenario.grids, *scenario.inverters):
        pending = [(source.bus, 0.0)]
        for bus, lag in pending:
            if bus not in found:
                found[bus] = lag
                pending += [(other, lag + step) for other, step in steps[bus]]
    return found
