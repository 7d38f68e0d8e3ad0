"""A cable feeder on a stiff source in pulsim and in DPsim, with the trapezoidal rule at 50 µs.

Each gives the time of its steps without its set-up, and the source's current and the farthest
voltage after every step.
"""

import math
import sys
from functools import partial
from typing import Any

import numpy as np
from cable_feeder import AMPLITUDE, FREQUENCY, STEPPED_POWER, CableFeeder, cable_feeder, resistance
from numpy.typing import NDArray
from timing import best, clock, seconds

STEP = 50e-6
ANGLES = {"a": 0.0, "b": -2 * math.pi / 3, "c": 2 * math.pi / 3}
Array = NDArray[np.float64]


def _pulsim_circuit(feeder: CableFeeder) -> Any:
    """The load that steps is a switch with the two conductances."""
    import pulsim

    circuit = pulsim.CircuitBuilder()
    for x, angle in ANGLES.items():
        circuit.add_sine_voltage_source(
            f"source{x}", f"n0{x}", "gnd", 0, AMPLITUDE, FREQUENCY, angle + math.pi / 2
        )
        for bus, cable in feeder.cables.items():
            circuit.add_resistor(f"r{bus}{x}", f"n{cable.start}{x}", f"m{bus}{x}", cable.resistance)
            circuit.add_inductor(f"l{bus}{x}", f"m{bus}{x}", f"n{bus}{x}", cable.inductance)
        for bus, power in feeder.loads.items():
            ends = f"load{bus}{x}", f"n{bus}{x}", "gnd"
            if bus == feeder.far:
                circuit.add_switch(*ends, 1 / resistance(STEPPED_POWER), 1 / resistance(power))
            else:
                circuit.add_resistor(*ends, resistance(power))
    return circuit


def in_pulsim(feeder: CableFeeder, stop: float) -> tuple[float, Array]:
    import pulsim

    circuit = _pulsim_circuit(feeder)
    before, after = pulsim.SwitchStateMask(3), pulsim.SwitchStateMask(3)
    for phase in range(3):
        after.set(phase, True)
    simulate = partial(
        pulsim.simulate,
        circuit,
        dt=STEP,
        engine="pwl",
        switch_fn=lambda end_of_step: after if end_of_step > (stop + STEP) / 2 else before,
        store_every=200,
    )
    # It sets up and steps in one call, so a call of two steps gives the set-up.
    whole, set_up = (best(partial(seconds, partial(simulate, end))) for end in (stop, 2 * STEP))

    # It stores all states or none, and its observer copies them, so that is a run of its own.
    names = circuit.state_var_names()
    chosen, seen = [names.index("Is(sourcea)"), names.index(f"V(n{feeder.far}a)")], []
    simulate(stop + 1.5 * STEP, step_observer=lambda _, states: seen.append(states[chosen]))
    # The observer is called at the start, and then before each step.
    return whole - set_up, (np.array(seen[2 : 2 + round(stop / STEP)]) * [-1, 1]).T


def _dpsim_started(
    feeder: CableFeeder, loads: dict[int, float], start: float, stop: float
) -> tuple[Any, dict[int, Any], Any]:
    """A simulation that is set up, its inductors, and its farthest node."""
    import dpsimpy

    parts, ground, one = dpsimpy.emt.ph3, dpsimpy.emt.SimNode.gnd, np.eye(3)
    names = ["n0", *(f"{letter}{bus}" for bus in feeder.cables for letter in "mn")]
    nodes = {name: dpsimpy.emt.SimNode(name, dpsimpy.PhaseType.ABC) for name in names}
    components: list[Any] = []

    def add(kind: Any, ends: tuple[str | None, str], *values: object) -> Any:
        components.append(component := kind(f"part{len(components)}"))
        component.set_parameters(*values)
        component.connect([nodes[name] if name else ground for name in ends])
        return component

    angles = np.array([*ANGLES.values()])[:, None] + 2 * math.pi * FREQUENCY * start
    phasors = AMPLITUDE * dpsimpy.PEAK1PH_TO_RMS3PH * np.exp(1j * angles)
    add(parts.VoltageSource, (None, "n0"), phasors, FREQUENCY)
    inductors = {}
    for bus, cable in feeder.cables.items():
        add(parts.Resistor, (f"n{cable.start}", f"m{bus}"), cable.resistance * one)
        inductors[bus] = add(parts.Inductor, (f"m{bus}", f"n{bus}"), cable.inductance * one)
    for bus, power in loads.items():
        add(parts.Resistor, (None, f"n{bus}"), resistance(power) * one)

    run = dpsimpy.Simulation("feeder")
    run.set_system(dpsimpy.SystemTopology(FREQUENCY, list(nodes.values()), components))
    run.set_domain(dpsimpy.Domain.EMT)
    run.set_direct_solver_implementation(dpsimpy.DirectLinearSolverImpl.KLU)
    run.set_time_step(STEP)
    run.set_final_time(stop - start + 2 * STEP)
    run.start()
    return run, inductors, nodes[f"n{feeder.far}"]


def _dpsim_run(feeder: CableFeeder, stop: float) -> tuple[float, Array]:
    """With a switch in it, DPsim's set-up takes a minute at 600 cables and grows with the square.

    So the stepped load is in a second simulation, which takes over the state of the first.
    """
    time, samples = 0.0, []
    states: dict[tuple[int, str], Array] = {}
    stepped = feeder.loads | {feeder.far: STEPPED_POWER}
    for loads, start in ((feeder.loads, 0.0), (stepped, stop / 2)):
        run, inductors, far = _dpsim_started(feeder, loads, start, start + stop / 2)
        for (bus, name), value in states.items():
            inductors[bus].attr(name).set(value)
        # Only the first cable leaves the root, so its current is the source's.
        current, voltage = inductors[1].attr("i_intf"), far.attr("v")
        began = clock()
        for _ in range(round(stop / 2 / STEP)):
            run.next()
            samples.append((-current.get()[0, 0], voltage.get()[0, 0]))
        time += clock() - began
        states = {
            (bus, name): inductor.attr(name).get().copy()
            for bus, inductor in inductors.items()
            for name in ("i_intf", "v_intf")
        }
        run.stop()
    return time, np.array(samples).T


def in_dpsim(feeder: CableFeeder, stop: float) -> tuple[float, Array]:
    runs = []

    def measure() -> float:
        runs.append(_dpsim_run(feeder, stop))
        return runs[-1][0]

    return best(measure), runs[0][1]


PEERS = {"pulsim": in_pulsim, "DPsim": in_dpsim}

if __name__ == "__main__":
    peer, size, span, out = sys.argv[1:]
    taken, samples = PEERS[peer](cable_feeder(int(size)), float(span))
    np.savez(out, seconds=taken, waveforms=samples)
