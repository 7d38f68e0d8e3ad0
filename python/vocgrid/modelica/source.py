"""A controller of the library with signal ports: currents in, voltages out."""

from collections import defaultdict
from collections.abc import Mapping

from vocgrid.modelica.arrays import literal
from vocgrid.modelica.text import Model, suffixes
from vocgrid.scenario.controllers import CONTROLLERS
from vocgrid.scenario.grid import Grid
from vocgrid.scenario.source import Design


def varying(key: str) -> str:
    """The variable of a controller that lets one of its parameters follow time."""
    return f"{key}_now"


def driving_input(key: str) -> str:
    return f"{key}_input"


def modifiers(values: Mapping[str, object]) -> dict[str, str]:
    """Values as they stand in Modelica, where those such as `orders[1]` make one array."""
    groups = defaultdict(list)
    for key, value in values.items():
        groups[key.partition("[")[0]].append(value)
    return {key: str(values[key]) if key in values else literal(x) for key, x in groups.items()}


def source_model(
    design: Design, phases: int, ending: str = "", driven: tuple[str, ...] = ()
) -> Model:
    """Each of the parameters in `driven` gets an input, which takes its place after the start."""
    sizes = "".join(f"_{size}" for _, size in design.structure)
    name = design.fmu + ("3ph" if phases == 3 else "") + sizes + "Driven" * bool(driven) + ending
    form = "Three-phase" if phases == 3 else "Single-phase"
    ports = suffixes(phases)
    given = [f"final {key}={size}" for key, size in (("phases", phases), *design.structure)]
    given += [f"{varying(key)}={driving_input(key)}" for key in driven]
    lines = [
        f'model {name} "{form} voltage source under VOCGrid.Controllers.{design.controller}"',
        f"  extends VOCGrid.Controllers.{design.controller}({', '.join(given)});",
        *(f'  input Real {driving_input(key)}(start=1) "{key} at each instant";' for key in driven),
        *(f'  input VOCGrid.Units.Current i{x}(start=0) "Output current";' for x in ports),
        *(f'  output VOCGrid.Units.Voltage v{x}(nominal=100) "Terminal voltage";' for x in ports),
        "equation",
        *(f"  i_phase[{k}] = i{x};" for k, x in enumerate(ports, start=1)),
        *(f"  v{x} = v_phase[{k}];" for k, x in enumerate(ports, start=1)),
        f"end {name};",
    ]
    return Model(name, "\n".join(lines) + "\n")


def all_source_models() -> list[Model]:
    designs = [design for kind in CONTROLLERS.values() for design in kind.designs]
    designs += Grid.designs
    return [source_model(design, phases) for design in designs for phases in (1, 3)]
