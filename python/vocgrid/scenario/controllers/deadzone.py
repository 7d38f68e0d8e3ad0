"""The dead-zone oscillator."""

import math
from typing import Annotated, Literal

from vocgrid.scenario.controllers._families import Oscillator
from vocgrid.scenario.fields import about, number
from vocgrid.scenario.source import Design


class DeadZone(Oscillator):
    """The oscillator with the source σv − 2σ(v − clip(v, −φ, φ))."""

    designs = (Design("DeadZone", "DeadZoneInverter"),)
    fmu_keys = (*Oscillator.fmu_keys, "phi")
    changeable = (*Oscillator.changeable, "phi")
    kinked = True

    control: Literal["deadzone"] = "deadzone"
    phi: Annotated[float, number("V", gt=0)] = about("Half width of the dead zone, V", 80.0)

    def design(self, averaged: bool = False) -> Design | None:
        return None if averaged else self.designs[0]

    def no_load_amplitude(self) -> float:
        from scipy.optimize import brentq

        # The gain is α at φ, and below −1/R at 3φ.
        return float(brentq(self.gain, self.phi, 3 * self.phi))

    def gain(self, r: float) -> float:
        x = min(self.phi / r, 1.0)
        clipped = 2 / math.pi * (math.asin(x) + x * math.sqrt(1 - x**2))
        return self.alpha - 2 * self.sigma * (1 - clipped)

    def steepest(self, v: float) -> float:
        return self.sigma + 1 / self.R
