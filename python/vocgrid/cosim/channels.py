"""Which signals a run has, where they stand in a row of samples, and which are recorded."""

import re
from collections import Counter
from dataclasses import dataclass

from vocgrid.errors import InputError
from vocgrid.modelica.text import suffixes
from vocgrid.scenario import Scenario
from vocgrid.scenario.problems import suggest


@dataclass(frozen=True)
class Probe:
    """A place that is measured cycle by cycle."""

    group: str  # "inverters", "grids" or "buses"
    name: str
    voltage: int  # the column of its first phase
    current: int  # likewise, or -1


class Channels:
    """A row has the sources' voltages, their currents, and the voltages of `buses`.

    `phases` is the number that is simulated, which may be more than the scenario shows.
    """

    def __init__(self, scenario: Scenario, phases: int) -> None:
        shown = suffixes(scenario.simulation.phases)
        sources = scenario.sources
        of_sources = [
            f"{source.name}.{letter}{x}" for source in sources for letter in "vi" for x in shown
        ]
        of_buses = {bus: [f"bus.{bus}.v{x}" for x in shown] for bus in scenario.buses}
        names = of_sources + [name for group in of_buses.values() for name in group]
        if twice := [name for name, count in Counter(names).items() if count > 1]:
            raise InputError(f"a source and a bus both have the signal {twice[0]!r}; rename one")
        patterns = scenario.simulation.record
        self.recorded = of_sources if patterns is None else _select(names, patterns)

        # The voltage of a load that follows it is always watched, for collapse.
        chosen, watched = (
            set(self.recorded),
            {load.bus for load in scenario.loads if load.follows},
        )
        self.buses = [
            bus for bus, group in of_buses.items() if bus in watched or chosen.intersection(group)
        ]
        ports = len(sources) * phases
        self.width = 2 * ports + len(self.buses) * phases
        self.probes = [
            *(
                Probe(f"{s.table}s", s.name, k * phases, ports + k * phases)
                for k, s in enumerate(sources)
            ),
            *(Probe("buses", bus, 2 * ports + k * phases, -1) for k, bus in enumerate(self.buses)),
        ]
        self.labels = [
            probe.name if probe.current >= 0 else f"bus.{probe.name}" for probe in self.probes
        ]
        self.columns = {
            f"{label}.{letter}{x}": first + k
            for label, probe in zip(self.labels, self.probes, strict=True)
            for letter, first in (("v", probe.voltage), ("i", probe.current))
            for k, x in enumerate(shown)
            if first >= 0
        }


def _select(names: list[str], patterns: tuple[str, ...]) -> list[str]:
    known, chosen, problems = set(names), set[str](), []
    for pattern in patterns:
        found = {pattern} if pattern in known else set(filter(_matcher(pattern).fullmatch, names))
        if not found:
            problems.append(
                f"simulation: record: no signal matches {pattern!r}{suggest(pattern, names)}"
            )
        chosen |= found
    if problems:
        raise InputError(*problems)
    return [name for name in names if name in chosen]


def _matcher(pattern: str) -> re.Pattern[str]:
    """Only * is special, as names may hold anything. The groups are atomic so that it stays
    fast."""
    first, *others = map(re.escape, pattern.split("*"))
    return re.compile(
        first + "".join(f"(?>.*?{x})" for x in others[:-1]) + "".join(f".*{x}" for x in others[-1:])
    )
