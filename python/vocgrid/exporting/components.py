"""The whole system as one Modelica model: the library's components, joined by `connect`."""

from vocgrid import __version__
from vocgrid.exporting.layout import Place, Point, arrange, points
from vocgrid.exporting.study import Outputs, Study, expression
from vocgrid.modelica.text import Identifiers, Model, string, suffixes
from vocgrid.modelica.wiring import part_values
from vocgrid.scenario.parts import Part, is_inner
from vocgrid.scenario.source import Source

# For each kind of part: its component between two buses, and from a bus to the neutral.
_SERIES = {"Switch": "Breaker", "Resistive": "Line", "Inductive": "InductiveLine"}
_SHUNT = {
    "Resistive": "ResistiveLoad",
    "Inductive": "InductiveLoad",
    "Capacitive": "ShuntCapacitor",
    "FixedCurrent": "FixedCurrentLoad",
    "FollowingCurrent": "FollowingCurrentLoad",
    "ConstantPower": "ConstantPowerLoad",
}


def system_model(study: Study, name: str) -> tuple[Model, Outputs]:
    writer = _Writer(study, name)
    return writer.write(), writer.ports


class _Writer:
    def __init__(self, study: Study, name: str) -> None:
        self.study, self.name = study, name
        scenario = study.scenario
        self.single = scenario.simulation.phases == 1
        self.terminal = "pin" if self.single else "plug"
        self.names = Identifiers(name, "noEvent")
        self.closed = {
            part.key
            for part in scenario.parts
            if part.kind == "Switch"
            and part.connected
            and (part.key, "connected") not in study.courses
        }
        self.layout = arrange(scenario.parts, self.closed)
        self.declarations: list[str] = []
        self.components: list[str] = []
        self.equations: list[str] = []
        self.ports: Outputs = {}
        self.sources: dict[str, str] = {}
        self.buses: dict[str, str] = {}

    def write(self) -> Model:
        scenario, settings = self.study.scenario, self.study.scenario.simulation
        for source in scenario.sources:
            self.source(source)
        for bus in dict.fromkeys([*scenario.buses, *self.layout.buses]):
            self.buses[bus] = self.component("Bus", f"bus {bus}", {}, self.layout.buses[bus])
            if not is_inner(bus):
                self.outputs(f"bus {bus}", self.buses[bus], "v")
        for part in scenario.parts:
            self.part(part)
        lines = [
            f"model {self.name} {string(self.study.description() or 'A vocgrid scenario')}",
            *self.declarations,
            *self.components,
            "equation",
            *self.equations,
            "  annotation (",
            f'    uses(VOCGrid(version="{__version__}")),',
            f"    experiment(StopTime={settings.stop!r}, Interval={settings.output_step!r}, "
            "Tolerance=1e-8),",
            f"    Diagram(coordinateSystem(extent={points(self.layout.extent())})));",
            f"end {self.name};",
        ]
        return Model(self.name, "\n".join(lines) + "\n", settings.stop, settings.output_step)

    def component(self, kind: str, words: str, values: dict[str, str], place: Place) -> str:
        name = self.names.new(words)
        package = "SinglePhase" if self.single else "ThreePhase"
        modifiers = ",".join(f"\n    {key}={value}" for key, value in values.items())
        self.components.append(
            f"  VOCGrid.{package}.{kind} {name}{f'({modifiers})' if values else ''} "
            f"{string(words)}\n    annotation ({place.annotation()});"
        )
        return name

    def outputs(self, words: str, component: str, letter: str) -> None:
        kind, meaning, sign = (
            ("Voltage", "Voltage of", "") if letter == "v" else ("Current", "Current out of", "-")
        )
        for k, suffix in enumerate(suffixes(self.study.shown_phases), start=1):
            pin = "pin" if self.single else f"plug.pin[{k}]"
            self.ports.setdefault((words, letter), port := self.names.new(words, letter + suffix))
            self.declarations.append(
                f"  output VOCGrid.Units.{kind} {port} = "
                f"{sign}{component}.{pin}.{letter} {string(f'{meaning} {words}')};"
            )

    def connect(self, one: str, other: str, corners: list[Point]) -> None:
        self.equations.append(
            f"  connect({one}, {other})\n"
            f"    annotation (Line(points={points(corners)}, color={{0,0,255}}));"
        )

    def to_bus(self, bus: str, terminal: str, point: Point, place: Place) -> None:
        way = self.layout.wire(bus, point, place)
        self.connect(f"{self.buses[bus]}.{self.terminal}", terminal, way)

    def source(self, source: Source) -> None:
        design = self.study.library_design(source)
        values = {key: repr(value) for key, value in self.study.parameters(source).items()}
        name = self.component(design.fmu, source.name, values, self.layout.sources[source.name])
        self.sources[source.name] = name
        for letter in "vi":
            self.outputs(source.name, name, letter)

    def values(self, part: Part) -> dict[str, str]:
        study, found = self.study, {}
        for key, value in part_values(study.scenario, part, study.start.phasors).items():
            if course := study.courses.get((part.key, key)):
                found[key] = expression(course, "time < {}")
            elif key != "connected" or not value:
                found[key] = repr(float(value))
        return found

    def part(self, part: Part) -> None:
        if part.kind == "Switch":
            self.switch(part)
            return
        words, place = self.study.words(part), self.layout.parts[part.key]
        kind = (_SERIES if part.other else _SHUNT)[part.kind]
        name = self.component(kind, words, self.values(part), place)
        if part.other:
            self.to_bus(part.bus, f"{name}.p", place.side(right=False), place)
            self.to_bus(part.other, f"{name}.n", place.side(right=True), place)
        else:
            self.to_bus(part.bus, f"{name}.{self.terminal}", place.top(), place)

    def switch(self, part: Part) -> None:
        """Joins a source to its bus, through a breaker if that is ever open."""
        terminal = f"{self.sources[part.owner]}.{self.terminal}"
        place = self.layout.sources[part.owner]
        if part.key not in self.closed:
            words, breaker = self.study.words(part), self.layout.parts[part.key]
            name = self.component(_SERIES[part.kind], words, self.values(part), breaker)
            self.connect(terminal, f"{name}.p", [place.side(right=True), breaker.side(right=False)])
            terminal, place = f"{name}.n", breaker
        self.to_bus(part.bus, terminal, place.side(right=True), place)
