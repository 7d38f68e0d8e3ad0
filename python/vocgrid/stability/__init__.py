"""`analyze`: the paper's theory where it reaches, and elsewhere what the FMUs themselves give."""

import math

from vocgrid.analysis.findings import Analysis, from_theory
from vocgrid.scenario import ScenarioLike, load


def analyze(scenario: ScenarioLike, *, max_states: int = 1000) -> Analysis:
    """The equilibrium before the first event, its stability, and what the paper's theorems say.

    Eigenvalues take a time that grows with the cube of the states, so they are skipped for an
    island with more than `max_states`.
    """
    scenario = load(scenario)
    found, beyond = from_theory(scenario, max_states)
    if beyond:
        from vocgrid.stability.periodic import add_steady_states  # It loads FMPy.

        add_steady_states(found, scenario, beyond)
    for bus, voltage in scenario.nominal_voltages.items():
        if bus in found.buses:
            found.buses[bus]["nominal"] = math.sqrt(2) * voltage
    return found
