"""All that a result holds, for the modules that draw it or write it in other formats."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from vocgrid.measuring.extremes import Figures
from vocgrid.measuring.findings.finding import Finding
from vocgrid.measuring.layout import label_of
from vocgrid.measuring.measurement import Interval, extremes_from_json, to_json
from vocgrid.measuring.requirements import shortfall
from vocgrid.measuring.trips import Outage
from vocgrid.results.feeder import Feeder, is_feeder
from vocgrid.results.table import Table
from vocgrid.scenario import Scenario, load
from vocgrid.scenario.sources.lawfile.gathering import as_they_were

FORMAT = 1
_MOST_MARKS = 200
_FAILURES = ("loss of synchronism", "collapse", "DC link collapse", "blackout")  # of findings
UNITS = {"v": "V", "i": "A", "i_bridge": "A", "f": "Hz", "time_at_limit": "s"}  # by quantity
UNITS |= dict.fromkeys(("demand", "p_shift", "q_shift", "closed", "blocked"), "pu") | {"e": "V"}
UNITS |= dict.fromkeys(("speed", "torque"), "pu")
UNITS |= {"charge": "pu", "v_dc": "V", "p_dc": "W", "derating": "pu"}
UNITS |= dict.fromkeys(("tripped", "ceased", "cause", "unblocked"), "pu")


@dataclass(frozen=True)
class Contents:
    scenario: dict[str, Any]  # in the form of its file
    run: dict[str, Any]  # the entries of summary.json that say how it was run
    intervals: list[Interval]
    signals: Table
    cycles: Table

    @property
    def title(self) -> str:
        title = " ".join(self.scenario["title"].split()) or "Run"
        return title if self.run["complete"] else f"{title} (incomplete)"

    @property
    def sources(self) -> list[str]:
        return [*self.intervals[0].inverters, *self.intervals[0].grids]

    @cached_property
    def terminals(self) -> list[int]:
        """For each source, the meter at its terminals."""
        meters = {name: k for k, name in enumerate(self.run["meters"])}
        apart = self.intervals[0].terminals
        return [meters[label_of("terminals", x) if x in apart else x] for x in self.sources]

    @property
    def events(self) -> list[float]:
        """The times at which intervals meet."""
        return [interval.start for interval in self.intervals[1:]]

    @property
    def stepping(self) -> str:
        return stepping(self.run)

    @property
    def findings(self) -> list[Finding]:
        """Results from before there were findings have none."""
        return [Finding.from_json(data) for data in self.run.get("findings", [])]

    @cached_property
    def trips(self) -> list[Outage]:
        return [Outage.from_json(data) for data in self.run.get("trips", [])]

    @cached_property
    def cessations(self) -> list[Outage]:
        return [Outage.from_json(data) for data in self.run.get("cessations", [])]

    @property
    def trip_marks(self) -> list[tuple[float, str]]:
        """The first trips and cessations, with their labels for a plot. Those that lie close share
        one."""
        found = [(x.time, x.element, "trips") for x in self.trips]
        found += [(x.time, x.element, "ceases") for x in self.cessations]
        groups: list[list[tuple[float, str, str]]] = []
        for mark in sorted(found)[:_MOST_MARKS]:
            near = groups and mark[0] - groups[-1][0][0] < 0.03 * self.stop
            groups += [] if near else [[]]
            groups[-1].append(mark)
        labels = dict(map(_label, groups))
        return [(time, labels.pop(time, "")) for own in groups for time, *_ in own]

    @property
    def is_protected(self) -> bool:
        """Whether anything in it could trip."""
        return "trips" in self.extremes

    @cached_property
    def extremes(self) -> Figures:
        """Older results have none, and no requirements."""
        return extremes_from_json(self.run.get("extremes", {}))

    @property
    def requirements(self) -> list[dict[str, Any]]:
        return list(self.run.get("requirements", []))

    @property
    def shortfalls(self) -> list[str]:
        """Why the case does not hold."""
        found = [x.message for x in self.findings if x.kind in _FAILURES]
        found += [f"the run ended at {self.stop:g} s"] * (not self.run["complete"])
        return found + [shortfall(x) for x in self.requirements if not x["met"]]

    @property
    def stop(self) -> float:
        return self.intervals[-1].stop

    @property
    def frequency(self) -> float:
        """The nominal frequency, Hz."""
        return float(self.scenario["simulation"].get("frequency", 60.0))

    @cached_property
    def network(self) -> Scenario:
        """The scenario with no later events but its breakers'. A long profile would take long to
        check again."""
        events = self.scenario.get("event", [])
        kept = [x for x in events if x["time"] == 0 or x["set"].endswith(".connected")]
        return self.scenario_with({"event": kept})

    def scenario_with(self, tables: dict[str, Any]) -> Scenario:
        """Any laws of the user's own are as they were run, whatever has become of their files."""
        with as_they_were(self.run.get("laws", {})):
            return load(self.scenario | tables)

    @cached_property
    def any_feeder(self) -> Feeder:
        return Feeder(self.network, self.intervals, [*self.trips, *self.cessations])

    @property
    def feeder(self) -> Feeder | None:
        """None unless it has nominal voltages or faults."""
        return self.any_feeder if self._is_feeder else None

    @cached_property
    def _is_feeder(self) -> bool:
        return is_feeder(self.scenario)

    def summary(self) -> dict[str, Any]:
        intervals = [to_json(interval) for interval in self.intervals]
        return {"format": FORMAT, **self.run, "intervals": intervals, "scenario": self.scenario}


def stepping(run: dict[str, Any]) -> str:
    """How a run went through time. The implicit solver chooses its own steps."""
    step = f"{run['step'] * 1e6:.4g} µs"
    if run.get("solver") == "implicit":
        return f"variable step, sampled every {step}"
    return f"step {step}"


def split_signal(name: str) -> tuple[str, str, str]:
    """`inv1.v_a` as the place `inv1`, the quantity `v` and the phase `a`, which may be empty,
    or two letters."""
    place, _, ending = name.rpartition(".")
    quantity, _, phase = ending.rpartition("_")
    has_phase = (
        quantity in ("v", "i", "e", "i_bridge") and len(phase) < 3 and set(phase) <= {*"abc"}
    )
    return (place, quantity, phase) if has_phase else (place, ending, "")


def _label(marks: list[tuple[float, str, str]]) -> tuple[float, str]:
    """Its time and its text. It speaks of the trips, if there are any."""
    own = [x for x in marks if x[2] == "trips"] or marks
    time, name, verb = own[0]
    plural = "trips" if verb == "trips" else "cessations"
    return time, f"{len(own)} {plural}" if own[1:] else f"{name} {verb}"
