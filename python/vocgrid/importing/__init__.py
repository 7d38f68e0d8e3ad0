"""Makes a scenario from a pandapower network."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

import tomli_w
from pydantic import TypeAdapter, ValidationError

from vocgrid.errors import InputError
from vocgrid.files import replacing
from vocgrid.importing.conversion import Conversion
from vocgrid.importing.opening import open_network
from vocgrid.importing.wiring import Wiring
from vocgrid.scenario import Scenario, load
from vocgrid.scenario.fields import number

__all__ = ["import_pandapower"]
_TABLES = ("grid", "inverter", "line", "load")


@dataclass(frozen=True)
class Imported:
    """A scenario, and a sentence on each kind of thing that was left out or approximated."""

    scenario: Scenario
    notes: list[str]


def import_pandapower(
    network: object,
    *,
    out: str | PathLike[str] | None = None,
    feeder: str | int | None = None,
    inverters: Mapping[Any, float | str] | None = None,
    grid: bool | None = None,
    inductance: bool = True,
) -> Imported:
    """A three-phase scenario from a pandapower network: the object, its JSON file, or the name of
    a built-in one. With `out`, it is also written to that TOML file.

    `feeder` keeps only that bus and all that is supplied through it. `inverters` gives a rating in
    VA for each bus that gets a Van der Pol inverter. Buses go by name or by index. With inverters
    the network is an island, and without it hangs on a stiff source, unless `grid` says otherwise.
    """
    if out is not None and Path(out).suffix.lower() == ".json":
        raise InputError(f"{out}: a scenario is a TOML file; give a name that ends in .toml")
    net, origin = open_network(network)
    grid = not inverters if grid is None else grid
    try:
        wiring = Wiring(net)
        head = None if feeder is None else wiring.find(feeder, "feeder")
        conversion = _convert(wiring, head, _ratings(wiring, inverters or {}), grid, inductance)
    except (ArithmeticError, AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{origin}: its tables are incomplete or wrong: {error!r}") from None
    data: dict[str, Any] = {
        "title": " ".join(f"{origin}{f', from {head}' if head else ''}".split()),
        "simulation": {"stop": 1.0, "phases": 3, "frequency": float(net.f_hz)},
        **{table: list(map(_rounded, conversion.tables[table])) for table in _TABLES},
    }
    scenario = load(data)
    notes = conversion.notes()
    if out is not None:
        with replacing(Path(out)) as draft:
            draft.write_text(_toml(data, notes), encoding="utf-8")
    return Imported(scenario, notes)


def _ratings(wiring: Wiring, inverters: Mapping[Any, float | str]) -> dict[str, float]:
    reader: TypeAdapter[float] = TypeAdapter(Annotated[float, number("VA", also="W", gt=0)])
    ratings, problems = {}, []
    for given, rating in inverters.items():
        try:
            if (bus := wiring.find(given, "inverter")) in ratings:
                problems.append(f"inverter: bus {bus!r} is named twice")
            ratings[bus] = reader.validate_python(rating)
        except InputError as error:
            problems += error.problems
        except ValidationError as error:
            problems.append(f"inverter at {given}: rating: {error.errors()[0]['ctx']['error']}")
    if problems:
        raise InputError(*problems)
    return ratings


def _convert(
    wiring: Wiring, head: str | None, ratings: dict[str, float], grid: bool, inductance: bool
) -> Conversion:
    chosen = wiring.feeder(head) if head else set(wiring.bus.values())
    if outside := [bus for bus in ratings if bus not in chosen]:
        raise InputError(*(f"inverter: bus {bus!r} is not in the feeder" for bus in outside))
    stiff = [head] if head else [wiring.bus[row.bus] for row in wiring.slacks()]
    sources = [*ratings, *(stiff if grid else [])]
    if not sources:
        cause = "the network has no external grid in service" if grid else "an island has no grid"
        raise InputError(f"{cause}; name a bus for an inverter")
    if grid and (shared := [bus for bus in ratings if bus in stiff]):
        raise InputError(f"inverter: bus {shared[0]!r} has the stiff source; choose another")
    buses = chosen & wiring.supplied(sources)
    reference = min(ratings or sorted(buses, key=wiring.index.__getitem__), key=wiring.peak)
    conversion = Conversion(wiring, buses, reference)
    for bus in sorted(chosen - buses, key=wiring.index.__getitem__):
        conversion.note("Buses that no source reaches left out, with all that is on them", bus)
    conversion.add_grids(grid, head)
    for bus, rating in ratings.items():
        conversion.add_inverter(bus, rating)
    conversion.add_branches(inductance)
    conversion.add_loads()
    conversion.note_the_rest()
    return conversion


def _rounded(row: dict[str, Any]) -> dict[str, Any]:
    return {k: float(f"{v:.7g}") if isinstance(v, float) else v for k, v in row.items()}


def _toml(data: dict[str, Any], notes: list[str]) -> str:
    comments = [
        textwrap.fill(note, 100, initial_indent="# - ", subsequent_indent="#   ") for note in notes
    ]
    head = tomli_w.dumps({key: data[key] for key in ("title", "simulation")})
    rows = [f"\n[[{table}]]\n{tomli_w.dumps(row)}" for table in _TABLES for row in data[table]]
    return "\n".join(["# Imported from pandapower.", *comments, head]) + "".join(rows)
