"""An SSP 1.0 package: an FMU for each source, one for the network, and one that plays the events.

Every value stands twice, in a parameter binding and as the default of its FMU, because masters
differ in which bindings they apply.
"""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from lxml import etree

from vocgrid import __version__
from vocgrid.build import archive
from vocgrid.build.compilers import Compiler, build
from vocgrid.cosim.fmu import Value
from vocgrid.cosim.plan import common_step, own_steps_of
from vocgrid.cosim.units import Unit, source_units
from vocgrid.errors import InputError, VocgridWarning
from vocgrid.exporting import jacobi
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


class _Item(str):
    """An item of an enumeration."""


_TYPES = {bool: "ssv:Boolean", int: "ssv:Integer", str: "ssv:String", _Item: "ssv:Enumeration"}


@dataclass(frozen=True)
class _Component:
    name: str
    about: str
    file: str  # in the package
    inputs: list[str]
    outputs: list[str]
    values: Mapping[str, Value] = field(default_factory=dict)


def write(study: Study, name: str, compiler: Compiler, path: Path) -> float:
    """Write the package, and return its step."""
    scenario = study.scenario
    units = source_units(scenario, compiler)
    step = _step(study, units)
    files: dict[str, bytes] = {}

    def packed(model: Model) -> str:
        file = f"resources/{model.name}.fmu"
        if file not in files:
            timed = replace(model, stop=scenario.simulation.stop, step=step)
            files[file] = build(timed, compiler).archive.read_bytes()
        return file

    network = network_model(scenario, "Network", study.start.phasors)
    names, models = Identifiers(_NETWORK, _SCHEDULE), dict[object, Model]()
    components, links = [], list[tuple[str, str, str, str]]()
    for number, source in enumerate(scenario.sources, start=1):
        own, values = names.new(source.name), study.parameters(source)
        unit = units[source.name]
        inputs, outputs = list(unit.inputs), list(unit.outputs)
        if isinstance(source, Foreign):
            if unit.fmu().version != 2:
                raise InputError(f"{unit.label}: SSP 1.0 holds no FMUs of FMI 3.0")
            values = {k: _named(unit.fmu().variables[k], x) for k, x in unit.values(values).items()}
            file = f"resources/Foreign_{number}.fmu"
            files[file] = source.path.read_bytes()
        else:
            design = study.library_design(source)
            model = _with_defaults(design, scenario.simulation.phases, values, number)
            file = packed(models.setdefault((design, *values.items()), model))
        components.append(_Component(own, source.name, file, inputs, outputs, values))
        voltages, currents = network.voltages[source.name], network.currents[source.name]
        links += [(own, a, _NETWORK, b) for a, b in zip(outputs, voltages, strict=True)]
        links += [(_NETWORK, a, own, b) for a, b in zip(currents, inputs, strict=True)]

    played = [network.inputs[key] for key in study.courses]
    values = network.values(scenario, study.start.phasors)
    for port in played:
        del values[port]
    inputs = [port for ports in network.voltages.values() for port in ports] + played
    outputs = [x for ports in (*network.currents.values(), *network.buses.values()) for x in ports]
    file = packed(network.model)
    components.append(_Component(_NETWORK, "Lines and loads", file, inputs, outputs, values))
    if played:
        file = packed(_schedule(study, network, step))
        components.append(_Component(_SCHEDULE, "The events", file, [], played))
        links += [(_SCHEDULE, port, _NETWORK, port) for port in played]

    files["SystemStructure.ssd"] = _structure(study, name, components, links, step)
    archive.write(path, files)
    return step


def _named(variable: Any, value: Value) -> Value:
    """SSP gives the item of an enumeration by its name."""
    if variable.type != "Enumeration":
        return value
    return _Item(next(x.name for x in variable.declaredType.items if int(x.value) == value))


def _step(study: Study, units: dict[str, Unit]) -> float:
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
        return step
    warnings.warn(
        f"{caveat}: powers right to 1% need {limit.longest:.2g} s or less, because of "
        f"{limit.cause}. The package states {step:g} s"
        + ("" if own_steps else "; the format fmu has no such limit"),
        VocgridWarning,
        stacklevel=4,
    )
    return step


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
    links: list[tuple[str, str, str, str]],
    step: float,
) -> bytes:
    root = etree.Element(
        etree.QName(_NAMESPACES["ssd"], "SystemStructureDescription"),
        {"version": "1.0", "name": name, "generationTool": f"vocgrid {__version__}"},
        _NAMESPACES,
    )
    system = _add(root, "ssd:System", name=name, description=printable(study.description()))
    elements = _add(system, "ssd:Elements")
    for component in components:
        _describe(elements, component)
    connections = _add(system, "ssd:Connections")
    ends = ("startElement", "startConnector", "endElement", "endConnector")
    for link in links:
        _add(connections, "ssd:Connection", **dict(zip(ends, link, strict=True)))
    stop = repr(study.scenario.simulation.stop)
    experiment = _add(root, "ssd:DefaultExperiment", startTime="0.0", stopTime=stop)
    # SSP 1.0 has no attribute for the step. This annotation is the one that libcosim reads.
    note = _add(experiment, "ssd:Annotations", "ssc:Annotation", type="com.opensimulationplatform")
    _add(note, "osp:Algorithm", "osp:FixedStepAlgorithm", baseStepSize=repr(step))
    return bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True))


def _describe(elements: Any, component: _Component) -> None:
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
            kind = _TYPES.get(type(value), "ssv:Real")
            _add(_add(listing, "ssv:Parameter", name=key), kind, value=text)
