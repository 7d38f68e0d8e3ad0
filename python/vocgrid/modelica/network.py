"""The network of a scenario as one model: source voltages in, their currents and bus voltages out.

Whatever an event can change is an input.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from vocgrid.modelica.arrays import KINDS, Arrays, Cell, gather
from vocgrid.modelica.text import Identifiers, Model, suffixes
from vocgrid.modelica.wiring import PartKey, part_values, wire
from vocgrid.scenario import Scenario
from vocgrid.scenario.parts import Part

_NETWORK: PartKey = ("", "")
_CHANGEABLE = ("connected", "resistance", "current", "phase", "power_factor", "power")


@dataclass
class Network:
    """The model of a network, and what its FMU's ports and parameters are called."""

    model: Model = field(init=False)
    voltages: dict[str, list[str]] = field(default_factory=dict)  # inputs, by source
    currents: dict[str, list[str]] = field(default_factory=dict)  # outputs, by source
    buses: dict[str, list[str]] = field(default_factory=dict)  # outputs, by bus
    inputs: dict[tuple[PartKey, str], str] = field(default_factory=dict)
    parameters: dict[tuple[PartKey, str], str] = field(default_factory=dict)

    def input_values(self, parts: list[Part]) -> dict[str, float]:
        return {
            self.inputs[part.key, key]: value
            for part in parts
            for key, value in part.values.items()
            if (part.key, key) in self.inputs
        }

    def values(self, scenario: Scenario, starts: Mapping[PartKey, complex]) -> dict[str, float]:
        """The value of every parameter, and of every input but the voltages."""
        names = self.parameters | self.inputs
        return {
            name: value
            for part in scenario.parts
            for key, value in part_values(scenario, part, starts).items()
            if (name := names.get(_owned(part, key)))
        }


def network_model(
    scenario: Scenario, name: str = "Network", starts: Mapping[PartKey, complex] | None = None
) -> Network:
    """The scenario's network.

    With `starts`, the scenario's values become the model's defaults. Without, the text depends on
    the structure alone, so that one FMU serves all values.
    """
    network, arrays, names = Network(), Arrays(), Identifiers()
    cells: dict[tuple[PartKey, str], Cell] = {}

    def signal(prefix: str, owner: str, letter: str, ports: list[str]) -> list[Cell]:
        ports += [names.new(owner, letter + x) for x in suffixes(scenario.simulation.phases)]
        about = f"{'Voltage of' if letter == 'v' else 'Current out of'} {owner}"
        return [
            arrays.add(prefix, letter, 0 if prefix == "input" else None, x, about) for x in ports
        ]

    def values_of(part: Part) -> dict[str, Cell]:
        values = part_values(scenario, part, starts or {})
        if part.role:
            del values["connected"]  # Inner parts have no breaker.
        for key, value in values.items():
            if (owned := _owned(part, key)) not in cells:
                is_input = _is_input(part, key)
                port = names.new(*filter(None, owned[0]), key)
                (network.inputs if is_input else network.parameters)[owned] = port
                default = KINDS[key][2] if starts is None else float(value)
                about = f"{key} of {' '.join(owned[0]).strip() or 'the network, nominal'}"
                prefix = "input" if is_input else "parameter"
                cells[owned] = arrays.add(prefix, key, default, port, about)
        return {key: cells[_owned(part, key)] for key in values}

    terminals = {
        source.name: (
            signal("input", source.name, "v", network.voltages.setdefault(source.name, [])),
            signal("output", source.name, "i", network.currents.setdefault(source.name, [])),
        )
        for source in scenario.sources
    }
    shown = [
        cell
        for bus in scenario.buses
        for cell in signal("output", f"bus {bus}", "v", network.buses.setdefault(bus, []))
    ]
    wiring = wire(scenario, arrays, terminals, values_of)
    nodes = [node for bus in scenario.buses for node in wiring.nodes[bus]]
    lines = [
        f'model {name} "Network with voltages in and currents out"',
        *arrays.declarations(),
        *(f"  {bank}" for bank in wiring.banks),
        "equation",
        f"  {shown[0].array} = {gather(nodes)};",
        *(f"  {equation}" for equation in wiring.equations),
        f"end {name};",
    ]
    network.model = Model(name, "\n".join(lines) + "\n", ports=tuple(arrays.ports))
    return network


def _owned(part: Part, key: str) -> tuple[PartKey, str]:
    return _NETWORK if key == "frequency" else part.key, key


def _is_input(part: Part, key: str) -> bool:
    if part.role or (part.kind == "Capacitive" and key != "connected"):
        return False
    return key.removeprefix("reactive_") in _CHANGEABLE
