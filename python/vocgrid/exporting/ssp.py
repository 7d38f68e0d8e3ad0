"""An SSP 1.0 package: an FMU for each source, one for the network, and one that plays the events.

Every value stands twice, in a parameter binding and as the default of its FMU, because masters
differ in which bindings they apply.
"""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

from lxml import etree

from vocgrid import __version__
from vocgrid.build import archive
from vocgrid.build.compilers import Built, Compiler, build
from vocgrid.cosim import imported
from vocgrid.cosim.fmu import Fmu, Value, open_fmu
from vocgrid.cosim.plan import common_step, own_steps_of
from vocgrid.cosim.units import Unit, source_units
from vocgrid.errors import InputError, VocgridWarning
from vocgrid.exporting import jacobi, trial
from vocgrid.exporting.study import Study, expression
from vocgrid.modelica.arrays import KINDS
from vocgrid.modelica.network import Network, network_model
from vocgrid.modelica.source import source_model
from vocgrid.modelica.text import Identifiers, Model, printable, string
from vocgrid.scenario.controllers.foreign import Foreign
from vocgrid.scenario.source import Design

PARAMETER_SET = "scenario"
_NAMESPACES = {
    "ssd": "http://ssp-standard.org/SSP1/SystemStructureDescription",
    "ssc": "http://ssp-standard.org/SSP1/SystemStructureCommon",
    "ssv": "http://ssp-standard.org/SSP1/SystemStructureParameterValues",
    "osp": "http://opensimulationplatform.com/SSP/OSPAnnotations",
}
_NETWORK, _SCHEDULE = "network", "schedule"


@dataclass(frozen=True)
class _Component:
    name: str
    about: str
    file: str  # in the package
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    values: Mapping[str, Value] = field(default_factory=dict)


def write(study: Study, name: str, compiler: Compiler, path: Path) -> tuple[float, list[str]]:
    """Try the package and write it. Returns its step, and notes."""
    scenario = study.scenario
    units = source_units(scenario, compiler)
    step, accurate = _step(study, units)
    files: dict[str, Built] = {}

    def packed(model: Model) -> str:
        if (file := f"resources/{model.name}.fmu") not in files:
            files[file] = build(replace(model, stop=scenario.simulation.stop, step=step), compiler)
        return file

    network = network_model(scenario, "Network", study.start.phasors)
    names, models = Identifiers(_NETWORK, _SCHEDULE), dict[object, Model]()
    components, links = [], list[trial.Link]()
    at_network = len(scenario.sources)
    for k, source in enumerate(scenario.sources):
        unit, values = units[source.name], study.parameters(source)
        if isinstance(source, Foreign):
            if unit.fmu().version != 2:
                raise InputError(f"{unit.label}: SSP 1.0 holds no FMUs of FMI 3.0")
            file, values = f"resources/Foreign_{k + 1}.fmu", unit.values(values)
            files[file] = imported.unpacked(source, compiler)
        else:
            design = study.library_design(source)
            model = _with_defaults(design, scenario.simulation.phases, values, k + 1)
            file = packed(models.setdefault((design, *values.items()), model))
        own = names.new(source.name)
        components.append(_Component(own, source.name, file, unit.inputs, unit.outputs, values))
        voltages, currents = network.voltages[source.name], network.currents[source.name]
        links += [((k, a), (at_network, b)) for a, b in zip(unit.outputs, voltages, strict=True)]
        links += [((at_network, a), (k, b)) for a, b in zip(currents, unit.inputs, strict=True)]

    played = tuple(network.inputs[key] for key in study.courses)
    values = network.values(scenario, study.start.phasors)
    for port in played:
        del values[port]
    inputs = (*chain.from_iterable(network.voltages.values()), *played)
    outputs = tuple(chain(*network.currents.values(), *network.buses.values()))
    file = packed(network.model)
    components.append(_Component(_NETWORK, "Lines and loads", file, inputs, outputs, values))
    if played:
        file = packed(_schedule(study, network, step))
        components.append(_Component(_SCHEDULE, "The events", file, (), played))
        links += [((at_network + 1, port), (at_network, port)) for port in played]

    members = [
        trial.Member(
            open_fmu(files[x.file].folder), x.name, x.values, x.inputs, x.outputs, not x.inputs
        )
        for x in components
    ]
    numbers = {source.name: k for k, source in enumerate(scenario.sources)}
    ports = {
        signal: (numbers[owner], units[owner].outputs[0])
        if letter == "v"
        else (at_network, network.currents[owner][0])
        for owner, letter, signal in trial.compared_signals(study)
    }
    notes = [f"Run it at a fixed step of {step:g} s."]
    if any(part.kind == "Inductive" for part in scenario.parts):
        notes.append("Many inductors make the network's FMU slow; one FMU is much faster.")
    notes += trial.try_package(study, members, links, ports, step, accurate)
    structure = _structure(study, name, components, members, links, step)
    contents = {file: built.archive.read_bytes() for file, built in files.items()}
    archive.write(path, contents | {"SystemStructure.ssd": structure})
    return step, notes


