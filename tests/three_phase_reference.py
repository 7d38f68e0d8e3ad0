"""Nodal analysis of three-phase networks on stiff sources, for the tests.

A transformer is three single-phase ones, wired as its vector group says. It takes scenarios as
dictionaries of plain numbers, and shares no code with the product.
"""

import re

import numpy as np

LEAK = 1e-8  # S, on every node
TURN = np.exp(-2j * np.pi / 3 * np.arange(3))


def phases_of(element, key="phases"):
    return ["abc".index(x) for x in element.get(key, element.get("phases", "abc"))]


def matrix(line, key, size):
    value = line.get(key, 0)
    if np.ndim(value):
        return np.array(value)
    return np.eye(size) * value + (line.get(f"{key}0", value) - value) / 3


def branches(shunt):
    """Each is the weight of each node in its voltage."""
    bus, phases = shunt["bus"], phases_of(shunt)
    if shunt.get("connection") != "delta":
        return [{(bus, k): 1} for k in phases]
    pairs = list(zip(phases, np.roll(phases, -1).tolist(), strict=True))
    return [{(bus, j): 1, (bus, k): -1} for j, k in pairs[: 1 if len(phases) == 2 else 3]]


def coils(name, bus, letters, clock, voltage):
    """The voltage of the coil on each limb, in per unit of its own. Limb k is in phase with phase k
    of a star of clock number 0."""
    found = []
    for limb in range(3):
        star = {} if letters.endswith("n") else {(name, bus): -1}
        choices = [({(bus, j): 1} | star, TURN[j], voltage / 3**0.5) for j in range(3)]
        if letters == "d":
            choices = [
                ({(bus, j): 1, (bus, k): -1}, TURN[j] - TURN[k], voltage)
                for j, k in ((0, 1), (1, 2), (2, 0))
            ]
        found += [
            {node: sign * weight / volts for node, weight in nodes.items()}
            for nodes, phasor, volts in choices
            for sign in (1, -1)
            if abs(np.angle(sign * phasor * np.exp(-1j * np.pi / 6 * clock) / TURN[limb])) < 0.1
        ]
    return found


def transformer_branches(unit):
    """Each is some coupled voltages in per unit, and their admittance matrix."""
    buses = [unit[key] for key in ("from", "to", "tertiary") if key in unit]
    voltages = np.array(unit["voltages"], float)
    order = np.argsort(-voltages, kind="stable")
    voltages[0] *= unit.get("tap", 1)
    groups = re.findall(r"([ydi]n?)(\d*)", unit["vector_group"].lower())
    if groups[0][0] == "i":
        limbs, count = [], 1
        for k, key in enumerate(("phases", "to_phases", "tertiary_phases")[: len(buses)]):
            sign = -1 if groups[list(order).index(k)][1] == "6" else 1
            ends = zip(phases_of(unit, key), (sign, -sign), strict=False)
            limbs.append([{(buses[k], j): weight / voltages[k] for j, weight in ends}])
    else:
        # The limbs follow the first winding's coils, which for a delta lead its phases.
        clocks = [int(clock or 0) + (groups[0][0] == "d") for _, clock in groups]
        sides = [list(order).index(k) for k in range(len(buses))]
        count = 3
        limbs = [
            coils(unit["name"], bus, groups[side][0], clocks[side], volts)
            for bus, side, volts in zip(buses, sides, voltages, strict=True)
        ]
    z = np.atleast_1d(unit["impedance"]) * np.exp(1j * np.arctan(unit.get("x_r", 10)))
    if len(z) == 3:
        z = np.array([[z[0], (z[0] + z[1] - z[2]) / 2], [(z[0] + z[1] - z[2]) / 2, z[1]]])
    y = np.linalg.inv(np.atleast_2d(z)) * unit["rating"] / count
    loss = unit.get("no_load_loss", 0) / unit["rating"]
    shunt = loss - 1j * np.sqrt(max(unit.get("magnetising_current", 0) ** 2 - loss**2, 0))
    for first, *others in zip(*limbs, strict=True):
        yield [{n: first.get(n, 0) - x.get(n, 0) for n in first | x} for x in others], y
        for coil in (first, *others):
            yield [coil], [[shunt / len(buses) * unit["rating"] / count]]


