"""Droop control, paired for resistive or for inductive networks."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import ValidationInfo, model_validator

from vocgrid import units
from vocgrid.scenario.controllers._families import Filtered
from vocgrid.scenario.fields import Duration, Keys, Keyword, Total, about, keyword, number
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
    stand_ins: ClassVar[dict[str, Keys]] = {"frequency_droop": (), "voltage_droop": ()}

    control: Literal["droop"] = "droop"
    pairing: Annotated[Literal["resistive", "inductive"], Keyword] = about(
        "The kind of network that the droop laws suit; inductive with a nameplate", "resistive"
    )
    m: Gain = about("Gain on total P: V/W if resistive, rad/(s·W) if inductive", 0.0)
    n: Gain = about("Gain on total Q: rad/(s·var) if resistive, V/var if inductive", 0.0)
    tau_q: Duration | None = about("If inductive: that of the filter of Q, s, if it differs", None)

    @model_validator(mode="before")
    @classmethod
    def _gains_in_the_pairings_units(cls, data: Any, info: ValidationInfo) -> Any:
        plate = info.context
        data = ({"pairing": "inductive"} if plate else {}) | dict(data)
        for key, (unit, _) in _GAINS.get(
            str(keyword(data.get("pairing", "resistive"))), {}
        ).items():
            if isinstance(data.get(key), str):
                try:
                    data[key] = units.convert(data[key], unit, "", plate and plate.base(unit))
                except ValueError as error:
                    raise ValueError(f"{key}: {error}") from None
        return data

    @property
    def inductive(self) -> bool:
        return self.pairing == "inductive"

    def law(self, averaged: bool = False) -> Design:
        return self.designs[self.inductive]

    @property
    def _gain_keys(self) -> tuple[str, str]:
        """Those of the droop of its frequency, and of its amplitude."""
        return ("m", "n") if self.inductive else ("n", "m")

    def units(self) -> dict[str, str]:
        return {key: unit for key, (unit, _) in _GAINS[self.pairing].items()}

    def defaults(self) -> dict[str, Any]:
        gains = {key: value / self.phase_count for key, (_, value) in _GAINS[self.pairing].items()}
        if plate := self.nameplate:
            wanted = zip(self._gain_keys, self.wanted_droops(), strict=True)
            gains = {key: plate.value(droop, self.units()[key]) for key, droop in wanted}
        return super().defaults() | gains

    def clashes(self) -> list[str]:
        pairs = zip(self.stand_ins, self._gain_keys, strict=True)
        twice = (pair for pair in pairs if self.model_fields_set.issuperset(pair))
        found = [f"{key} cannot go with {gain}, which it sets" for key, gain in twice]
        if self.tau_q and not self.inductive:
            found.append('tau_q needs pairing = "inductive"')
        return super().clashes() + found

    def fmu_parameters(self) -> dict[str, Any]:
        return super().fmu_parameters() | ({"tau_q": self.tau_q} if self.tau_q else {})

    def in_theory(self) -> bool:
        return super().in_theory() and not self.tau_q

    def knows_its_rates(self) -> bool:
        return super().knows_its_rates() and not self.tau_q

    def droops(self) -> tuple[float, float]:
        on_frequency, on_amplitude = (
            getattr(self, key) * (self.rating or 0) for key in self._gain_keys
        )
        return on_frequency / self.omega, on_amplitude / self.amplitude

    def droops_with_active_power(self) -> bool:
        return self.inductive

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
