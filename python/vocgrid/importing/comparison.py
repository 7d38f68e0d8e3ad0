"""Compares a scenario's steady state with the power flow of the tool that it came from."""

import cmath
import math

from vocgrid.errors import InputError
from vocgrid.importing.draft import TURN, Draft, letters
from vocgrid.scenario import Scenario
from vocgrid.stability import analyze


def largest_difference(scenario: Scenario, draft: Draft) -> tuple[float, str]:
    """Between the phasors of a node's voltage, over the tool's, and that node. Raises InputError
    if the scenario has no steady state."""
    found = analyze(scenario, max_states=0)
    if reasons := [island["reason"] for island in found.islands if island["reason"]]:
        raise InputError(reasons[0])
    largest = 0.0, "every bus"
    for bus in scenario.buses:
        own = found.buses.get(bus, {})
        for k, expected in draft.voltages.get(bus, {}).items():
            letter = letters([k])
            if f"phase_{letter}" in own:
                v = cmath.rect(own[f"amplitude_{letter}"], own[f"phase_{letter}"])
            else:
                v = cmath.rect(own.get("amplitude", 0), own.get("phase", 0)) * TURN[k]
            difference = abs(v / math.sqrt(2) / expected - 1)
            largest = max(largest, (difference, f"phase {letter} of bus {bus}"))
    return largest
