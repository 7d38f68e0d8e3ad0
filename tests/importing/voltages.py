"""A scenario's steady voltages, for comparing with another tool's."""

import cmath
import math

import vocgrid


def steady_voltages(scenario):
    """The rms phasor of each node, by bus and letter."""
    return {
        (bus, x): cmath.rect(values[f"amplitude_{x}"] / math.sqrt(2), values[f"phase_{x}"])
        for bus, values in vocgrid.analyze(scenario).buses.items()
        for x in "abc"
        if f"phase_{x}" in values
    }


def noted(imported, what, name):
    return any(what in note and name in note.partition(": ")[2] for note in imported.notes)
