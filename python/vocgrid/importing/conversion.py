"""Turns the chosen buses of a network into a scenario's tables, and notes all that differs."""

import cmath
import math
from collections import defaultdict
from typing import Any

from vocgrid.importing.opening import power_flow_voltage
from vocgrid.importing.wiring import Branch, Wiring, amount, has_ratio_tap, labels, tap
from vocgrid.scenario.specification import design

_BAND = 0.05  # An inverter's voltage falls from this much above nominal to this much below.
_CONVERTED = ("bus", "line", "trafo", "load", "ext_grid")
_BUS_COLUMNS = ("bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus")


class Conversion:
    """All values are referred to the voltage level of the bus `reference`."""

    def __init__(self, wiring: Wiring, buses: set[str], reference: str) -> None:
        self.wiring, self.net, self.buses = wiring, wiring.net, buses
        self.scales = wiring.scales(buses, reference)
        self.omega = 2 * math.pi * self.net.f_hz
        self.tables: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._noted: dict[str, list[str]] = defaultdict(list)
        self._names = {"simulation"}
        for index, bus in wiring.bus.items():
            if bus in buses and (label := wiring.labels[index]) != bus:
                self.note("Buses joined into one by closed switches", f"{label} is {bus}")
        level = wiring.peak(reference) * math.sqrt(1.5) / 1e3
        for bus in dict.fromkeys(wiring.bus.values()):
            if bus in buses and not cmath.isclose(self.scales[bus], 1):
                self.note(
                    f"Buses referred to the {level:g} kV level, with the factor that gives their "
                    "true amplitude",
                    f"{bus} ({abs(self.scales[bus]):.6g})",
                )

    def note(self, what: str, name: str) -> None:
        self._noted[what].append(name)

    def notes(self) -> list[str]:
        return [f"{what}: {', '.join(names)}." for what, names in self._noted.items()]

    def _add(self, table: str, name: str, values: dict[str, Any]) -> None:
        if name in self._names:
            name = f"{table} {name}"
        while name in self._names:
            name += "_"
        self._names.add(name)
        self.tables[table].append({"name": name} | values)

    def _rows(self, table: str) -> list[tuple[Any, str]]:
        """The rows that touch the chosen buses, with their names."""
        names = labels(self.net, table)
        return [
            (row, names[row.Index])
            for row in self.net[table].itertuples()
            if any(self.wiring.bus.get(getattr(row, k, -1)) in self.buses for k in _BUS_COLUMNS)
        ]

    def _grid(self, name: str, bus: str, per_unit: complex) -> None:
        amplitude, phase = cmath.polar(per_unit * self.wiring.peak(bus) / self.scales[bus])
        self._add("grid", name, {"bus": bus, "amplitude": amplitude, "phase": phase})

    def add_grids(self, wanted: bool, head: str | None) -> None:
        """The external grids on the chosen buses, or else a source at the feeder's head."""
        for row, name in self._rows("ext_grid"):
            if row.in_service and wanted:
                voltage = cmath.rect(row.vm_pu, math.radians(row.va_degree))
                self._grid(name, self.wiring.bus[row.bus], voltage)
            elif row.in_service:
                self.note("External grids left out, to make an island", name)
        if wanted and head and not self.tables["grid"]:
            found = power_flow_voltage(self.net, self.wiring.index[head])
            self._grid("grid", head, abs(found or 1))
            origin = "from pandapower's power flow" if found else "as the power flow failed"
            self.note(
                "The network above the feeder is replaced by a stiff source",
                f"{abs(found or 1):.5f} pu at {head}, {origin}",
            )
        elif head and not wanted:
            self.note("The network above the feeder is left out, to make an island", head)
        # Only differences of phase matter, and inverters start at zero.
        for grid in reversed(self.tables["grid"]):
            grid["phase"] -= self.tables["grid"][0]["phase"]

    def add_inverter(self, bus: str, rating: float) -> None:
        nominal = self.wiring.peak(bus) / abs(self.scales[bus])
        values = design(
            amplitude=nominal * (1 + _BAND),
            min_amplitude=nominal * (1 - _BAND),
            power=rating,
            reactive_power=rating / 2,
            frequency=self.net.f_hz,
            phases=3,
        ).to_dict()
        del values["L"]  # It follows the frequency.
        self._add(
            "inverter",
            f"Inverter {bus.removeprefix('Bus ')}",
            {"bus": bus, "rating": rating} | values,
        )

    def add_branches(self, inductance: bool) -> None:
        for branch in self.wiring.branches:
            inside = [end in self.buses for end in (branch.start, branch.end)]
            if all(inside) and branch.start != branch.end:
                self._branch(branch, inductance)
            elif all(inside):
                self.note("Branches left out, as closed switches bridge them", branch.name)
            elif any(inside) and not branch.closed:
                self.note("Open branches to other buses left out", branch.name)
        if not inductance:
            self.note("Inductance left out", "all lines")

    def _branch(self, branch: Branch, inductance: bool) -> None:
        row, name = branch.row, branch.name
        z = branch.impedance / abs(self.scales[branch.end]) ** 2
        values = {"from": branch.start, "to": branch.end, "resistance": z.real}
        if inductance and z.imag:
            values["inductance"] = z.imag / self.omega
        if not branch.closed:
            values["connected"] = False
            self.note("Branches with an open switch, kept with connected = false", name)
        self._add("line", name, values)
        if row.parallel > 1:
            self.note("Parallel branches merged into one", f"{name} ({row.parallel})")
        if farads := amount(row, "c_nf_per_km") * 1e-9 * amount(row, "length_km") * row.parallel:
            charging = 1.5 * self.wiring.peak(branch.end) ** 2 * self.omega * farads
            self.note("Line capacitance left out", f"{name} ({charging / 1e3:.3g} kvar)")
        if amount(row, "g_us_per_km"):
            self.note("Line conductance to earth left out", name)
        if branch.table == "trafo":
            self.note("Transformers turned into lines of their short-circuit impedance", name)
            if amount(row, "pfe_kw") or amount(row, "i0_percent"):
                self.note("Magnetising current and iron loss left out", name)
            if tap(row) and not has_ratio_tap(row):
                self.note("Taps other than plain ratio taps taken as neutral", name)
        ratio = self.scales[branch.start] / self.scales[branch.end]
        if not cmath.isclose(ratio, branch.ratio, rel_tol=1e-6):
            self.note("Current that unequal transformer ratios drive round a mesh left out", name)

    def add_loads(self) -> None:
        for row, name in self._rows("load"):
            if not row.in_service:
                continue
            p, q = (1e6 * row.scaling * x for x in (row.p_mw, row.q_mvar))
            if p < 0:
                self.note("Loads that generate power left out", f"{name} ({p / 1e3:.4g} kW)")
                continue
            bus = self.wiring.bus[row.bus]
            self._add("load", name, {"bus": bus, "power": p, "reactive_power": q})
            if row.scaling != 1:
                self.note("Loads multiplied by their scaling", f"{name} ({row.scaling:g})")
            if any(amount(row, key) for key in row._fields if key.startswith("const_")):
                self.note("Voltage-dependent loads taken as constant power", name)
        load = sum(x["power"] for x in self.tables["load"])
        rating = sum(x["rating"] for x in self.tables["inverter"])
        if not self.tables["grid"] and load > rating:
            self.note("The island is overloaded", f"{load / 1e3:.4g} kW on {rating / 1e3:.4g} kVA")

    def note_the_rest(self) -> None:
        """Everything on the chosen buses that has no counterpart in a scenario."""
        for table, frame in self.net.items():
            if table == "bus" or not {"in_service", "name"} <= set(getattr(frame, "columns", ())):
                continue
            for row, name in self._rows(table):
                if not row.in_service:
                    self.note("Elements out of service left out", name)
                elif table not in _CONVERTED:
                    power = amount(row, "p_mw") * 1e3 * getattr(row, "scaling", 1)
                    size = f" ({power:.4g} kW)" if power else ""
                    self.note(f"Elements of the table {table} left out", name + size)
        for row, name in self._rows("switch"):
            if row.et == "b" and not row.closed:
                self.note("Open switches between buses left out", name)
            elif row.et == "b" and amount(row, "z_ohm"):
                self.note("Impedance of switches left out", name)
        for index, name in self.wiring.labels.items():
            if index not in self.wiring.bus:
                self.note("Buses out of service left out, with all that is on them", name)
        if count := len(self.net.get("controller", ())):
            self.note("pandapower's controllers left out", str(count))
