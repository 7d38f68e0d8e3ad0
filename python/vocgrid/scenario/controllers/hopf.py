"""The Andronov-Hopf oscillator: dispatchable virtual oscillator control."""

import cmath
import math
from typing import Annotated, Any, ClassVar, Literal

from vocgrid.scenario.controllers._families import Dispatched, Drooping
from vocgrid.scenario.fields import Angle, Keys, about, number
from vocgrid.scenario.source import Design, Rates


class Hopf(Dispatched, Drooping):
    """dv/dt = jωv + ξ(r*² − |v|²)v − η exp(jψ)(i − i*)."""

    designs = (Design("Hopf", "HopfInverter"),)
    fmu_keys = (*Dispatched.fmu_keys, "xi", "eta", "psi")
    changeable = (*Dispatched.changeable, "frequency", "xi", "eta", "psi")
    stand_ins: ClassVar[dict[str, Keys]] = {"frequency_droop": ("eta",), "voltage_droop": ("xi",)}
    usual_droops = (0.02, 0.05)
    couplings = ((0.03, 0.15), Dispatched.couplings[1])

    control: Literal["hopf"] = "hopf"
    xi: Annotated[float, number("1/(V2.s)", gt=0)] = about(
        "Gain that restores the amplitude, 1/(V²·s)", 5.5526e-4
    )
    eta: Annotated[float, number("V/(A.s)", gt=0)] = about("Current gain, V/(A·s)", 17.768)
    psi: Angle = about("Angle of the network's impedance, rad: 0 resistive, π/2 inductive", 0.0)

    def defaults(self) -> dict[str, Any]:
        if not (plate := self.nameplate):
            return super().defaults()
        of_frequency, of_voltage = self.wanted_droops()
        eta = self.with_defaults({"eta": of_frequency * plate.omega * plate.impedance}).eta
        xi = eta / (2 * of_voltage * plate.impedance * plate.amplitude**2)
        return super().defaults() | {"eta": eta, "xi": xi, "psi": math.pi / 2}

    def droops(self) -> tuple[float, float]:
        pull = 2 * self.eta * (self.rating or 0) / (self.phase_count * self.amplitude**2)
        return pull / self.omega, pull / (2 * self.xi * self.amplitude**2)

    def droops_with_active_power(self) -> bool:
        return math.sin(self.psi) > 0.5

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
