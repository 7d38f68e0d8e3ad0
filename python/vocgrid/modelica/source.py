"""A controller of the library with signal ports: currents in, voltages out."""

from vocgrid.modelica.text import Model, suffixes
from vocgrid.scenario.controllers import CONTROLLERS
from vocgrid.scenario.source import Design, Grid


def source_model(design: Design, phases: int, ending: str = "") -> Model:
    name = design.fmu + ("3ph" if phases == 3 else "") + ending
    form = "Three-phase" if phases == 3 else "Single-phase"
    ports = suffixes(phases)
    lines = [
        f'model {name} "{form} voltage source under VOCGrid.Controllers.{design.controller}"',
        f"  extends VOCGrid.Controllers.{design.controller}(final phases={phases});",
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