class Solution:
    """`v` has the phasor of each node, and `current` gives that from a node into an element."""

    def __init__(self, data, faults=True):
        self.s = s = 2j * np.pi * data["simulation"].get("frequency", 60)
        self.parts, fixed, powers = [], {}, []
        for grid in data["grid"]:
            inner = f"{grid['name']} source"
            amplitude = grid["voltage"] * (2 / 3) ** 0.5
            negative = grid.get("negative_sequence", 0) * np.exp(1j * grid.get("negative_phase", 0))
            fixed |= {(inner, k): amplitude * (TURN[k] + negative / TURN[k]) for k in range(3)}
            z = (
                grid["voltage"] ** 2
                / grid["short_circuit_power"]
                * np.exp(1j * np.arctan(grid["x_r"]))
            )
            impedances = z * (np.eye(3) + (grid.get("z0_z1", 1) - 1) / 3)
            across = [{(inner, k): 1, (grid["bus"], k): -1} for k in range(3)]
            self.parts.append((grid["name"], across, np.linalg.inv(impedances)))
        for line in data.get("line", []):
            self.add_line(line)
        for unit in data.get("transformer", []):
            self.parts += [(unit["name"], *branch) for branch in transformer_branches(unit)]
        for shunt in (*data.get("load", []), *data.get("capacitor", [])):
            across = branches(shunt)
            if "power" in shunt:
                each = complex(shunt["power"], shunt.get("reactive_power", 0)) / len(across)
                powers += [(len(self.parts) + k, each) for k in range(len(across))]
                z = np.inf
            elif "capacitance" in shunt:
                z = (1 + s * 1e-7) / (s * shunt["capacitance"])
            else:
                z = shunt["resistance"] + s * shunt.get("inductance", 0)
            self.parts += [(shunt["name"], [x], [[1 / z]]) for x in across]
        for fault in data.get("fault", []) if faults else []:
            star = {} if fault.get("ground", True) else {(fault["name"], "star"): -1}
            for k in phases_of(fault):
                across = {(fault["bus"], k): 1} | star
                self.parts.append((fault["name"], [across], [[1 / fault["resistance"]]]))
        for _ in range(60 if powers else 1):
            self.solve(fixed)
            for number, power in powers:
                name, across, _ = self.parts[number]
                y = 2 * power.conjugate() / abs(self.voltage(across[0])) ** 2
                self.parts[number] = name, across, [[y]]

    def add_line(self, line):
        s, near, far = self.s, phases_of(line), phases_of(line, "to_phases")
        ends = [(line["from"], k) for k in near], [(line["to"], k) for k in far]
        z = matrix(line, "resistance", len(near)) + s * matrix(line, "inductance", len(near))
        if farads := line.get("series_capacitance"):
            z = z + np.eye(len(near)) / (s * farads)
        across = [{one: 1, other: -1} for one, other in zip(*ends, strict=True)]
        self.parts.append((line["name"], across, np.linalg.inv(z)))
        shunt = s * matrix(line, "capacitance", len(near)) / 2
        self.parts += [(line["name"], [{node: 1} for node in end], shunt) for end in ends]

    def solve(self, fixed):
        nodes = list({node: 0 for _, across, _ in self.parts for x in across for node in x})
        total = LEAK * np.eye(len(nodes), dtype=complex)
        for _, across, y in self.parts:
            incidence = np.array([[x.get(node, 0) for node in nodes] for x in across])
            total += incidence.T @ y @ incidence
        right = np.array([fixed.get(node, 0) for node in nodes], complex)
        known = np.array([node in fixed for node in nodes])
        total[known] = np.eye(len(nodes))[known]
        self.v = dict(zip(nodes, np.linalg.solve(total, right), strict=True))

    def voltage(self, across):
        return sum(weight * self.v[node] for node, weight in across.items())

    def current(self, name, node):
        return sum(
            np.array([x.get(node, 0) for x in across]) @ y @ [self.voltage(x) for x in across]
            for owner, across, y in self.parts
            if owner == name
        )

    def waveform(self, phasor, time):
        return (phasor * np.exp(self.s * time)).real
