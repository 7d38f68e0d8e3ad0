"""All that stands on one bus in pandapower: grids, generation, loads and shunts."""

import cmath
import math
from typing import Any

from vocgrid.importing.draft import positive_sequence
from vocgrid.importing.elements import (
    CURRENT,
    DELTA,
    IMPEDANCE,
    POWER,
    WYE,
    add_shunt,
    add_source,
)
from vocgrid.importing.from_pandapower.tables import ASYMMETRIC, Tables, amount, phase_powers

_VOLTAGE_FACTOR = 1.1  # c of IEC 60909, with which pandapower makes a grid's impedance
_SUBTRANSIENT = 0.2  # per unit, of a generator that gives none
_NOT_IN_3PH = ("gen", "storage", "motor", "ward", "xward")


def add_grids(tables: Tables) -> None:
    for row, name, bus in tables.rows("ext_grid"):
        z, z0 = 0j, None
        if strength := 1e6 * amount(row, "s_sc_max_mva"):
            size = _VOLTAGE_FACTOR * tables.volts(row.bus) ** 2 / strength
            z = cmath.rect(size, math.atan2(1, amount(row, "rx_max", 0.1)))
            if ratio := amount(row, "x0x_max"):
                z0 = ratio * z.imag * complex(amount(row, "r0x0_max"), 1)
        powers = [(tables.result("ext_grid", row) or 0) / 3] * 3
        if tables.unbalanced:
            columns = ((f"p_{x}_mw", f"q_{x}_mvar") for x in "abc")
            powers = [tables.result("ext_grid_3ph", row, *pair) or 0 for pair in columns]
        _add_source(tables, row, name, bus, powers, z, z0)
    for row, name, bus in tables.rows("gen"):
        power = tables.result("gen", row) if bus in tables.draft.voltages else None
        if power is None and not row.slack:
            _add_power(tables, name, bus, -1e6 * row.p_mw * row.scaling)
            tables.draft.note("Generators taken as constant power", name, bus)
            continue
        power = power or 0j
        limits = (1e6 * abs(amount(row, key)) for key in ("max_p_mw", "max_q_mvar"))
        rating = 1e6 * amount(row, "sn_mva") or max([abs(power), *(x for x in limits if x < 1e10)])
        base = (1e3 * amount(row, "vn_kv") or tables.volts(row.bus)) ** 2 / (rating or math.inf)
        reactance = amount(row, "xdss_pu", _SUBTRANSIENT) * base
        z = complex(amount(row, "rdss_ohm", reactance / 20), reactance)
        if rating or row.slack:
            name = _add_source(tables, row, name, bus, [power / 3] * 3, z)
            tables.draft.machines |= {} if row.slack else {name: power}
            tables.draft.note("Generators taken as a fixed source behind a reactance", name, bus)
    for row, name, bus in tables.rows("xward"):
        if bus in tables.draft.voltages:
            at_nominal = abs(tables.draft.across(bus, (0, 1))) / tables.volts(row.bus)
            taken = (
                complex(row.ps_mw, row.qs_mvar) + complex(row.pz_mw, row.qz_mvar) * at_nominal**2
            )
            power, z = 1e6 * taken - (tables.result("xward", row) or 0), row.r_ohm + 1j * row.x_ohm
            name = _add_source(tables, row, f"{name} source", bus, [power / 3] * 3, z)
            tables.draft.machines[name] = power
            tables.draft.note("Extended wards given a source of fixed angle", name, bus)


def _add_source(
    tables: Tables,
    row: Any,
    name: str,
    bus: str,
    powers: list[complex],
    z: complex,
    z0: complex | None = None,
) -> str:
    """pandapower holds the voltage of the bus, so that behind the impedance is set to give it."""
    draft, angle = tables.draft, math.radians(amount(row, "va_degree"))
    emf = cmath.rect(row.vm_pu * tables.volts(row.bus) / math.sqrt(3), angle)
    if v := draft.voltages.get(bus):
        currents = [(power / v[k]).conjugate() for k, power in enumerate(powers)]
        emf = positive_sequence(v.values()) + z * positive_sequence(currents)
    return add_source(draft, name, bus, emf, z, z0)


def _add_power(
    tables: Tables, name: str, bus: str, power: complex, law: int = POWER, delta: bool = False
) -> None:
    """A balanced one, which takes that power at the nominal voltage."""
    volts = tables.draft.nominals[bus] / (1 if delta else math.sqrt(3))
    values = dict.fromkeys(DELTA if delta else WYE, power / 3 / volts**law)
    add_shunt(tables.draft, name, bus, law, values)


