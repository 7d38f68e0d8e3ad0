"""Droop control, paired for resistive or for inductive networks."""

from typing import Annotated, Any, Literal

from pydantic import model_validator

from vocgrid import units
from vocgrid.scenario.controllers._families import Filtered
from vocgrid.scenario.fields import Keyword, Total, about, keyword, number
from vocgrid.scenario.source import Design, Rates

# For each pairing and gain: its unit, and its default on one phase.
_GAINS = {
    "resistive": {"m": ("V/W", 6.5473e-3), "n": ("rad/(s.var)", 1.2339e-3)},
    "inductive": {"m": ("rad/(s.W)", 5e-4), "n": ("V/var", 2e-3)},
}
Gain = Annotated[float, number(ge=0), Total(-1)]


class Droop(Filtered):
    """Resistive: r = r* + m(P* − P), dθ/dt = n(Q − Q*).

    Inductive: dθ/dt = m(P* − P), r = r* + n(Q* − Q).
    """

    designs = (Design("Droop", "DroopInverter"), Design("InductiveDroop", "InductiveDroopInverter"))
    fmu_keys = (*Filtered.fmu_keys, "m", "n")
    changeable = (*Filtered.changeable, "m", "n")

    control: Literal["droop"] = "droop"
    pairing: Annotated[Literal["resistive", "inductive"], Keyword] = about(
        "The kind of network that the droop laws suit", "resistive"
    )
    m: Gain = about("Gain on total P: V/W if resistive, rad/(s·W) if inductive", 0.0)
    n: Gain = about("Gain on total Q: rad/(s·var) if resistive, V/var if inductive", 0.0)

    @model_validator(mode="before")
    @classmethod
    def _gains_in_the_pairings_units(cls, data: Any) -> Any:
        data = dict(data)
        for key, (unit, _) in _GAINS.get(
            str(keyword(data.get("pairing", "resistive"))), {}
        ).items():
            if isinstance(data.get(key), str):
                try:
                    data[key] = units.convert(data[key], unit)
                except ValueError as error:
                    raise ValueError(f"{key}: {error}") from None
        return data

    @property
    def inductive(self) -> bool:
        return self.pairing == "inductive"

    def design(self, averaged: bool = False) -> Design:
        return self.designs[self.inductive]

    def defaults(self) -> dict[str, float]:
        gains = {key: value / self.phase_count for key, (_, value) in _GAINS[self.pairing].items()}
        return super().defaults() | gains

    def amplitude_droop(self) -> tuple[float, float]:
        return (self.n, self.q_set) if self.inductive else (self.m, self.p_set)

    def rates(self) -> Rates:
        return self.filtered_rates((self.m if self.inductive else self.n) / self.tau)

    def rest(self, p: float, q: float) -> tuple[float, ...]:
        return (p if self.inductive else q,)

    def rest_parameters(self, p: float, q: float) -> dict[str, float]:
        return {"p0": p} if self.inductive else {"q0": q}

    def drift(
        self, r: float, inner: tuple[float, ...], p: float, q: float, phases: int
    ) -> tuple[float, ...]:
        (filtered,) = inner
        if self.inductive:
            target = self.amplitude + self.n * (self.q_set - q)
            slip, measured = self.m * (self.p_set - filtered), p
        else:
            target = self.amplitude + self.m * (self.p_set - p)
            slip, measured = self.n * (filtered - self.q_set), q
        return (target - r) / self.tau, self.omega + slip, (measured - filtered) / self.tau
