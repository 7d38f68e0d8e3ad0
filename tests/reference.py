"""An independent simulator for the tests: the published equations, integrated by SciPy.

It takes scenarios as dictionaries, and shares no code with the product.
"""

import cmath
import math
import tomllib

import numpy as np
from scipy.integrate import odeint

TANK = {"R": 10, "L": 250e-6, "C": 28.14e-3, "sigma": 1, "k": 4.1667e-5, "kappa": 1, "phi": 80}
NO_LOAD = (4 * 0.9 / (3 * 4.1667e-5)) ** 0.5
OMEGA = 2 * np.pi * 60
AXES = [cmath.exp(2j * np.pi / 3 * k) for k in range(3)]


def read(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def single(control="vdp", stop=1.0, load=None, settings=None, **keys):
    """One inverter, with a load on its own bus."""
    return {
        "simulation": {"stop": stop, **(settings or {})},
        "inverter": [{"name": "inv1", "bus": "a", "control": control, **keys}],
        "load": [{"name": "load", "bus": "a", **load}] if load else [],
    }


def star(inverters, lines, load, stop=1.0, events=(), **settings):
    """Inverters inv1, inv2, …, each with a line to the bus pcc, which has the load."""
    return {
        "simulation": {"stop": stop, **settings},
        "inverter": [{"name": f"inv{k}", "bus": f"b{k}", **x} for k, x in enumerate(inverters, 1)],
        "line": [
            {"name": f"line{k}", "from": f"b{k}", "to": "pcc", **x} for k, x in enumerate(lines, 1)
        ],
        "load": [{"name": "load", "bus": "pcc", **load}],
        "event": [{"time": time, "set": key, "value": value} for time, key, value in events],
    }


def initial(unit):
    r, phase = unit.get("amplitude0", NO_LOAD), unit.get("phase0", 0)
    if unit["control"] in ("vdp", "deadzone", "hopf"):
        return [r * np.cos(phase), r * np.sin(phase), 0]
    return [phase, 0, 0]


def voltage(unit, x, t):
    """The voltage vector. A droop controller's states are its phase and its filtered P and Q."""
    if unit["control"] in ("vdp", "deadzone", "hopf"):
        return x[0] + 1j * x[1]
    if unit["control"] == "droop" and unit.get("pairing") != "inductive":
        r = unit["amplitude"] + unit["m"] * (unit["p_set"] - x[1])
    else:
        r = unit["amplitude"] + unit["n"] * (unit["q_set"] - x[2])
    return r * cmath.exp(1j * (OMEGA * t + x[0]))


def rates(unit, x, v, i):
    """`i` holds the phase currents. Plain numbers are much faster here than NumPy's."""
    phases = len(i)
    vector = 2 / phases * (i[0] if phases == 1 else i[0] + i[1] * AXES[1] + i[2] * AXES[2])
    power = phases / 2 * v * vector.conjugate()
    if unit["control"] in ("vdp", "deadzone"):
        u = TANK | unit
        y, epsilon = x[0], math.sqrt(u["L"] / u["C"])
        bend = u["k"] * y**3
        if u["control"] == "deadzone":
            bend = 2 * u["sigma"] * (y - min(max(y, -u["phi"]), u["phi"]))
        alpha_current = i[0] if phases == 1 else vector.real
        current = u["sigma"] * y - bend - y / u["R"] - x[1] / epsilon - u["kappa"] * alpha_current
        return [current / u["C"], epsilon * y / u["L"], 0]
    if unit["control"] == "hopf":
        wanted = 2 * (unit["p_set"] - 1j * unit["q_set"]) / phases * v / abs(v) ** 2
        change = 1j * OMEGA * v + unit["xi"] * (unit["amplitude"] ** 2 - abs(v) ** 2) * v
        change -= unit["eta"] * cmath.exp(1j * unit["psi"]) * (vector - wanted)
        return [change.real, change.imag, 0]
    filters = [(power.real - x[1]) / unit["tau"], (power.imag - x[2]) / unit["tau"]]
    if unit["control"] == "vsm":
        torque = (unit["p_set"] - power.real) / OMEGA - unit["D"] * x[1]
        return [x[1], torque / unit["J"], filters[1]]
    if unit.get("pairing") == "inductive":
        return [unit["m"] * (unit["p_set"] - x[1]), *filters]
    return [unit["n"] * (x[2] - unit["q_set"]), *filters]


def resistive_network(data):
    """The matrix from the inverters' voltages to their currents."""
    buses = [unit["bus"] for unit in data["inverter"]]
    ends = [line[end] for line in data.get("line", []) for end in ("from", "to")]
    index = {bus: k for k, bus in enumerate(dict.fromkeys(buses + ends))}
    matrix = np.zeros((len(index), len(index)))
    for line in data.get("line", []):
        incidence = np.eye(len(index))[index[line["from"]]] - np.eye(len(index))[index[line["to"]]]
        matrix += np.outer(incidence, incidence) / line["resistance"]
    for load in data["load"]:
        matrix[index[load["bus"]], index[load["bus"]]] += 1 / load["resistance"]
    n = len(buses)
    return matrix[:n, :n] - matrix[:n, n:] @ np.linalg.solve(matrix[n:, n:], matrix[n:, :n])


def integrate(data, times):
    """The first phase's voltages and currents at `times`, one row for each inverter.

    The network is resistive, or else a `star` whose lines all have inductance.
    """
    data = {
        key: [dict(row) for row in rows] if isinstance(rows, list) else rows
        for key, rows in data.items()
    }
    units, phases = data["inverter"], data["simulation"].get("phases", 1)
    n = len(units)
    inductive = any("inductance" in line for line in data.get("line", []))
    named = {
        row.get("name"): row
        for table in ("inverter", "line", "load")
        for row in data.get(table, [])
    }

    projection = np.conj(AXES[:phases])

    def terminals(t, state):
        x = state[: 3 * n].reshape(n, 3).tolist()
        vectors = [voltage(unit, own, t) for unit, own in zip(units, x, strict=True)]
        v = np.multiply.outer(vectors, projection).real
        return x, vectors, v, state[3 * n :].reshape(n, phases) if inductive else matrix @ v

    def slopes(t, state):
        x, vectors, v, i = terminals(t, state)
        own = [y for each in map(rates, units, x, vectors, i.tolist()) for y in each]
        return own + (matrix @ (v - ohms @ i)).ravel().tolist() if inductive else own

    state = np.concatenate(
        [np.ravel([initial(unit) for unit in units]), np.zeros(n * phases * inductive)]
    )
    start, rows = 0.0, []
    for event in [*data.get("event", []), {"time": times[-1] + 1e-9}]:
        if inductive:
            # The load carries the sum of the line currents.
            ohms, henries = (
                np.diag([line[key] for line in data["line"]]) + data["load"][0].get(key, 0)
                for key in ("resistance", "inductance")
            )
        matrix = np.linalg.inv(henries) if inductive else resistive_network(data)
        inside = times[(times >= start) & (times < event["time"])].tolist()
        options = {"rtol": 1e-10, "atol": 1e-9, "mxstep": 10**7, "full_output": True}
        (_, *states, state), report = odeint(
            slopes, state, [start, *inside, event["time"]], tfirst=True, **options
        )
        assert report["message"] == "Integration successful."
        for t, y in zip(inside, states, strict=True):
            *_, v, i = terminals(t, y)
            rows.append((v[:, 0], i[:, 0]))
        start = event["time"]
        if "set" in event:
            name, key = event["set"].split(".")
            named[name][key] = event["value"]
    return np.transpose(rows, (1, 2, 0))


def errors(data, result, every=7):
    """The largest errors of a run's voltages and of its currents, each over its largest value."""
    expected = integrate(data, result.time[::every])
    suffix = "_a" if data["simulation"].get("phases") == 3 else ""
    found = [
        [result[f"{unit['name']}.{x}{suffix}"][::every] for unit in data["inverter"]] for x in "vi"
    ]
    return np.abs(found - expected).max(axis=(1, 2)) / np.abs(expected).max(axis=(1, 2))
