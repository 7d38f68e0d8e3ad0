"""The grid-following inverter."""

from typing import Annotated, Any, Literal

from vocgrid.scenario.controllers._families import Rated
from vocgrid.scenario.fields import about, number
from vocgrid.scenario.output import Gain
from vocgrid.scenario.source import Design


class Following(Rated):
    """A current source behind a phase-locked loop, which rides through faults."""

    designs = (Design("Following", "FollowingInverter", has_bridge=True),)
    fmu_keys = (*Rated.fmu_keys, "kp_pll", "ki_pll", "ki_power", "support", "band")
    rated_keys = {}  # noqa: RUF012
    dead_keys = ("level", "stage")

    control: Literal["following"] = "following"
    kp_pll: Annotated[float, number("rad/s", gt=0)] = about(
        "Proportional gain of the phase-locked loop, rad/s for 1 pu", 20.0
    )
    ki_pll: Annotated[float, number("rad/s2", gt=0)] = about("Its integral gain, rad/s²", 200.0)
    ki_power: Annotated[float, number("1/s", gt=0)] = about(
        "Integral gain of the power loops, 1/s", 10.0
    )
    support: Gain = about("Reactive current for each pu of voltage beyond the band, pu", 2.0)
    band: Gain = about("Half width of that band, pu", 0.1)

    @property
    def stage_kind(self) -> str:
        return "current"

    def defaults(self) -> dict[str, Any]:
        plate = self.nameplate
        return super().defaults() | ({"current_limit": plate.value(1.2, "A")} if plate else {})

    def stage_parameters(self) -> dict[str, float]:
        """Its stage takes the nameplate and the limit from its law."""
        values = super().stage_parameters()
        del values["stage.amplitude"], values["stage.frequency"]
        return {"current_limit": values.pop("stage.current_limit")} | values

    def droops_with_active_power(self) -> bool:
        return False
