"""Checks on how a scenario's elements are joined."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

from vocgrid.scenario.fields import clean_name
from vocgrid.scenario.model import Scenario
from vocgrid.scenario.parts import Part
from vocgrid.scenario.problems import Entry, suggest
from vocgrid.scenario.source import Grid


def reach(starts: Iterable[str], links: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The buses that the links join to any of `starts`, each with the first start that it meets."""
    neighbours = defaultdict(list)
    for one, other in links:
        neighbours[one].append(other)
        neighbours[other].append(one)
    reached: dict[str, str] = {}
    for start in starts:
        pending = [start]
        while pending:
            if (bus := pending.pop()) not in reached:
                reached[bus] = start
                pending += neighbours[bus]
    return reached


def energised(parts: Iterable[Part]) -> set[str]:
    """The buses that closed breakers join to a source."""
    closed = [part for part in parts if part.connected]
    sources = [part.bus for part in closed if part.kind == "Switch"]
    return set(reach(sources, [(part.bus, part.other) for part in closed if part.other]))


def check(entries: list[Entry], origin: str) -> list[str]:
    """The problems in the wiring. It reads the tables as written, so that others hide none."""
    sources = [entry for entry in entries if entry.table in ("inverter", "grid")]
    if not sources:
        return [f"{origin}: there is no source; add an [[inverter]] or a [[grid]]"]
    problems = []
    ideal: dict[str, Entry] = {}
    for entry in sources:
        if (bus := _bus(entry)) and _is_ideal(entry) and ideal.setdefault(bus, entry) is not entry:
            cause = (
                f"{ideal[bus].data.get('name')!r} is on bus {bus!r} too, and two ideal sources "
                "cannot share a bus; put a line between them"
            )
            problems.append(entry.problem(cause, "bus"))
    links = [(_bus(entry, "from"), _bus(entry, "to")) for entry in entries if entry.table == "line"]
    reached = reach(map(_bus, sources), links)
    if "" in reached:
        return problems  # A bus is missing, which is listed already and may be the cause of more.
    known = sorted(reached)
    for entry in entries:
        key = "from" if entry.table == "line" else "bus"
        if (bus := _bus(entry, key)) and bus not in reached:
            hint = suggest(bus, known) if len(problems) < 20 else ""
            problems.append(entry.problem(f"no source reaches bus {bus!r}{hint}", key))
    return problems


def stranded_sinks(scenario: Scenario) -> dict[str, str]:
    """The fixed-phase sinks that breakers leave without a source, whose current has no path."""
    parts = {part.key: part for part in scenario.parts}
    if not any(part.kind == "FixedCurrent" for part in parts.values()):
        return {}
    found = dict.fromkeys(stranded(parts.values()), 0.0)
    for time, elements in scenario.changes():
        update = {part.key: part for element in elements for part in element.parts()}
        switched = any(part.connected != parts[key].connected for key, part in update.items())
        parts |= update
        if switched:
            found = dict.fromkeys(stranded(parts.values()), time) | found
    return {
        name: f"no source reaches this fixed current at {time:g} s; disconnect it then too"
        for name, time in found.items()
    }


def stranded(parts: Iterable[Part]) -> list[str]:
    """The connected fixed-phase sinks that no source reaches."""
    parts = list(parts)
    sinks = [part for part in parts if part.kind == "FixedCurrent" and part.connected]
    live = energised(parts) if sinks else set()
    return [sink.owner for sink in sinks if sink.bus not in live]


def _bus(entry: Entry, key: str = "bus") -> str:
    with suppress(ValueError):
        return clean_name(entry.data.get(key))
    return ""


def _is_ideal(entry: Entry) -> bool:
    if entry.table == "inverter":
        return not entry.data.get("filter")
    with suppress(ValueError):
        return len(Grid.model_validate(entry.data).parts()) == 1
    return False
