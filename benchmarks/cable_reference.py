"""The exact waveforms of a cable feeder on a stiff source, from its modes. It uses no simulator.

Each load closes one loop through the source. With the loads' currents j, phase a obeys
L·dj/dt + R·j = e(t), where L and R are symmetric, and so the modes decouple.
"""

import numpy as np
from cable_feeder import AMPLITUDE, FREQUENCY, STEPPED_POWER, CableFeeder, resistance
from numpy.typing import NDArray
from scipy.linalg import eigh

Array = NDArray[np.float64]


def exact_waveforms(feeder: CableFeeder, times: Array, step_time: float) -> Array:
    """Two rows: the source's current and the farthest voltage. All currents start at zero."""
    paths = np.zeros((len(feeder.cables), len(feeder.loads)))
    for loop, bus in enumerate(feeder.loads):
        while bus:
            paths[bus - 1, loop] = 1
            bus = feeder.cables[bus].start
    _, ohms, henries = np.array(list(feeder.cables.values())).T
    cables, inductances = (paths.T * ohms) @ paths, (paths.T * henries) @ paths
    far = list(feeder.loads).index(feeder.far)

    currents, pieces = np.zeros(len(feeder.loads)), []
    for start, instants, powers in (
        (0.0, times[times <= step_time], feeder.loads),
        (step_time, times[times > step_time], feeder.loads | {feeder.far: STEPPED_POWER}),
    ):
        loads = np.array([resistance(power) for power in powers.values()])
        rates, shapes = eigh(cables + np.diag(loads), inductances)
        initial = shapes.T @ inductances @ currents
        drive = AMPLITUDE * shapes.sum(axis=0)
        outputs = np.array([shapes.sum(axis=0), loads[far] * shapes[far]])
        pieces.append(outputs @ _modes(rates, drive, initial, start, instants))
        currents = shapes @ _modes(rates, drive, initial, start, np.array([step_time]))[:, 0]
    return np.hstack(pieces)


def _modes(rates: Array, drive: Array, initial: Array, start: float, times: Array) -> Array:
    """Solves dz/dt + rate·z = drive·cos(ωt) from `initial` at `start`, with a row for each mode."""
    s = 2j * np.pi * FREQUENCY
    phasors = drive / (rates + s)
    offsets = initial - (phasors * np.exp(s * start)).real
    steady = np.outer(phasors, np.exp(s * times)).real
    return np.array(steady + offsets[:, None] * np.exp(-np.outer(rates, times - start)))
