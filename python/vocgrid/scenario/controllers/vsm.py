"""The virtual synchronous machine."""

from typing import Annotated, Literal

from vocgrid.scenario.controllers._families import Filtered
from vocgrid.scenario.fields import Total, about, number
from vocgrid.scenario.source import Design, Rates


class VirtualMachine(Filtered):
    """J dΔω/dt = (P* − P)/ω − DΔω, and r = r* + n(Q* − Q)."""

    designs = (Design("VirtualMachine", "VSMInverter"),)
    fmu_keys = (*Filtered.fmu_keys, "J", "D", "n")
    changeable = (*Filtered.changeable, "J", "D", "n")

    control: Literal["vsm"] = "vsm"
    J: Annotated[float, number("kg.m2", gt=0), Total()] = about("Inertia, kg·m²", 0.2)
    D: Annotated[float, number("N.m.s/rad", gt=0), Total()] = about("Damping, N·m·s/rad", 5.3)
    n: Annotated[float, number("V/var", ge=0), Total(-1)] = about("Gain on total Q, V/var", 2e-3)

    def defaults(self) -> dict[str, float]:
        phases = self.phase_count
        return super().defaults() | {
            "J": self.J * phases,
            "D": self.D * phases,
            "n": self.n / phases,
        }

    def amplitude_droop(self) -> tuple[float, float]:
        return self.n, self.q_set

    def rates(self) -> Rates:
        return self.filtered_rates(1 / (self.J * self.omega), self.D / self.J)

    def rest(self, p: float, q: float) -> tuple[float, ...]:
        return ((self.p_set - p) / (self.omega * self.D),)

    def rest_parameters(self, p: float, q: float) -> dict[str, float]:
        return {"slip0": self.rest(p, q)[0]}

    def drift(
        self, r: float, inner: tuple[float, ...], p: float, q: float, phases: int
    ) -> tuple[float, ...]:
        (slip,) = inner
        target = self.amplitude + self.n * (self.q_set - q)
        torque = (self.p_set - p) / self.omega - self.D * slip
        return (target - r) / self.tau, self.omega + slip, torque / self.J
