"""Writes model.h: the sizes, tables and equations of one model, for the FMI layer in c/fmu."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

import casadi

from vocgrid.build.embedded import loops
from vocgrid.build.embedded.expression import (
    Node,
    Scalar,
    Symbol,
    ordered,
    shared,
    symbols_in,
    to_casadi,
    transformed,
)
from vocgrid.build.embedded.loops import Program, Shape
from vocgrid.build.embedded.ode import Ode, values
from vocgrid.build.embedded.staging import Coefficient, stage
from vocgrid.build.embedded.system import Check

# The time that C compilers take grows much faster than the length of a function.
_LONGEST_FUNCTION = 3000  # nodes
_LONGEST_RARE_FUNCTION = 200
_AT_EVERY_STEP = ("outputs", "derivatives", "running_checks")
_LONGEST_STATEMENT = 14  # operations, in what runs at every step
_LONGEST_RARE_STATEMENT = 2


@dataclass(frozen=True)
class Code:
    header: str  # c/fmu/instance.h says what each name in it means
    partials: list[tuple[int, int]]  # the slots of each partial derivative: of what, and by what
    rolled: bool  # whether the outputs and derivatives run in loops


def generate(ode: Ode, token: str) -> Code:
    writer = _Writer()
    states, fast = values(ode.states), values(ode.fast_inputs)
    arguments = {"t": [ode.system.time], "x": states, "u": fast}
    moving = [ode.system.time, *states, *fast]
    knowns = [*moving, *values(ode.slow_inputs + ode.tunable + ode.fixed)]

    def staged(results: list[Scalar]) -> list[Scalar]:
        return stage(results, set(moving))

    outputs, derivatives = values(ode.outputs), values(ode.derivatives)
    results = staged(outputs + derivatives)
    rolled = len(ordered(results)) > _LONGEST_FUNCTION
    running = {} if rolled else {"outputs": outputs, "derivatives": derivatives}
    running |= {"running_checks": _holds(ode.running_checks), "locals": values(ode.locals)}
    for name, group in running.items():
        writer.function(name, arguments, staged(group), coefficients=True)
    # The slots of this program are the value references, and then its own.
    program = loops.roll(
        {symbol: slot for slot, symbol in enumerate(moving)},
        dict(enumerate(results, start=len(knowns) + len(ode.calculated))),
        len(ode.variables),
        _LONGEST_STATEMENT,
    )
    writer.results(program, rolled)
    partials = [(row[0], slot) for row in program.slots for slot in row[1:]]

    once = [*values(ode.calculated), *_holds(ode.setting_checks), *writer.coefficients]
    writer.function("prepare", {"known": knowns}, shared(once))
    writer.function("start", {"known": knowns}, shared(ode.starts + _holds(ode.start_checks)))
    if not ode.large:
        seeds: list[Node] = [Symbol("seed") for _ in knowns]
        everything = values(ode.calculated + ode.outputs + ode.derivatives + ode.locals)
        for name, group in (("directional", everything), ("start_directional", ode.starts)):
            product = transformed([knowns, seeds], group, casadi.jtimes) if group else []
            writer.function(name, {"known": knowns, "seed": seeds}, product)

    checks = {
        "setting": ode.setting_checks,
        "running": ode.running_checks,
        "start": ode.start_checks,
    }
    macros = {
        "MODEL_IDENTIFIER": ode.system.name,
        "MODEL_TOKEN": _string(token),
        **{f"N_{name.upper()}": len(group) for name, group in ode.groups.items()},
        **{f"N_{name.upper()}_CHECKS": len(group) for name, group in checks.items()},
        "N_PREPARED": len(writer.coefficients),
        "N_SLOTS": program.size,
        "N_PARTIALS": len(partials),
        "N_WORK": writer.work,
        "ROLLED": int(rolled),
        "OUTPUTS_USE_INPUTS": int(not symbols_in(outputs).keys().isdisjoint(fast)),
        "HAS_DIRECTIONAL": int(not ode.large),
    }
    given = ode.inputs + ode.tunable + ode.fixed
    pieces = [
        f"/* The model {ode.system.name}. Generated from Modelica by vocgrid. */",
        "\n".join(f"#define {name} {value}" for name, value in macros.items()),
        '#include "program.h"',
        _table("double", "defaults", (_number(variable.start) for variable in given)),
        _table("double", "nominals", (_number(abs(x.nominal or 1)) for x in ode.states)),
        _table("double", "output_nominals", (_number(abs(x.nominal or 1)) for x in ode.outputs)),
        _table("char *const", "names", (_string(variable.name) for variable in ode.variables)),
        *(
            _table("char *const", f"{name}_messages", (_string(check.message) for check in group))
            for name, group in checks.items()
        ),
        *writer.text(),
    ]
    return Code("\n\n".join(pieces) + "\n", partials, rolled)


class _Writer:
    """Collects a model's functions, the coefficients that they read, and the shapes of loops."""

    def __init__(self) -> None:
        self.pieces: list[str] = []
        self.coefficients: list[Node] = []
        self.shapes: dict[Shape, int] = {}
        self.run: set[Shape] = set()
        self.differentiated: set[Shape] = set()
        self.work = 1  # the most slots that any program needs

    def function(
        self,
        name: str,
        arguments: dict[str, list[Node]],
        results: list[Scalar],
        coefficients: bool = False,
    ) -> None:
        """A function of plain arrays that writes to y, and may use w as it likes."""
        nodes, first = ordered(results), len(self.coefficients)
        rare = name not in _AT_EVERY_STEP
        if len(nodes) <= (_LONGEST_RARE_FUNCTION if rare else _LONGEST_FUNCTION):
            own = [node for node in nodes if isinstance(node, Coefficient)]
            self.coefficients += [coefficient.value for coefficient in own]
            groups: list[tuple[str, Sequence[Node]]] = [*arguments.items(), (f"(c + {first})", own)]
            body = _statements(
                [([f"{array}[{k}]" for k in range(len(group))], group) for array, group in groups],
                {f"y[{k}]": result for k, result in enumerate(results)},
            )
        else:
            slots = {x: k for k, x in enumerate(chain.from_iterable(arguments.values()))}
            targets = dict(enumerate(results, start=len(slots)))
            program = loops.roll(slots, targets, len(slots) + len(results), _LONGEST_RARE_STATEMENT)
            self.tables(name, program)
            self.run.update(shape for shape, _ in program.runs)
            body = [
                *(
                    f"memcpy(w + {slots[group[0]]}, {array}, {len(group)} * sizeof *w);"
                    for array, group in arguments.items()
                    if group
                ),
                f"model_run(PROGRAM({name}), {f'c + {first}' if coefficients else 'w'}, w);",
                f"memcpy(y, w + {len(slots)}, {len(results)} * sizeof *w);",
            ]
        names = [*arguments, *["c"] * coefficients]
        parameters = "".join(f"const double *{array}, " for array in names)
        unused = " ".join(f"(void){array};" for array in [*names, "y", "w"])
        signature = f"static inline void model_{name}({parameters}double *RESTRICT y, double *w)"
        self.pieces.append(_block(signature, [unused, *body]))

    def results(self, program: Program, rolled: bool) -> None:
        self.pieces.append(f"#define RESULT_COEFFICIENTS {len(self.coefficients)}")
        self.tables("results", program)
        self.differentiated.update(shape for shape, _ in program.runs)
        if rolled:
            self.run |= self.differentiated

    def tables(self, name: str, program: Program) -> None:
        self.coefficients += program.coefficients
        self.work = max(self.work, program.size)
        runs = (
            f"{count}, {self.shapes.setdefault(shape, len(self.shapes))}"
            for shape, count in program.runs
        )
        self.pieces += [
            _table("uint32_t", f"{name}_runs", runs),
            _table("Slot", f"{name}_slots", (",".join(map(str, row)) for row in program.slots)),
            _table("double", f"{name}_constants", map(_number, program.constants)),
        ]

    def text(self) -> list[str]:
        runs, partials, counts = [], [], []
        for shape, number in self.shapes.items():
            operands: dict[str, list[Node]] = {"w": [], "c": [], "k": []}
            value = loops.expression(shape, operands)
            counts.append(str(len(operands["w"])))
            if shape in self.run:
                runs += _loop(number, operands, {"w[at[0]]": value})
            if shape in self.differentiated:
                slopes = transformed([operands["w"]], [value], casadi.jacobian)
                targets = {f"y[{k}]": slope for k, slope in enumerate(slopes)}
                partials += _loop(number, operands, targets | {"w[at[0]]": value})
        return [
            _table("unsigned char", "operands", counts),
            _block("RUN", ["EACH_RUN {", *runs, "}"]),
            _block("DIFFERENTIATE", ["(void)y;", "EACH_RUN {", *partials, "}"]),
            *self.pieces,
        ]


