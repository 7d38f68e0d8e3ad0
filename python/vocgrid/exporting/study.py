"""A scenario as every export needs it: its start, and the course of each value over time."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from vocgrid.analysis.start import Start, start_of
from vocgrid.errors import InputError
from vocgrid.modelica.wiring import PartKey
from vocgrid.scenario import Scenario
from vocgrid.scenario.averaging import as_simulated
from vocgrid.scenario.fields import Element
from vocgrid.scenario.model import Event, split_target
from vocgrid.scenario.parts import Part
from vocgrid.scenario.source import Design, Source

# Pairs of a time and the value that holds from then on. The first time is 0.
Course = list[tuple[float, float]]
Outputs = dict[tuple[str, str], str]  # the first phase's, by whose it is and by `v` or `i`
_MOST_EVENTS = 10  # that a message lists


@dataclass(frozen=True)
class Study:
    """`scenario` is what the models run, which may have more phases than the given one."""

    given: Scenario
    scenario: Scenario
    start: Start
    courses: dict[tuple[PartKey, str], Course]  # of the network's values that events change
    later: list[Element]  # as events leave them
    left_out: list[Event]

    @property
    def shown_phases(self) -> int:
        return self.given.simulation.phases

    def library_design(self, source: Source) -> Design:
        if design := source.design(self.scenario.simulation.model == "averaged"):
            return design
        raise InputError(
            f"inverter {source.name!r}: has its own controller, which only the format ssp can hold"
        )

    def words(self, part: Part) -> str:
        """What a part is called. The one that joins a source to its bus has no role of its own."""
        role = part.role
        if part.kind == "Switch":
            role = "breaker"
        elif not role and isinstance(self.scenario.elements[part.owner], Source):
            role = "link"
        return f"{part.owner} {role}".strip()

    def parameters(self, source: Source) -> dict[str, Any]:
        start = self.start.parameters[source.name]
        return source.fmu_parameters() | {key: float(value) for key, value in start.items()}

    def omissions(self) -> str:
        """A sentence on the events that do not come along, or nothing."""
        if not self.left_out:
            return ""
        listed = [f"{e.set} = {e.value} at {e.time:g} s" for e in self.left_out[:_MOST_EVENTS]]
        if more := len(self.left_out) - len(listed):
            listed.append(f"and {more} more")
        return (
            f"{len(self.left_out)} event(s) are not exported, because they change a parameter of "
            f"an inverter or a grid: {', '.join(listed)}"
        )

    def description(self) -> str:
        return ". ".join(filter(None, [" ".join(self.scenario.title.split()), self.omissions()]))


def study(given: Scenario) -> Study:
    simulated = as_simulated(given)
    scenario = simulated.scenario
    first = {
        (part.key, key): value for part in scenario.parts for key, value in part.values.items()
    }
    steps: dict[tuple[PartKey, str], dict[float, float]] = defaultdict(dict)
    now, later = dict(first), []
    for time, elements in given.changes():
        for element in simulated.scaled(elements):
            later.append(element)
            for part in element.parts():
                for key, value in part.values.items():
                    if value != now[part.key, key]:
                        steps[part.key, key][time] = now[part.key, key] = value
    courses = {key: list(({0.0: first[key]} | steps[key]).items()) for key in steps}

    def is_parameter(event: Event) -> bool:
        name, key = split_target(event.set, given.elements)
        return isinstance(given.elements[name], Source) and key != "connected"

    left_out = list(filter(is_parameter, given.events))
    return Study(given, scenario, start_of(scenario), courses, later, left_out)


def expression(course: Course, test: str) -> str:
    """A course as a Modelica expression. `test` is the condition for "before {}".

    It halves the course at each level, so that a long load profile does not nest deeply.
    """
    if len(course) == 1:
        return repr(float(course[0][1]))
    half = len(course) // 2
    before, after = expression(course[:half], test), expression(course[half:], test)
    before = f"({before})" if half > 1 else before
    gap = "\n      " if len(course) > 3 else " "
    return f"if {test.format(repr(course[half][0]))} then {before}{gap}else {after}"
