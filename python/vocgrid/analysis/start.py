"""The values with which a run begins."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from vocgrid.circuit import Circuit
from vocgrid.errors import InputError
from vocgrid.scenario import Scenario
from vocgrid.scenario.parts import FOLLOWERS


@dataclass(frozen=True)
class Start:
    """`parameters` adds to each source's own. `phasors` gives, by part, the current of an
    inductor, the voltage of a capacitor, or the voltage that a load follows; zero where absent."""

    parameters: dict[str, dict[str, float]]
    phasors: dict[tuple[str, str], complex]


def start_of(scenario: Scenario) -> Start:
    start = _steady(scenario) if scenario.simulation.start == "steady" else _initial(scenario)
    for source in scenario.sources:
        start.parameters.setdefault(source.name, source.start_parameters())
    return start


def _steady(scenario: Scenario) -> Start:
    from vocgrid.analysis.equilibrium import equilibria  # It imports SciPy.

    try:
        points = [point.as_run() or point for point in equilibria(scenario)]
    except InputError as error:
        raise InputError(f'simulation: start: cannot be "steady": {error}') from None
    start, voltages = Start({}, {}), dict[str, complex]()
    for point in points:
        for inverter, v, s in point.inverters():
            if point.distorted and inverter.name in point.distortions:
                v = point.distortions[inverter.name].on_cycle(v)
            at_rest = inverter.rest_parameters(s.real, s.imag)
            start.parameters[inverter.name] = {"amplitude0": abs(v), "phase0": cmath.phase(v)}
            start.parameters[inverter.name] |= at_rest
        phasors = point.phasors.tolist()
        start.phasors.update({key: phasors[k] for key, k in point.model.stores.items()})
        voltages |= {bus: phasors[k] for bus, k in point.model.buses.items()}
    followers = [part for part in scenario.parts if part.kind in FOLLOWERS]
    start.phasors.update({part.key: voltages.get(part.bus, 0) for part in followers})
    return start


def _initial(scenario: Scenario) -> Start:
    """Inductors and capacitors begin empty, and loads that follow the voltage begin in step
    with it."""
    followers = [part for part in scenario.parts if part.kind in FOLLOWERS]
    if not followers:
        return Start({}, {})
    circuit = Circuit(scenario.parts, 2j * math.pi * scenario.simulation.frequency)
    given = {source.name: source.start_voltage() for source in scenario.sources}
    voltages = circuit.voltages(np.array([given[name] for name in circuit.sources], complex))
    return Start({}, {part.key: complex(voltages[circuit.buses[part.bus]]) for part in followers})