def _loop(number: int, operands: dict[str, list[Node]], targets: dict[str, Scalar]) -> list[str]:
    forms = {"w": "w[at[{1}]]", "c": "c[{0}]", "k": "k[{0}]"}
    arguments = [
        ([forms[kind].format(k, k + 1) for k in range(len(group))], group)
        for kind, group in operands.items()
    ]
    strides = {"at": 1 + len(operands["w"]), "c": len(operands["c"]), "k": len(operands["k"])}
    strides["y"] = len(targets) - 1
    moves = "".join(f", {name} += {stride}" for name, stride in strides.items() if stride)
    return [
        f"case {number}: for (uint32_t left = run[0]; left; left--{moves}) {{",
        *(f"    {line}" for line in _statements(arguments, targets)),
        "} break;",
    ]


def _statements(
    arguments: Sequence[tuple[list[str], Sequence[Node]]], targets: dict[str, Scalar]
) -> list[str]:
    """CasADi's statements. Each argument and each result comes with the C that names it."""
    if not targets:
        return []
    generator = casadi.CodeGenerator("model")
    generator.add(to_casadi([group for _, group in arguments], list(targets.values())))
    body = generator.dump().split("static int casadi_f0(")[1].split("  return 0;\n}")[0]
    body = body.partition("\n")[2].replace("casadi_real", "double")
    body = re.sub(
        r"arg\[(\d)\]\? arg\[\d\]\[(\d+)\] : 0", lambda m: arguments[int(m[1])][0][int(m[2])], body
    )
    names = list(targets)
    body = re.sub(r"if \(res\[0\]!=0\) res\[0\]\[(\d+)\]", lambda m: names[int(m[1])], body)
    return [line.strip() for line in body.splitlines() if line.strip()]


def _block(signature: str, lines: list[str]) -> str:
    return f"{signature} {{\n" + "".join(f"    {line}\n" for line in lines) + "}"


def _holds(checks: list[Check]) -> list[Scalar]:
    return [check.holds for check in checks]


def _number(value: float) -> str:
    if math.isfinite(value):
        return repr(float(value))
    return "NAN" if math.isnan(value) else "INFINITY" if value > 0 else "-INFINITY"


def _string(text: str) -> str:
    """A literal, with all but plain ASCII as escapes."""
    escaped = re.sub(rb'[^ -~]|["\\?]', lambda m: b"\\%03o" % m[0][0], text.encode())
    return f'"{escaped.decode()}"'


def _table(kind: str, name: str, entries: Iterable[str]) -> str:
    """A constant array. A last zero keeps it from being empty."""
    return (
        f"static const {kind} model_{name}[] = {{\n" + "".join(f"{x},\n" for x in entries) + "0};"
    )
