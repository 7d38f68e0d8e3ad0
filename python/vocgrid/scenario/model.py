"""A scenario that has passed every check."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Annotated, Any

from pydantic import AfterValidator

from vocgrid.scenario.fields import Element, Table, about, normalised, number
from vocgrid.scenario.parts import Part, is_inner
from vocgrid.scenario.passive import Capacitor, Line, Load
from vocgrid.scenario.settings import Settings
from vocgrid.scenario.source import Grid, Inverter, Source

FORMAT = 1


class Event(Table):
    """A change of one value at one time."""

    time: Annotated[float, number("s", ge=0)] = about("When it happens, s")
    set: Annotated[str, AfterValidator(normalised)] = about('What it changes, as "name.key"')
    value: bool | int | float | str = about("The new value")


@dataclass(frozen=True)
class Scenario:
    """A network with its inverters, events and settings. Make one with `vocgrid.load`."""

    title: str
    simulation: Settings
    inverters: tuple[Inverter, ...]
    grids: tuple[Grid, ...]
    lines: tuple[Line, ...]
    loads: tuple[Load, ...]
    capacitors: tuple[Capacitor, ...]
    events: tuple[Event, ...]

    def to_dict(self) -> dict[str, Any]:
        """The scenario in the form of its file, with the rows of CSV tables written out."""
        data: dict[str, Any] = {"format": FORMAT, "title": self.title}
        data["simulation"] = self.simulation.as_given()
        for element in self.elements.values():
            data.setdefault(element.table, []).append(element.as_given())
        if self.events:
            data["event"] = [event.as_given() for event in self.events]
        return data

    @property
    def sources(self) -> tuple[Source, ...]:
        return (*self.inverters, *self.grids)

    @cached_property
    def elements(self) -> dict[str, Element]:
        everything = (*self.sources, *self.lines, *self.loads, *self.capacitors)
        return {element.name: element for element in everything}

    @cached_property
    def parts(self) -> list[Part]:
        return [part for element in self.elements.values() for part in element.parts()]

    @property
    def reactive(self) -> bool:
        """Whether the network has inductors or capacitors."""
        return any(part.kind in ("Inductive", "Capacitive") for part in self.parts)

    @cached_property
    def buses(self) -> list[str]:
        """The buses that the user named, in order of appearance."""
        ends = (bus for part in self.parts for bus in (part.bus, part.other))
        return [bus for bus in dict.fromkeys(ends) if bus and not is_inner(bus)]

    @cached_property
    def timeline(self) -> list[Event]:
        """The events in order of time. `events` has them as given, which is how keys count them."""
        return sorted(self.events, key=lambda event: event.time)

    def changes(self) -> Iterator[tuple[float, list[Element]]]:
        """For each time with events, in order, the elements as those events leave them."""
        return iter(self._changes)

    @cached_property
    def _changes(self) -> list[tuple[float, list[Element]]]:
        now, changes = dict(self.elements), []
        for time, events in groupby(self.timeline, lambda event: event.time):
            touched = {}
            for event in events:
                name, key = split_target(event.set, now)
                touched[name] = now[name] = now[name].changed(key, event.value)
            changes.append((time, list(touched.values())))
        return changes

    def all_states(self) -> list[Element]:
        """Every element as it is at the start, and as each time with events leaves it."""
        later = (element for _, elements in self.changes() for element in elements)
        return [*self.elements.values(), *later]


def split_target(target: str, names: Any) -> tuple[str, str]:
    """Split "name.key" after the longest name that is in `names`. Either side may hold dots."""
    name = target
    while "." in name:
        name = name.rpartition(".")[0]
        if name in names:
            return name, target[len(name) + 1 :]
    name, _, key = target.rpartition(".")
    return name, key
