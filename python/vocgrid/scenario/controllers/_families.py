"""What several controllers share: the RLC circuit, or a set of set-points."""

import math
from typing import Annotated, ClassVar, Self

from pydantic import model_validator

from vocgrid.scenario.fields import (
    Amplitude,
    Capacitance,
    Duration,
    Frequency,
    Keys,
    Power,
    ReactivePower,
    about,
    number,
)
from vocgrid.scenario.source import Inverter, Rates


class Oscillator(Inverter):
    """A parallel RLC circuit with a nonlinear source, loaded by κ times the output current."""

    fmu_keys: ClassVar[Keys] = (*Inverter.fmu_keys, "R", "L", "C", "sigma", "kappa")
    changeable: ClassVar[Keys] = ("connected", "v_dc", "R", "L", "C", "sigma", "kappa")

    R: Annotated[float, number("Ohm", gt=0)] = about("Oscillator resistance, Ω", 10.0)
    L: Annotated[float, number("H", gt=0)] = about(
        "Oscillator inductance, H; follows the nominal frequency if that is given", 250e-6
    )
    C: Capacitance = about("Oscillator capacitance, F", 28.14e-3)
    sigma: Annotated[float, number("S", gt=0)] = about(
        "Gain of the source for small voltages, S", 1.0
    )
    kappa: Annotated[float, number(gt=0)] = about("Current gain", 1.0)

    @model_validator(mode="after")
    def _oscillates(self) -> Self:
        if self.sigma * self.R <= 1:
            raise ValueError(
                f"cannot oscillate: sigma ({self.sigma:g} S) must exceed 1/R ({1 / self.R:g} S)"
            )
        return self

    def has_working_point(self) -> bool:
        return self.rating is not None

    @property
    def alpha(self) -> float:
        """α = σ − 1/R, S."""
        return self.sigma - 1 / self.R

    @property
    def epsilon(self) -> float:
        """ε = √(L/C), Ω."""
        return math.sqrt(self.L / self.C)

    @property
    def omega(self) -> float:
        """ω = 1/√(LC), rad/s."""
        return 1 / math.sqrt(self.L * self.C)

    def defaults(self) -> dict[str, float]:
        if not self.network.frequency_given:
            return {}
        return {"L": 1 / (self.network.omega**2 * self.C)}

    def gain(self, r: float) -> float:
        """The conductance, S, that source and resistor together supply to a sinusoid of
        amplitude r."""
        raise NotImplementedError

    def steepest(self, v: float) -> float:
        """The largest slope, S, of their current for voltages up to v."""
        raise NotImplementedError

    def rates(self) -> Rates:
        peak = max(self.no_load_amplitude(), abs(self.start_voltage()))
        return Rates(self.omega, self.steepest(peak) / self.C, self.kappa / self.C)

    def drift(
        self, r: float, inner: tuple[float, ...], p: float, q: float, phases: int
    ) -> tuple[float, ...]:
        feedback = self.kappa / (self.C * phases)
        return self.gain(r) * r / (2 * self.C) - feedback * p / r, self.omega + feedback * q / r**2


class Dispatched(Inverter):
    """A controller that holds its amplitude and frequency when it delivers its set-points."""

    fmu_keys: ClassVar[Keys] = (*Inverter.fmu_keys, "frequency", "amplitude", "p_set", "q_set")
    changeable: ClassVar[Keys] = ("connected", "v_dc", "amplitude", "p_set", "q_set")

    frequency: Frequency = about(
        "Frequency at the set-points, Hz; the nominal one when absent", 60.0
    )
    amplitude: Amplitude = about("Amplitude at the set-points, V", 169.705)
    p_set: Power = about("Set-point of active power, W", 0.0)
    q_set: ReactivePower = about("Set-point of reactive power, var", 0.0)

    @property
    def omega(self) -> float:
        return 2 * math.pi * self.frequency

    def defaults(self) -> dict[str, float]:
        return {"frequency": self.network.frequency}

    def nominal_amplitude(self) -> float:
        return self.amplitude


class Filtered(Dispatched):
    """A controller whose amplitude droops with a low-passed power."""

    fmu_keys: ClassVar[Keys] = (*Dispatched.fmu_keys, "tau")
    changeable: ClassVar[Keys] = (*Dispatched.changeable, "tau")

    tau: Duration = about("Time constant of the power filter, s", 0.031267)

    def amplitude_droop(self) -> tuple[float, float]:
        """The gain of the amplitude droop, and the set-point that it acts on."""
        raise NotImplementedError

    def no_load_amplitude(self) -> float:
        gain, set_point = self.amplitude_droop()
        return self.amplitude + gain * set_point

    def problems(self) -> list[str]:
        if self.no_load_amplitude() <= 0:
            return [
                f"its set-points give an amplitude of {self.no_load_amplitude():g} V at no load"
            ]
        if not self.amplitude_droop()[0] and self.amplitude0 not in (None, self.amplitude):
            return ["without amplitude droop, amplitude0 cannot differ from amplitude"]
        return super().problems()

    def filtered_rates(self, acceleration: float, rate: float = 0.0) -> Rates:
        """Its rates, if one watt or var of error accelerates the phase by `acceleration` rad/s²."""
        r = max(self.amplitude, abs(self.start_voltage()))
        share = 1.0 if self.phase_count == 1 else 1.5  # peak power over r²G
        # The phase swings at √(aG) rad/s, which is at most aG/2ω + ω/2.
        swing = acceleration * r**2 * share / (2 * self.omega)
        droop = self.amplitude_droop()[0] * r * share / self.tau
        return Rates(self.omega, max(1 / self.tau, rate) + self.omega / 2, droop + swing)
