"""Turns the tables of a scenario into a `Scenario`, or lists everything that is wrong with them."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import count, groupby
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from vocgrid import limits
from vocgrid.errors import InputError
from vocgrid.scenario import topology
from vocgrid.scenario.controllers import CONTROLLERS
from vocgrid.scenario.fields import Element, Table, clean_name, keyword, normalised
from vocgrid.scenario.model import Event, Scenario, split_target
from vocgrid.scenario.nominal import with_nominal_amplitudes
from vocgrid.scenario.passive import Capacitor, Line, Load
from vocgrid.scenario.problems import Entry, explain, suggest
from vocgrid.scenario.settings import Settings
from vocgrid.scenario.source import Grid, Inverter, Source

ELEMENTS: dict[str, type[Element]] = {
    kind.table: kind for kind in (Inverter, Grid, Line, Load, Capacitor)
}
T = TypeVar("T", bound=Table)


def name_lines(entries: list[Entry]) -> None:
    """Name each unnamed line line1, line2, … by its position, passing over names that are taken."""
    taken = {str(entry.data.get("name")) for entry in entries}
    for position, entry in enumerate((e for e in entries if e.table == "line"), start=1):
        if "name" not in entry.data:
            name = next(n for k in count() if (n := f"line{position}" + "_" * k) not in taken)
            entry.data["name"] = name


def validate(
    title: str, entries: list[Entry], folder: Path, origin: str, problems: list[str]
) -> Scenario:
    """Check the entries of the scenario `origin`. `problems` holds those found while reading."""
    _check_size(entries, origin)
    settings = _parse(Settings, next(e for e in entries if e.table == "simulation"), problems)
    stand_in = settings or Settings.model_construct()
    named: dict[str, Entry] = {}
    elements: dict[str, Element] = {}
    for entry in (entry for entry in entries if entry.table in ELEMENTS):
        element = _element(entry, stand_in, folder, problems)
        with suppress(ValueError):
            name = clean_name(entry.data.get("name"))
            if (first := named.setdefault(name, entry)) is not entry:
                where = f" at {first.place}" if first.place else ""
                problems.append(
                    entry.problem(f"duplicate: the {first.table}{where} has it too", "name")
                )
            elif element:
                elements[name] = element
    problems += topology.check([entry for entry in entries if entry.table in ELEMENTS], origin)
    events = _events(entries, named, elements, settings, problems)
    if problems or settings is None:
        raise InputError(*dict.fromkeys(problems))

    def every(kind: type[T]) -> tuple[T, ...]:
        return tuple(element for element in elements.values() if isinstance(element, kind))

    scenario = Scenario(
        title,
        settings,
        every(Inverter),
        every(Grid),
        every(Line),
        every(Load),
        every(Capacitor),
        events,
    )
    if stranded := topology.stranded_sinks(scenario):
        raise InputError(*(named[name].problem(cause) for name, cause in stranded.items()))
    if not any(x.nominal_amplitude() for x in scenario.all_states() if isinstance(x, Source)):
        raise InputError(f"{origin}: no source ever has a voltage")
    return with_nominal_amplitudes(scenario)


def change(
    elements: Mapping[str, Element], target: str, value: object, settings: Settings
) -> Element:
    """The element that `target` names, with its new value. Raises ValueError with the cause."""
    name, key = split_target(normalised(target), elements)
    if not name:
        raise ValueError(f'{target!r} must have the form "name.key"')
    if name not in elements:
        raise ValueError(f"nothing is named {name!r}{suggest(name, elements)}")
    element = elements[name]
    if key not in (keys := element.event_keys()):
        raise ValueError(
            f"{element.table} {name!r} has no {key!r} that can change in a run; "
            f"it has {', '.join(keys)}"
        )
    if value is None:
        raise ValueError(f"{target} needs a value")
    try:
        changed = element.changed(key, value)
    except ValidationError as error:
        raise ValueError(f"{target}: {explain(error, type(element))[0][1]}") from None
    if problems := _problems(changed, settings):
        raise ValueError(f"{target}: {problems[0]}")
    return changed


def _check_size(entries: list[Entry], origin: str) -> None:
    events = sum(entry.table == "event" for entry in entries)
    buses = {str(e.data[key]) for e in entries for key in ("bus", "from", "to") if key in e.data}
    for size, limit, what in (
        (len(buses), limits.BUSES, "buses"),
        (len(entries) - events - 1, limits.ELEMENTS, "elements"),
        (events, limits.EVENTS, "events"),
    ):
        if size > limit:
            raise InputError(f"{origin}: {size:,} {what} exceed the limit of {limit:,}")


def _parse(kind: type[T], entry: Entry, problems: list[str], **replaced: Any) -> T | None:
    try:
        return kind.model_validate(entry.data | replaced)
    except ValidationError as error:
        problems += [entry.problem(cause, key) for key, cause in explain(error, kind)]
        return None


def _element(entry: Entry, settings: Settings, folder: Path, problems: list[str]) -> Element | None:
    kind, replaced = ELEMENTS[entry.table], dict[str, Any]()
    if kind is Inverter:
        control = replaced["control"] = str(keyword(entry.data.get("control", "")))
        if control not in CONTROLLERS:
            cause = f"unknown control {control!r}" if control else "is missing"
            problems.append(entry.problem(cause + suggest(control, CONTROLLERS), "control"))
            return None
        kind = CONTROLLERS[control]
    if isinstance(path := entry.data.get("path"), str | Path):
        replaced["path"] = file = folder / str(path).replace("\\", "/")
        # The scenario of a saved result may outlive the file, so only a written key is checked.
        if "path" in entry.key_places and not file.is_file():
            problems.append(entry.problem(f"there is no file {str(file)!r}", "path"))
    element = _parse(kind, entry, problems, **replaced)
    if isinstance(element, Source):
        element = element.with_defaults(element.defaults(settings))
    if element:
        problems += [entry.problem(problem) for problem in _problems(element, settings)]
    return element


def _problems(element: Element, settings: Settings) -> list[str]:
    found = element.problems(settings) if isinstance(element, Source) else []
    s = 2j * math.pi * settings.frequency
    closed = (replace(part, values=part.values | {"connected": 1.0}) for part in element.parts())
    if any(abs(part.admittance(s)) * limits.SMALLEST_IMPEDANCE > 1.000001 for part in closed):
        found.append("its impedance is below 1 nΩ, where rounding would spoil the currents")
    return found


def _events(
    entries: list[Entry],
    named: dict[str, Entry],
    elements: dict[str, Element],
    settings: Settings | None,
    problems: list[str],
) -> tuple[Event, ...]:
    parsed = [
        (_parse(Event, entry, problems), entry) for entry in entries if entry.table == "event"
    ]
    timed = sorted(
        ((event, entry) for event, entry in parsed if event), key=lambda pair: pair[0].time
    )
    now = dict(elements)
    for time, group in groupby(timed, lambda pair: pair[0].time):
        seen: dict[str, object] = {}
        for event, entry in group:
            target = event.set
            name = split_target(target, named)[0]
            if name in named and name not in now:
                continue  # That element's own problems are listed already.
            if seen.setdefault(target, event.value) != event.value:
                problems.append(
                    entry.problem(f"another event sets {target} differently at {time:g} s")
                )
            try:
                now[name] = change(now, target, event.value, settings or Settings.model_construct())
            except ValueError as error:
                about_the_value = str(error).startswith(f"{target}: ")
                problems.append(entry.problem(str(error), "value" if about_the_value else "set"))
    return tuple(event for event, _ in parsed if event)
