"""OpenDSS's loads, generators, PV and storage. Each takes the currents that it was solved with."""

import math

import numpy as np

from vocgrid.importing.draft import Branch
from vocgrid.importing.elements import CURRENT, IMPEDANCE, POWER, add_shunt
from vocgrid.importing.from_opendss.circuit import Circuit, Element, Refusal, phases_of

KINDS = ("load", "generator", "pvsystem", "storage", "indmach012", "isource", "vccs")
_LAWS = {"1": POWER, "2": IMPEDANCE}  # by OpenDSS's model


def add_load(circuit: Circuit, element: Element) -> None:
    draft, bus = circuit.draft, element.buses[0]
    if np.any(element.opened):
        draft.note("Open elements left out", element.label, bus)
        return
    delta = circuit.text(element, "conn") == "delta"
    if not (branches := _branches(circuit, element, delta)):
        return
    model = circuit.text(element, "model")
    law = (_LAWS | ({"5": CURRENT} if element.kind == "load" else {})).get(model)
    if law is None:
        which = f"{element.label} (model {model})" if model else element.label
        draft.note("Models with no counterpart, taken as their solved power", which, bus)
        law = POWER
    elif element.kind != "load":
        draft.note("Generation and storage taken as constant power", element.label, bus)

    u = np.array([draft.across(bus, branch) for branch in branches])
    rated = float(abs(u).mean())
    if kilovolts := circuit.text(element, "kv"):
        to_neutral = element.phases > 1 and len(branches[0]) == 1
        rated = 1e3 * float(kilovolts) / (math.sqrt(3) if to_neutral else 1)
    low = min(max(float(circuit.text(element, "vminpu") or 0.5), 0.01), 1.0)
    high = max(float(circuit.text(element, "vmaxpu") or math.inf), 1.0)
    if law != IMPEDANCE and abs(u).min() < low * rated:
        what = "Below vminpu, and scaled to take their solved power"
        draft.note(what, element.label, bus)

    # The current of each branch for a value of 1, by the law that it will have.
    unit = u * np.clip(abs(u), low * rated, high * rated) ** (law - 2)
    incidence = np.array([[_sign(branch, k) for branch in branches] for k in range(3)])
    currents = np.zeros(3, complex)
    for (_, number), current in zip(element.nodes, element.currents, strict=True):
        if 1 <= number <= 3:
            currents[number - 1] += current
    # Like branches if they will do. In a delta the currents leave some freedom.
    alike = np.linalg.lstsq((incidence @ unit)[:, None], currents)[0]
    values = alike + np.linalg.lstsq(incidence * unit, currents - incidence @ unit * alike)[0]
    values[abs(values * unit * u) < 1e-6] = 0

    keys = {"impedance_below": low} | ({"impedance_above": high} if high < math.inf else {})
    amplitude = math.sqrt(2) * rated / (math.sqrt(3) if len(branches[0]) == 2 else 1)
    if not math.isclose(amplitude, draft.nominals[bus] * math.sqrt(2 / 3), rel_tol=1e-7):
        keys["amplitude"] = amplitude
    by_branch = dict(zip(branches, values.conj().tolist(), strict=True))
    add_shunt(draft, element.name, bus, law, by_branch, **keys)


def _sign(branch: Branch, phase: int) -> int:
    return (branch[0] == phase) - (branch[1:] == (phase,))


def _branches(circuit: Circuit, element: Element, delta: bool) -> list[Branch]:
    """Those that have a voltage."""
    numbers, size = element.numbers[0], element.phases
    if any(any(others) for others in element.numbers[1:]):
        raise Refusal("its second terminal must be on ground")
    if delta:
        pairs = [[numbers[k], numbers[(k + 1) % len(numbers)]] for k in range(size)]
    elif size == 3 and numbers[3:] and numbers[3] > 3 and circuit.users[element.nodes[3]] == 1:
        circuit.draft.note("Floating stars taken as deltas", element.label, element.buses[0])
        pairs = [[numbers[k], numbers[(k + 1) % 3]] for k in range(3)]
    else:
        pairs = [[numbers[k], *numbers[size:]] for k in range(size)]
    branches = [tuple(phases_of([k for k in pair if k])) for pair in pairs if any(pair)]
    live = circuit.draft.voltages[element.buses[0]]
    return [branch for branch in branches if all(k in live for k in branch)]
