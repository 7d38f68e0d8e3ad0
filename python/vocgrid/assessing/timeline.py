"""When each step of a test happens, at the plant's own frequency."""

import math
from dataclasses import dataclass

from vocgrid.assessing.suite import Procedure, Step

LEAD = 3.0  # s before the first step


@dataclass(frozen=True)
class Span:
    """A step and the hold after it. The one numbered 0 is the time before the first step."""

    number: int
    step: Step | None
    start: float  # s
    end: float  # s, of the ramp or the fault
    stop: float  # s
    change: float = 0.0  # of the source: in rad, or in pu of its voltage or its frequency
    scr: float | None = None  # as the step begins

    def __str__(self) -> str:
        return f"step {self.number}" if self.step else "before"


def spans_of(
    test: Procedure, written_for: float, frequency: float, lead: float = LEAD
) -> list[Span]:
    """Frequencies and their rates keep their values in per unit, and faults their cycles."""
    spans = [Span(0, None, 0.0, 0.0, lead)]
    scr, voltage, hertz = test.scr, 1.0, written_for
    for number, step in enumerate(test.steps, start=1):
        change, duration = step.angle or 0.0, (step.cycles or 0.0) / frequency
        if step.voltage:
            change, voltage = step.voltage - voltage, step.voltage
        if step.frequency and step.rate:
            change = (step.frequency - hertz) / written_for
            duration, hertz = abs(step.frequency - hertz) / step.rate, step.frequency
        start = spans[-1].stop
        end = on_a_step(start + duration)
        spans.append(Span(number, step, start, end, on_a_step(end + test.hold), change, scr))
        scr = step.scr or scr
    return spans


def on_a_step(time: float) -> float:
    """The next whole millisecond, which an FMU with a fixed step does not miss."""
    return math.ceil(round(time * 1000, 6)) / 1000