def _step(study: Study, units: dict[str, Unit]) -> tuple[float, bool]:
    """The step, and whether it gives the right powers."""
    settings = study.scenario.simulation
    for unit in units.values():
        if "cosimulation" not in unit.can.couplings:
            raise InputError(f"{unit.label}: its FMU lacks co-simulation, which SSP needs")
    limit = jacobi.limit(study, units)
    step = min(limit.step, settings.step or limit.step)
    if own_steps := own_steps_of(units):
        step = common_step(own_steps, settings.step)
    if limit.longest < jacobi.PRACTICAL:
        caveat = "no practical step suits a Jacobi master"
    elif step > limit.longest:
        caveat = "the fixed step of another tool's FMU is too long for a Jacobi master"
    else:
        return step, True
    warnings.warn(
        f"{caveat}: powers right to 1% need {limit.longest:.2g} s or less, because of "
        f"{limit.cause}. The package states {step:g} s"
        + ("" if own_steps else "; the format fmu has no such limit"),
        VocgridWarning,
        stacklevel=4,
    )
    return step, False


def _with_defaults(design: Design, phases: int, values: dict[str, float], number: int) -> Model:
    base = source_model(design, phases)
    name = f"{base.name}_{number}"
    modifiers = ", ".join(f"{key}={value!r}" for key, value in values.items())
    about = string(f"{base.name} with the values of a scenario")
    text = f"{base.text}model {name} {about}\n  extends {base.name}({modifiers});\nend {name};\n"
    return Model(name, text)


def _schedule(study: Study, network: Network, step: float) -> Model:
    """Each value changes half a step early, so that a master's rounded clock cannot miss it."""
    lines, values = ['model Schedule "The values that events change"'], []
    for number, ((part, key), course) in enumerate(study.courses.items(), start=1):
        early = [(time - step / 2, value) for time, value in course]
        values.append(expression(early, "noEvent(time < {})"))
        lines.append(
            f"  output {KINDS[key][0]} {network.inputs[part, key]} = now[{number}] "
            f"{string(f'{key} of {part[0]}')};"
        )
    lines += [
        "protected",
        f"  parameter Integer n = {len(values)};",
        f"  Real now[n] = {{{', '.join(values)}}};",
        "end Schedule;\n",
    ]
    return Model("Schedule", "\n".join(lines))


def _add(parent: Any, *tags: str, **attributes: str) -> Any:
    """Nested new elements. The innermost gets the attributes, and is returned."""
    for tag in tags:
        prefix, local = tag.split(":")
        parent = etree.SubElement(parent, etree.QName(_NAMESPACES[prefix], local))
    parent.attrib.update(attributes)
    return parent


def _structure(
    study: Study,
    name: str,
    components: list[_Component],
    members: list[trial.Member],
    links: list[trial.Link],
    step: float,
) -> bytes:
    root = etree.Element(
        etree.QName(_NAMESPACES["ssd"], "SystemStructureDescription"),
        {"version": "1.0", "name": name, "generationTool": f"vocgrid {__version__}"},
        _NAMESPACES,
    )
    system = _add(root, "ssd:System", name=name, description=printable(study.description()))
    elements = _add(system, "ssd:Elements")
    for component, member in zip(components, members, strict=True):
        _describe(elements, component, member.fmu)
    connections = _add(system, "ssd:Connections")
    ends = ("startElement", "startConnector", "endElement", "endConnector")
    for (one, output), (other, port) in links:
        link = components[one].name, output, components[other].name, port
        _add(connections, "ssd:Connection", **dict(zip(ends, link, strict=True)))
    stop = repr(study.scenario.simulation.stop)
    experiment = _add(root, "ssd:DefaultExperiment", startTime="0.0", stopTime=stop)
    # SSP 1.0 has no attribute for the step. This annotation is the one that libcosim reads.
    note = _add(experiment, "ssd:Annotations", "ssc:Annotation", type="com.opensimulationplatform")
    _add(note, "osp:Algorithm", "osp:FixedStepAlgorithm", baseStepSize=repr(step))
    return bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True))


def _describe(elements: Any, component: _Component, fmu: Fmu) -> None:
    node = _add(
        elements,
        "ssd:Component",
        name=component.name,
        description=component.about,
        type="application/x-fmu-sharedlibrary",
        source=component.file,
        implementation="CoSimulation",
    )
    connectors = _add(node, "ssd:Connectors")
    for kind, ports in (("input", component.inputs), ("output", component.outputs)):
        for port in ports:
            _add(_add(connectors, "ssd:Connector", name=port, kind=kind), "ssc:Real")
    if component.values:
        binding = _add(node, "ssd:ParameterBindings", "ssd:ParameterBinding", "ssd:ParameterValues")
        values = _add(binding, "ssv:ParameterSet", version="1.0", name=PARAMETER_SET)
        listing = _add(values, "ssv:Parameters")
        for key, value in component.values.items():
            text = str(value).lower() if isinstance(value, bool) else printable(str(value))
            variable = fmu.variables[key]
            if variable.type == "Enumeration":  # SSP gives an item by its name.
                text = next(x.name for x in variable.declaredType.items if int(x.value) == value)
            kind = f"ssv:{variable.type}"
            _add(_add(listing, "ssv:Parameter", name=key), kind, value=text)