def add_loads(tables: Tables) -> None:
    draft, dependent = tables.draft, dict[int, complex]()
    for table, sign in (("load", 1), ("sgen", -1), ("storage", 1)):
        for row, name, bus in tables.rows(table):
            power = sign * 1e6 * row.scaling * complex(row.p_mw, row.q_mvar)
            delta, parts = str(getattr(row, "type", "")) == "delta", _zip_parts(row, power)
            for law, part in parts.items():
                ending = ("", " current", " impedance")[law] * (len(parts) > 1)
                _add_power(tables, name + ending, bus, part, law, delta)
            if set(parts) != {POWER} and bus in draft.voltages:
                v = abs(draft.across(bus, (0, 1))) / draft.nominals[bus]
                more = sum(part * v**law for law, part in parts.items()) - power
                dependent[row.bus] = dependent.get(row.bus, 0) + more
            _note_load(tables, table, row, name, bus, set(parts) != {POWER})
    if not tables.unbalanced and tables.net._options["voltage_depend_loads"]:
        _match_mixed_buses(tables, dependent)
    for table, sign in zip(ASYMMETRIC, (1, -1), strict=True):
        for row, name, bus in tables.rows(table):
            _note_load(tables, table, row, name, bus, dependent=False)
            branches = DELTA if str(row.type) == "delta" else WYE
            powers = (sign * power for power in phase_powers(row))
            add_shunt(draft, name, bus, POWER, dict(zip(branches, powers, strict=True)))


def _zip_parts(row: Any, power: complex) -> dict[int, complex]:
    """A load's power at the nominal voltage, by how it follows the voltage."""

    def share(letter: str) -> complex:
        p, q = (amount(row, f"const_{letter}_{x}_percent") / 100 for x in "pq")
        return complex(p * power.real, q * power.imag)

    parts = {POWER: power - share("i") - share("z"), CURRENT: share("i"), IMPEDANCE: share("z")}
    return {law: x for law, x in parts.items() if abs(x) > 1e-9 * abs(power)} or {POWER: 0j}


def _note_load(tables: Tables, table: str, row: Any, name: str, bus: str, dependent: bool) -> None:
    note = tables.draft.note
    if row.scaling != 1:
        note("Powers multiplied by their scaling", f"{name} ({row.scaling:g})", bus)
    if not table.endswith("load"):
        note("Generation and storage taken as constant power", name, bus)
    if tables.unbalanced and dependent:
        note("Kept voltage-dependent, which runpp_3ph takes as constant power", name, bus)
    if tables.unbalanced and table != "storage" and str(row.type) not in ("wye", "delta"):
        note("Kept, though runpp_3ph passes over a type other than wye and delta", name, bus)


def _match_mixed_buses(tables: Tables, dependent: dict[int, complex]) -> None:
    """pandapower applies the mean voltage dependence of a bus's loads to all the power there.
    `dependent` has what each bus's loads take above their nominal power, each by its own law."""
    from pandapower.pypower import idx_bus as at

    draft, by_bus = tables.draft, dict[str, tuple[int, complex]]()
    for index, more in dependent.items():
        by_bus[tables.bus[index]] = index, by_bus.get(tables.bus[index], (0, 0j))[1] + more
    for bus, (index, more) in by_bus.items():
        x = tables.model["bus"][tables.places["bus"][index]].tolist()
        v = abs(draft.across(bus, (0, 1))) / draft.nominals[bus]
        p = x[at.PD] * (x[at.CID_P] * (v - 1) + x[at.CZD_P] * (v**2 - 1))
        q = x[at.QD] * (x[at.CID_Q] * (v - 1) + x[at.CZD_Q] * (v**2 - 1))
        if abs(rest := 1e6 * complex(p, q) - more) > 1e-6 * abs(more) + 1e-3:
            _add_power(tables, f"{bus} balance", bus, rest)
            what = "A load added, as pandapower gives all on a bus the mean voltage dependence"
            draft.note(what, f"{bus} balance", bus)


def add_others(tables: Tables) -> None:
    draft = tables.draft
    for row, name, bus in tables.rows("shunt"):
        rated = 1e3 * amount(row, "vn_kv") or draft.nominals[bus]
        y = 1e6 * complex(row.p_mw, row.q_mvar) * row.step / rated**2
        if amount(row, "step_dependency_table") and bus in draft.voltages:
            y = (tables.result("shunt", row) or 0) / abs(draft.across(bus, (0, 1))) ** 2
        add_shunt(draft, name, bus, IMPEDANCE, dict.fromkeys(WYE, y))
    for table in ("ward", "xward"):
        for row, name, bus in tables.rows(table):
            _add_power(tables, name, bus, 1e6 * complex(row.ps_mw, row.qs_mvar))
            power = 1e6 * complex(row.pz_mw, row.qz_mvar)
            _add_power(tables, f"{name} impedance", bus, power, IMPEDANCE)
    for row, name, bus in tables.rows("motor"):
        p = 1e6 * row.pn_mech_mw * row.loading_percent / row.efficiency_percent * row.scaling
        _add_power(tables, name, bus, complex(p, p * math.tan(math.acos(row.cos_phi))))
        draft.note("Motors taken as constant power", name, bus)
    for table in ("svc", "ssc", "vsc", "dcline"):
        for row, name, _ in tables.rows(table):
            for side in ("from_", "to_") if table == "dcline" else ("",):
                solved = tables.result(table, row, f"p_{side}mw", f"q_{side}mvar") or 0
                if at := tables.bus.get(getattr(row, f"{side}bus")):
                    _add_power(tables, f"{name} {side[:-1]}".strip(), at, solved)
                    draft.note("Converters and compensators taken as their solved power", name, at)
    for table in _NOT_IN_3PH if tables.unbalanced else ():
        for _, name, bus in tables.rows(table):
            draft.note("Kept, though runpp_3ph does not model them", name, bus)
