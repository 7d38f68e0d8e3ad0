"""Gives an analysis the periodic steady state of the islands that the theory does not reach."""

import cmath
import math
from dataclasses import replace
from typing import Any

import numpy as np

from vocgrid.analysis.findings import Analysis, OperatingPoint
from vocgrid.analysis.islands import Island, buses_of
from vocgrid.analysis.start import first_guess
from vocgrid.cosim.steady.model import Model
from vocgrid.cosim.steady.orbit import Orbit, harmonics
from vocgrid.cosim.steady.search import steady_state
from vocgrid.errors import InputError
from vocgrid.scenario import Scenario
from vocgrid.scenario.averaging import as_simulated
from vocgrid.scenario.fields import Element
from vocgrid.scenario.model import TABLES


def add_steady_states(
    found: Analysis, scenario: Scenario, islands: list[tuple[Island, dict[str, Any]]]
) -> None:
    """Each island comes with its entry in the analysis."""
    for island, entry in islands:
        simulated = as_simulated(_alone(scenario, island))
        try:
            with steady_state(simulated.scenario, first_guess(simulated.scenario)) as (
                model,
                orbit,
            ):
                _add(found, model, orbit, simulated.factor, set(buses_of(island.parts)))
                entry |= {"reason": None, "method": "periodic", "states": model.state_count}
        except InputError as error:
            entry["reason"] = f"found no equilibrium for {island}: {error}"


def _alone(scenario: Scenario, island: Island) -> Scenario:
    """The scenario with no events, and with nothing but what is connected in this island."""
    owners = {part.owner for part in island.parts}

    def kept(elements: tuple[Element, ...]) -> Any:
        return tuple(element for element in elements if element.name in owners)

    tables = {table: kept(getattr(scenario, table)) for table in TABLES}
    return replace(scenario, events=(), nominals=(), **tables)


def _add(found: Analysis, model: Model, orbit: Orbit, factor: int, buses: set[str]) -> None:
    scenario, signals = model.scenario, orbit.signals
    phasors, ports = 2 * harmonics(signals)[1], model.port_count
    omegas = {
        k: omega for x, omega in zip(orbit.islands, orbit.omegas, strict=True) for k in x.sources
    }
    for k, (source, port) in enumerate(zip(scenario.sources, model.ports, strict=True)):
        p = (signals[:, port] * signals[:, ports:][:, port]).sum(axis=1).mean() / factor
        q = np.vdot(phasors[ports:][port], phasors[port]).imag / 2 / factor
        amplitude, phase = cmath.polar(phasors[port.start])
        group = found.equilibrium if source.table == "inverter" else found.grids
        values = float(p), float(q), amplitude, float(omegas[k]) / math.tau, phase
        group[source.name] = OperatingPoint(*values, 0.0, 0.0, 0.0, 0.0)

    voltages = iter(phasors[2 * ports :].tolist())
    for bus, phases in scenario.bus_phases.items():
        polar = {"abc"[k]: cmath.polar(next(voltages)) for k in phases}
        if bus in buses:
            keys = ("amplitude", "phase")
            found.buses[bus] = dict(zip(keys, next(iter(polar.values())), strict=True))
            for letter, pair in polar.items() if scenario.simulation.phases > factor else ():
                found.buses[bus] |= {
                    f"{key}_{letter}": x for key, x in zip(keys, pair, strict=True)
                }
