"""The values with which a run begins, or from which the search for its steady state does."""

import cmath
import math
from dataclasses import dataclass, field, replace

import numpy as np

from vocgrid.circuit import Array, Circuit
from vocgrid.scenario import Scenario
from vocgrid.scenario.inverter import Inverter
from vocgrid.scenario.levels import lags
from vocgrid.scenario.parts import FOLLOWERS, LEAST_LAG, TRACKERS, Part, PartKey

_TRACKED = {"direct0": "direct", "quadrature0": "quadrature", "slip0": "omega"}
# For each kind of part with states: the arrays of its bank that they start from, and their names.
STATES = {
    kind: states
    for kinds, states in (
        (("Inductive", "Coupled"), {"i0": "i_coil"}),
        (("Capacitive", "Charging"), {"v0": "v_plate"}),
        (TRACKERS, _TRACKED),
        (("Secondary",), _TRACKED | {"p_shift0": "p_shift", "q_shift0": "q_shift"}),
    )
    for kind in kinds
}


def state_key(array: str, conductor: int) -> str:
    return f"{array}_{conductor + 1}"


@dataclass(frozen=True)
class Start:
    """`parameters` adds to each source's own.

    `phasors` gives, by balanced part, the current of an inductor, the voltage of a capacitor, or
    the voltage that a load follows. `states` adds to that for single conductors, by part and
    `state_key`. Both are zero where absent.
    """

    parameters: dict[str, dict[str, float]] = field(default_factory=dict)
    phasors: dict[PartKey, complex] = field(default_factory=dict)
    states: dict[tuple[PartKey, str], float] = field(default_factory=dict)
    from_theory: bool = False


def initial(scenario: Scenario) -> Start:
    """Inductors and capacitors begin empty, and loads that follow the voltage begin in step
    with it."""
    start = Start({source.name: source.start_parameters() for source in scenario.sources})
    if followers := [part for part in scenario.parts if part.kind in TRACKERS]:
        given = {
            source.name: source.start_voltage() * source.share_of_voltage()
            for source in scenario.sources
        }
        _fill(start, _circuit(scenario, scenario.parts), given, followers)
    return start


def first_guess(scenario: Scenario) -> Start:
    """Near the steady state. Raises NoEquilibrium where the theory knows that there is none."""
    from vocgrid.analysis.equilibrium import NoEquilibrium, solve  # They import SciPy.
    from vocgrid.analysis.islands import islands_of

    points, islands = [], islands_of(scenario)
    for island in islands:
        try:
            points.append((point := solve(island)).as_run() or point)
        except NoEquilibrium as error:
            if error.known:
                raise
    start = _as_impedances(scenario) if len(points) < len(islands) else Start(from_theory=True)
    for point in points:
        for inverter, v, s in point.inverters():
            if point.distorted and inverter.name in point.distortions:
                v = point.distortions[inverter.name].on_cycle(v)
            start.parameters[inverter.name] = _polar(v) | inverter.rest_parameters(s.real, s.imag)
        phasors, buses = point.phasors.tolist(), point.model.buses
        if start.from_theory:
            start.phasors.update({key: phasors[k] for key, k in point.model.stores.items()})
            followers = (x for x in scenario.parts if x.kind in FOLLOWERS and x.bus in buses)
            start.phasors.update({x.key: phasors[buses[x.bus]] for x in followers if not x.wires})
    for source in scenario.sources:
        start.parameters.setdefault(source.name, source.start_parameters())
    return start


def _as_impedances(scenario: Scenario) -> Start:
    """With each load as an impedance, and each inverter at the voltage that the grids give its
    place, or else at its own."""
    phases = scenario.simulation.phases
    parts = [_at_nominal_voltage(part, phases, scenario) for part in scenario.parts]
    voltages = {source.name: source.start_voltage() for source in scenario.sources}
    inverters = {x.name: x for x in scenario.inverters if x.design()}
    switches = [x for x in parts if x.kind == "Switch" and x.owner in inverters]
    opened = {x.key: replace(x, values={"connected": 0.0}) for x in switches}
    fed = _circuit(scenario, [opened.get(part.key, part) for part in parts])
    solved, behind = _solved(fed, voltages), lags(scenario)
    for switch in switches:
        wire, inverter = switch.conductors(phases)[0], inverters[switch.owner]
        v = sum(weight * solved[k] for k, weight in fed.across(wire).items())
        if abs(v / inverter.nominal_amplitude() - 1) > 0.3:
            first = scenario.inverters[0]
            turn = first.phase0 - _place(first, behind)
            v = cmath.rect(inverter.no_load_amplitude(), _place(inverter, behind) + turn)
        voltages[inverter.name] = v
    start = Start({name: _polar(voltages[name]) for name in inverters})
    _fill(start, _circuit(scenario, parts), voltages, scenario.parts)
    return start


def _place(inverter: Inverter, behind: dict[str, float]) -> float:
    return inverter.angle_on_its_bus() - behind[inverter.bus]


def _at_nominal_voltage(part: Part, phases: int, scenario: Scenario) -> Part:
    """A constant power as the impedance that takes it, which may be a negative one."""
    values = part.values
    if part.kind != "ConstantPower" or not (values["power"] or values["reactive_power"]):
        return part.as_impedance(phases)
    each = complex(values["power"], -values["reactive_power"]) / len(part.conductors(phases))
    z, omega = values["amplitude"] ** 2 / 2 / each, math.tau * scenario.simulation.frequency
    return replace(part, values=values | {"resistance": z.real, "inductance": z.imag / omega})


def _polar(v: complex) -> dict[str, float]:
    return {"amplitude0": abs(v), "phase0": cmath.phase(v)}


def _circuit(scenario: Scenario, parts: list[Part]) -> Circuit:
    settings = scenario.simulation
    return Circuit(parts, 1j * math.tau * settings.frequency, phases=settings.phases)


def _solved(circuit: Circuit, voltages: dict[str, complex]) -> list[complex]:
    owners = circuit.sources
    lag = [owners[max(0, k - 2) : k].count(name) for k, name in enumerate(owners)]
    given = np.array([voltages[name] for name in owners], complex)
    unknowns: Array = circuit.voltages(given * np.exp(-1j * math.tau / 3 * np.array(lag)))
    return list(unknowns.tolist())


def _fill(start: Start, circuit: Circuit, voltages: dict[str, complex], parts: list[Part]) -> None:
    """Starts these parts from the circuit's phasors."""
    solved = _solved(circuit, voltages)
    for part in (part for part in parts if part.kind in STATES):
        v = [
            sum(weight * solved[k] for k, weight in circuit.across(wire).items())
            for wire in part.conductors(circuit.phases)
        ]
        phasors = list(v)
        if "i0" in STATES[part.kind]:
            phasors = [0j] * len(v)
            for (j, k), y in circuit.admittances(part).items():
                phasors[j] += y * v[k]
        elif "v0" in STATES[part.kind]:
            lag = part.values.get("resistance", 0) * part.values.get("capacitance", 0) or LEAST_LAG
            phasors = [part.connected * x / (1 + circuit.s * lag) for x in v]
        if circuit.phases == 1 and not part.wires:
            start.phasors[part.key] = phasors[0]
            continue
        for k, phasor in enumerate(phasors):
            for array, value in zip(STATES[part.kind], (phasor.real, phasor.imag), strict=False):
                start.states[part.key, state_key(array, k)] = value
