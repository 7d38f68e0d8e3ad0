"""Unbalanced networks with every kind of element, for several tests to share."""

import copy

GRID = {"name": "grid", "bus": "mv", "voltage": 20e3, "short_circuit_power": 100e6, "x_r": 6}
UNIT = {"name": "T", "from": "mv", "to": "lv", "rating": 400e3, "voltages": [20e3, 400]}
UNIT |= {"vector_group": "Dyn11", "impedance": 0.06, "x_r": 4}


def settings(**keys):
    return {"stop": 0.04, "phases": 3, "frequency": 50, "start": "steady", "record": "**"} | keys


def line(name, start, end, **keys):
    return {"name": name, "from": start, "to": end, **keys}


def mixed(**keys):
    """Three voltage levels, laterals of one and two phases, and generation."""
    data = {
        "simulation": settings(**keys),
        "grid": [GRID | {"bus": "top", "z0_z1": 2.5}],
        "transformer": [
            UNIT | {"tap": 0.975, "magnetising_current": 0.012, "no_load_loss": 900},
            {"name": "pole", "from": "spur", "to": "house", "tertiary": "house", "phases": "bc"}
            | {"to_phases": "a", "tertiary_phases": "b", "rating": 50e3, "vector_group": "Ii0i6"}
            | {"voltages": [20e3, 120, 120], "impedance": [0.02, 0.02, 0.015], "x_r": 2},
        ],
        "line": [
            line("cable", "top", "mv", resistance=1.2, inductance=2e-3, capacitance=1.5e-6)
            | {"resistance0": 3.0, "inductance0": 7e-3, "capacitance0": 1.1e-6},
            line("overhead", "mv", "spur", phases="cb", resistance=[[4, 1], [1, 5]])
            | {"inductance": [[0.012, 0.005], [0.005, 0.011]], "capacitance": 4e-8},
            line(
                "main",
                "lv",
                "mid",
                resistance=[[0.03, 0.01, 0.008], [0.01, 0.032, 0.011], [0.008, 0.011, 0.029]],
            )
            | {"inductance": [[9e-5, 4e-5, 3e-5], [4e-5, 8e-5, 5e-5], [3e-5, 5e-5, 1e-4]]},
            line("lateral", "mid", "end", phases="b", to_phases="c", resistance=0.1),
            line("compensated", "mid", "far", resistance=0.05, inductance=3e-4)
            | {"series_capacitance": 0.02},
        ],
        "load": [
            {
                "name": "motor",
                "bus": "far",
                "connection": "delta",
                "power": 40e3,
                "reactive_power": 15e3,
            },
            {"name": "welder", "bus": "mid", "connection": "delta", "phases": "ca", "resistance": 8}
            | {"inductance": 0.01},
            {"name": "lamp", "bus": "end", "phases": "c", "resistance": 5},
            {"name": "solar", "bus": "mid", "phases": "ab", "power": -12e3},
            {"name": "oven", "bus": "house", "phases": "a", "resistance": 1.2},
            {"name": "dryer", "bus": "house", "connection": "delta", "phases": "ab", "power": 5e3}
            | {"amplitude": 196},
        ],
        "capacitor": [{"name": "bank", "bus": "lv", "connection": "delta", "capacitance": 1e-4}],
    }
    return copy.deepcopy(data)
