"""The Andronov-Hopf oscillator: dispatchable virtual oscillator control."""

import cmath
from typing import Annotated, Literal

from vocgrid.scenario.controllers._families import Dispatched
from vocgrid.scenario.fields import Angle, about, number
from vocgrid.scenario.source import Design, Rates


class Hopf(Dispatched):
    """dv/dt = jωv + ξ(r*² − |v|²)v − η exp(jψ)(i − i*)."""

    designs = (Design("Hopf", "HopfInverter"),)
    fmu_keys = (*Dispatched.fmu_keys, "xi", "eta", "psi")
    changeable = (*Dispatched.changeable, "frequency", "xi", "eta", "psi")

    control: Literal["hopf"] = "hopf"
    xi: Annotated[float, number("1/(V2.s)", gt=0)] = about(
        "Gain that restores the amplitude, 1/(V²·s)", 5.5526e-4
    )
    eta: Annotated[float, number("V/(A.s)", gt=0)] = about("Current gain, V/(A·s)", 17.768)
    psi: Angle = about("Angle of the network's impedance, rad: 0 resistive, π/2 inductive", 0.0)

    def no_load_amplitude(self) -> float:
        # The set-points move it by a few percent, and the start must not depend on the phases.
        return self.amplitude

    def rates(self) -> Rates:
        start, phases = abs(self.start_voltage()), self.phase_count
        low, high = sorted((self.amplitude, start))
        dispatch = 2 * self.eta * abs(complex(self.p_set, self.q_set)) / (phases * low**2)
        return Rates(
            self.omega, 3 * self.xi * high**2 + dispatch, self.eta * (2 if phases == 1 else 1)
        )

    def drift(
        self, r: float, inner: tuple[float, ...], p: float, q: float, phases: int
    ) -> tuple[float, ...]:
        excess = 2 * complex(p - self.p_set, self.q_set - q) / (phases * r**2)
        pull = -self.eta * cmath.exp(1j * self.psi) * excess
        return r * (self.xi * (self.amplitude**2 - r**2) + pull.real), self.omega + pull.imag
