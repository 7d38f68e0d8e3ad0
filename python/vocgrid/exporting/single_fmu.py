"""The whole system as the model of one FMU: the sources, and the network in banks.

Each value that no event changes is a parameter, and the others follow time.
"""

from vocgrid.exporting.study import Course, Outputs, Study, expression
from vocgrid.modelica.arrays import Arrays, Cell, gather
from vocgrid.modelica.source import source_model
from vocgrid.modelica.text import Identifiers, Model, string, suffixes
from vocgrid.modelica.wiring import part_values, wire
from vocgrid.scenario.parts import Part

# With inductors, voltages are impulses at the instant of a switch. It comes this much late, so that
# a sample at that time holds the values before it, as in a run.
_DELAY = 1e-11  # of its time and a second


def fmu_model(study: Study, name: str) -> tuple[Model, Outputs]:
    scenario, settings = study.scenario, study.scenario.simulation
    arrays, ports = Arrays(), Identifiers(name, "noEvent")
    shown: dict[str, list[Cell]] = {"v": [], "i": []}  # what each array of outputs shows

    outputs: Outputs = {}

    def parameter(words: str, key: str, value: float, kind: str) -> Cell:
        return arrays.add(
            "parameter", kind, float(value), ports.new(words, key), f"{key} of {words}"
        )

    def output(words: str, letter: str) -> None:
        about = f"{'Voltage of' if letter == 'v' else 'Current out of'} {words}"
        for suffix in suffixes(study.shown_phases):
            outputs.setdefault((words, letter), port := ports.new(words, letter + suffix))
            arrays.add("output", letter, None, port, about)

    def delayed(course: Course) -> Course:
        return [(time + _DELAY * (1 + time) * scenario.reactive, value) for time, value in course]

    def values_of(part: Part) -> dict[str, Cell]:
        words, cells = study.words(part), {}
        for key, value in part_values(scenario, part, study.start.phasors).items():
            if course := study.courses.get((part.key, key)):
                cells[key] = arrays.add("", "setting", expression(delayed(course), "time < {}"))
            elif key != "connected" or not value:
                cells[key] = parameter(words, key, value, key)
        return cells

    # No identifier of ours ends in an underscore, so the classes cannot clash with the components.
    classes, components, terminals, equations = {}, [], {}, []
    names, phases = Identifiers(name), suffixes(settings.phases)
    for source in scenario.sources:
        model = source_model(study.library_design(source), settings.phases, "_")
        classes[model.name] = model.text
        voltages = [arrays.add("", "terminal", None) for _ in phases]
        currents = [arrays.add("", "i", None) for _ in phases]
        terminals[source.name] = voltages, currents
        modifiers = {
            key: parameter(source.name, key, value, "setting")
            for key, value in study.parameters(source).items()
        }
        modifiers |= {f"i{x}": cell for x, cell in zip(phases, currents, strict=True)}
        own = names.new(f"source {source.name}")
        components.append(
            f"  {model.name} {own}({', '.join(f'{k}={x}' for k, x in modifiers.items())});"
        )
        equations += [f"{cell} = {own}.v{x};" for x, cell in zip(phases, voltages, strict=True)]
        for letter, cells in zip("vi", (voltages, currents), strict=True):
            output(source.name, letter)
            shown[letter] += cells[: study.shown_phases]
    for bus in scenario.buses:
        output(f"bus {bus}", "v")
    wiring = wire(scenario, arrays, terminals, values_of)
    nodes = [node for bus in scenario.buses for node in wiring.nodes[bus][: study.shown_phases]]
    equations.append(f"output_v = cat(1, {gather(shown['v'])}, {gather(nodes)});")
    equations.append(f"output_i = {gather(shown['i'])};")
    lines = [
        f"model {name} {string(study.description() or 'A vocgrid scenario')}",
        *classes.values(),
        *components,
        *arrays.declarations(),
        *(f"  {bank}" for bank in wiring.banks),
        "equation",
        *(f"  {equation}" for equation in equations + wiring.equations),
        f"end {name};\n",
    ]
    text = "\n".join(lines)
    return Model(name, text, settings.stop, settings.output_step, tuple(arrays.ports)), outputs
