"""The front end. This is the only module that knows rumoca and the form of its flat model."""

import json
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import rumoca

from vocgrid import resources
from vocgrid.build.embedded import operations as ops
from vocgrid.build.embedded.expression import Symbol, is_known, symbols_in
from vocgrid.build.embedded.operations import Value, each, scalars
from vocgrid.build.embedded.system import Check, Equation, Role, System, Unsupported, Variable
from vocgrid.errors import BuildError
from vocgrid.modelica.text import Model

Node = Any
_REFUSED = {
    "when_chains": "when-equations",
    "algorithms": "algorithm sections outside functions",
    "initial_algorithms": "initial algorithm sections",
    "initial_assert_equations": "asserts among the initial equations",
}


def load(model: Model) -> rumoca.Model:
    try:
        session = rumoca.Session(roots=[str(resources.library())])
        return session.loads(model.text, model=model.name, filename=f"{model.name}.mo")
    except rumoca.RumocaError as error:
        cause = "\n".join([*_syntax_errors(model), _first_error(error)])
        raise BuildError(f"rumoca could not compile {model.name}:\n{cause}") from None


def _syntax_errors(model: Model) -> Iterator[str]:
    """rumoca says that a text does not parse, but only its formatter says where."""
    files = sorted(resources.library().rglob("*.mo"))
    texts = {str(file): file.read_text(encoding="utf-8", errors="replace") for file in files}
    for place, text in (texts | {f"{model.name}.mo": model.text}).items():
        try:
            rumoca.format(text, filename=place)
        except RuntimeError as error:
            yield _first_error(error)


def _first_error(error: Exception) -> str:
    """The hundreds of syntax errors that may follow the first are only its echoes."""
    return str(error).partition("\n\n\nEP")[0]


def flatten(model: Model) -> System:
    tree = json.loads(load(model).to_json("flat", pretty=False), object_hook=_without_positions)
    try:
        system = _Reader(tree, model.name).read()
    except (ArithmeticError, RecursionError) as error:
        raise BuildError(f"{model.name} cannot be evaluated: {error}") from None
    system.stop, system.step = model.stop, model.step
    ports = {port.element: port for port in model.ports}
    for variable in system.variables:
        if port := ports.get(variable.name):
            variable.name, variable.description = port.name, port.description
    return system


def _without_positions(node: dict[str, Any]) -> dict[str, Any]:
    """Source positions are most of the text, and would be most of the memory."""
    for key in ("source_span", "location", "component_ref"):
        node.pop(key, None)
    if isinstance(span := node.get("span"), dict):
        node["span"] = hash(tuple(span.values()))
    return node


def _tag(node: Node) -> tuple[str, Any]:
    return (node, None) if isinstance(node, str) else next(iter(node.items()))


def _indexed(
    name: str, sizes: list[int], make: Callable[[str], Any], at: tuple[int, ...] = ()
) -> Value:
    if len(at) == len(sizes):
        return make(f"{name}[{','.join(map(str, at))}]" if at else name)
    return [_indexed(name, sizes, make, (*at, k + 1)) for k in range(sizes[len(at)])]


class _Reader:
    def __init__(self, tree: Node, name: str) -> None:
        self.tree = tree
        self.system = System(name, tree.get("model_description") or "", Symbol("time"))
        self.values: dict[str, Value] = {"time": self.system.time}
        self.variables: dict[str, Variable] = {}
        self.scope: dict[str, Value] = {}  # loop indices, and a function's variables
        self.smooth = False  # whether a relation here makes no event
        # rumoca has built these into the structure, so they must not be settable.
        self.structural = {
            name
            for choice in tree.get("parameter_branch_selections", [])
            for names in choice["references"]
            for name in names
        }

        # The parameter that each modifier was written for, by scope and place in the source.
        self.modified: dict[tuple[str, int], tuple[str, int | None]] = {}
        for name, node in tree["variables"].items():
            if node["binding_from_modification"] and _tag(node["variability"])[0] == "Parameter":
                whole = _tag(node["binding"])[1]
                for index, part in [(None, node["binding"]), *enumerate(whole.get("elements", []))]:
                    self.modified.setdefault(
                        (name.rpartition(".")[0], _tag(part)[1]["span"]), (name, index)
                    )

    def read(self) -> System:
        tree, system = self.tree, self.system
        for key, what in _REFUSED.items():
            if tree[key]:
                raise Unsupported(what)
        for name in tree["variables"]:
            self.lookup(name)
        for name, node in tree["variables"].items():
            self.finish_variable(name, node)
        system.equations += self.equations(tree["equations"], tree["structured_equations"])
        system.initial_equations += self.equations(
            tree["initial_equations"], tree["initial_structured_equations"]
        )
        for node in tree["assert_equations"]:
            message = self.message(node["message"])
            if (
                node["level"]
                and self.evaluate(node["level"])
                != tree["enum_literal_ordinals"]["AssertionLevel.error"]
            ):
                raise Unsupported(f"asserts of level warning ({message})")
            system.checks.append(Check(self.without_events(node["condition"]), message))
        return system

    # Variables

    def lookup(self, name: str) -> Value:
        if name in self.scope:
            return self.scope[name]
        if name not in self.values:
            if name in self.tree["enum_literal_ordinals"]:
                return self.tree["enum_literal_ordinals"][name]
            if name not in self.tree["variables"]:
                raise Unsupported(f"the reference {name}")
            outer, self.scope = self.scope, {}
            self.values[name] = self.declare(name, self.tree["variables"][name])
            self.scope = outer
        return self.values[name]

    def declare(self, name: str, node: Node) -> Value:
        variability, causality = _tag(node["variability"])[0], _tag(node["causality"])[0]
        if variability in ("Parameter", "Constant"):
            return self.parameter(name, node, variability == "Constant")
        if variability == "Discrete" or node["is_discrete_type"]:
            raise Unsupported(f"discrete, Integer or Boolean variables ({name})")
        if node["stream"]:
            raise Unsupported(f"stream variables ({name})")
        role: Role = "hidden" if node["is_protected"] else "local"
        if role == "local" and "." not in name:
            if causality == "Output":
                role = "output"
            elif causality == "Input" and not node["binding"]:
                role = "input"
        return _indexed(
            name, node["dims"], lambda scalar: self.add(scalar, role, Symbol(scalar)).value
        )

    def parameter(self, name: str, node: Node, constant: bool) -> Value:
        if node["fixed"] and not all(node["fixed"]):
            raise Unsupported(f"parameters with fixed=false ({name})")
        value = self.shaped(name, "binding" if node["binding"] else "start")
        if constant or node["is_discrete_type"] or name in self.structural:
            if not all(map(is_known, scalars(value))):
                raise Unsupported(
                    f"Integer or Boolean parameters that depend on Real ones ({name})"
                )
            return value
        settable = not (
            node["evaluate"] or node["is_protected"] or name in self.tree["variable_final_flags"]
        )

        def declare(scalar: str, binding: Value) -> Value:
            if settable and is_known(binding):
                return self.add(scalar, "parameter", Symbol(scalar), float(binding)).value
            if not is_known(binding) and not node["is_protected"] and "." not in name:
                self.add(scalar, "calculated", binding)
            return binding

        return each(declare, _indexed(name, node["dims"], str), value)

    def add(self, name: str, role: Role, value: Value, start: float = 0.0) -> Variable:
        variable = self.variables[name] = Variable(name, role, value, start)
        self.system.variables.append(variable)
        return variable

    def shaped(self, name: str, key: str, default: Value = 0.0) -> Value:
        """An attribute of a variable, with one entry for each element."""
        node = self.tree["variables"][name]
        value = self.relinked(name, node[key]) if node[key] else default
        return ops.fill(value, *node["dims"][: len(node["dims"]) - len(ops.shape(value))])

    def relinked(self, name: str, node: Node) -> Value:
        """Where a modified parameter is handed on, as k is in `a(k=3)` with `b(k=k)` inside, rumoca
        copies the 3. Setting a.k would then do nothing, so the copy is traced back."""
        steps = name.split(".")
        for depth in range(len(steps)):
            owner, index = self.modified.get(
                (".".join(steps[:depth]), _tag(node)[1]["span"]), (name, None)
            )
            if owner != name:
                return self.lookup(owner) if index is None else self.lookup(owner)[index]
        return self.evaluate(node)

    def finish_variable(self, name: str, node: Node) -> None:
        """Read the attributes and the binding equation, which may name any other variable."""
        names = list(scalars(_indexed(name, node["dims"], str)))
        if not any(scalar in self.variables for scalar in names):
            return
        varying = _tag(node["variability"])[0] != "Parameter"
        if varying and node["binding"]:
            self.system.equations += self.equate(self.values[name], self.shaped(name, "binding"))
        fixed = node["fixed"] or [False]
        columns = [scalars(self.shaped(name, key, None)) for key in ("min", "max", "nominal")]
        starts = scalars(self.shaped(name, "start"))
        for index, (scalar, start, *numbers) in enumerate(
            zip(names, starts, *columns, strict=True)
        ):
            if variable := self.variables.get(scalar):
                variable.unit, variable.description = node["unit"] or "", node["description"] or ""
                variable.minimum, variable.maximum, variable.nominal = (
                    float(number) if number is not None and is_known(number) else None
                    for number in numbers
                )
                if varying:
                    variable.start, variable.fixed = start, fixed[index % len(fixed)]

    # Equations

    def equations(self, nodes: list[Node], families: list[Node]) -> Iterator[Equation]:
        # For some for-equations the list holds wrong stand-ins, and only the template is right.
        stand_ins: set[int] = set()
        for family in (family for family in families if not family["interiors_materialized"]):
            binders = family["domain"]["binders"]
            ranges = [
                range(b["lower"], b["upper"] + (1 if b["step"] > 0 else -1), b["step"])
                for b in binders
            ]
            first, points = family["first_equation_index"], list(product(*ranges))
            stand_ins.update(range(first, first + len(points) * family["equations_per_point"]))
            for point, residual in product(points, family["template"]["body"]):
                self.scope = {b["display_name"]: k for b, k in zip(binders, point, strict=True)}
                yield from self.equation(residual)
        self.scope = {}
        for number, node in enumerate(nodes):
            if number not in stand_ins:
                yield from self.equation(node["residual"])

    def equation(self, residual: Node) -> Iterator[Equation]:
        tag, body = _tag(residual)
        if tag == "Binary" and body["op"] == "Sub":
            return self.equate(self.evaluate(body["lhs"]), self.evaluate(body["rhs"]))
        return self.equate(self.evaluate(residual), 0)

    def equate(self, left: Value, right: Value) -> Iterator[Equation]:
        return scalars(each(lambda a, b: Equation(a - b, a), left, right))

    def message(self, node: Node) -> str:
        """The fixed words of a message."""
        tag, body = _tag(node)
        if tag == "Binary":
            return self.message(body["lhs"]) + self.message(body["rhs"])
        return str(self.evaluate(node)) if tag in ("Literal", "VarRef") else "…"

    # Expressions

    def evaluate(self, node: Node) -> Value:
        tag, body = _tag(node)
        match tag:
            case "Literal":
                return _tag(body["value"])[1]
            case "VarRef":
                return self.subscript(self.lookup(body["name"]["name"]), body["subscripts"])
            case "Index":
                return self.subscript(self.evaluate(body["base"]), body["subscripts"])
            case "Unary" if body["op"] in ops.UNARY:
                return ops.UNARY[body["op"]](self.evaluate(body["rhs"]))
            case "Binary" if body["op"] in ops.BINARY:
                left, right = self.evaluate(body["lhs"]), self.evaluate(body["rhs"])
                if body["op"] == "Exp" and isinstance(left, list):
                    raise Unsupported("powers of matrices")
                if body["op"] in ops.RELATIONS:
                    self.refuse_events("comparisons", [left, right])
                return ops.BINARY[body["op"]](left, right)
            case "If":
                return self.branch(body["branches"], body["else_branch"])
            case "Array":
                elements = [self.evaluate(element) for element in body["elements"]]
                if body["kind"] == "Array":
                    return elements
                return ops.concatenate(
                    1 if body["kind"] == "Vertical" else 2, *map(ops.as_matrix, elements)
                )
            case "Range":
                first, last = self.fixed(body["start"]), self.fixed(body["end"])
                step = self.fixed(body["step"]) if body.get("step") else 1
                return [first + k * step for k in range(int((last - first) / step + 1 + 1e-9))]
            case "ArrayComprehension" if len(body["indices"]) == 1 and not body.get("filter"):
                return [self.evaluate(body["expr"]) for _ in self.loop(body["indices"])]
            case "BuiltinCall":
                return self.builtin(body["function"], body["args"])
            case "FunctionCall":
                return self.call(body["name"]["name"], [self.evaluate(arg) for arg in body["args"]])
        raise Unsupported(f"expressions of the kind {tag}")

    def fixed(self, node: Node) -> Value:
        value = self.evaluate(node)
        if not all(map(is_known, scalars(value))):
            raise Unsupported(f"indices or ranges that depend on {value}")
        return value

    def subscript(self, value: Value, subscripts: list[Node]) -> Value:
        if not subscripts:
            return value
        tag, body = _tag(subscripts[0])
        if tag == "Colon":
            index = list(range(1, len(value) + 1))
        else:
            index = body["value"] if tag == "Index" else self.fixed(body["expr"])
        if not all(1 <= k <= len(value) for k in scalars(index)):
            raise BuildError(f"the index {index} is outside an array of {len(value)}")
        return each(lambda k: self.subscript(value[int(k) - 1], subscripts[1:]), index)

    def branch(self, branches: list[Node], otherwise: Node) -> Value:
        if not branches:
            return self.evaluate(otherwise)
        condition = self.evaluate(branches[0][0])
        if is_known(condition):
            return (
                self.evaluate(branches[0][1]) if condition else self.branch(branches[1:], otherwise)
            )
        return ops.choose(
            condition, self.evaluate(branches[0][1]), self.branch(branches[1:], otherwise)
        )

    def loop(self, indices: list[Node]) -> Iterator[None]:
        names = [index.get("name") or index["ident"] for index in indices]
        shadowed = {name: self.scope[name] for name in names if name in self.scope}
        for point in product(*(self.fixed(index["range"]) for index in indices)):
            self.scope.update(zip(names, point, strict=True))
            yield
        self.scope = {
            name: value for name, value in self.scope.items() if name not in names
        } | shadowed

    def builtin(self, name: str, arguments: list[Node]) -> Value:
        if name in ("NoEvent", "Smooth"):
            return self.without_events(arguments[-1])
        if name != "Der" and name not in ops.FUNCTIONS:
            raise Unsupported(f"{name[0].lower()}{name[1:]}()")
        values = [self.evaluate(argument) for argument in arguments]
        if name == "Der":
            return each(self.derivative, values[0])
        if name in ops.JUMPING:
            self.refuse_events(f"{name.lower()}()", values)
        return ops.FUNCTIONS[name](*values)

    def derivative(self, value: Value) -> Value:
        variable = self.variables.get(value.name) if isinstance(value, Symbol) else None
        if not variable or variable.role in ("input", "parameter"):
            raise Unsupported(f"der() of anything but an unknown variable (der({value}))")
        if variable.derivative is None:
            variable.derivative = Symbol(f"der({variable.name})")
        return variable.derivative

    def without_events(self, node: Node) -> Value:
        outer, self.smooth = self.smooth, True
        value = self.evaluate(node)
        self.smooth = outer
        return value

    def refuse_events(self, what: str, values: list[Value]) -> None:
        if self.smooth:
            return
        for symbol in symbols_in(scalars(values)):
            variable = self.variables.get(symbol.name)
            if not variable or variable.role != "parameter":
                raise Unsupported(
                    f"events, which {what} of {symbol} would need; wrap it in noEvent()"
                )

    # Functions, which are inlined

    def call(self, name: str, arguments: list[Value]) -> Value:
        function = self.tree["functions"].get(name)
        if not function or function.get("external") or len(function["outputs"]) != 1:
            raise Unsupported(f"external functions, records or several results ({name})")
        # A function of scalars that is given arrays is called for each of their elements.
        spread = [
            len(ops.shape(value)) > len(slot["shape_expr"])
            for slot, value in zip(function["inputs"], arguments, strict=True)
        ]
        if any(spread):
            count = len(arguments[spread.index(True)])
            columns = (x if s else [x] * count for x, s in zip(arguments, spread, strict=True))
            return [self.call(name, list(row)) for row in zip(*columns, strict=True)]
        outer = self.scope, self.smooth
        self.scope = {
            slot["name"]: value for slot, value in zip(function["inputs"], arguments, strict=True)
        }
        self.smooth = True
        for slot in function["outputs"] + function["locals"]:
            self.scope[slot["name"]] = self.evaluate(slot["default"]) if slot["default"] else 0.0
        self.execute(function["body"], name)
        result = self.scope[function["outputs"][0]["name"]]
        self.scope, self.smooth = outer
        return result

    def execute(self, statements: list[Node], function: str) -> None:
        for tag, body in map(_tag, statements):
            if tag == "Assignment" and [bool(part["subs"]) for part in body["comp"]["parts"]] == [
                False
            ]:
                self.scope[body["comp"]["parts"][0]["ident"]] = self.evaluate(body["value"])
            elif tag == "If":
                self.execute_if(body["cond_blocks"], body["else_block"] or [], function)
            elif tag == "For":
                for _ in self.loop(body["indices"]):
                    self.execute(body["equations"], function)
            else:
                what = (
                    "assignments to single elements"
                    if tag == "Assignment"
                    else f"{tag.lower()}-statements"
                )
                raise Unsupported(f"{what} in functions ({function})")

    def execute_if(self, blocks: list[Node], otherwise: list[Node], function: str) -> None:
        if not blocks:
            return self.execute(otherwise, function)
        condition, before = self.evaluate(blocks[0]["cond"]), dict(self.scope)
        if not is_known(condition) or condition:
            self.execute(blocks[0]["stmts"], function)
        taken, self.scope = self.scope, before
        if not is_known(condition) or not condition:
            self.execute_if(blocks[1:], otherwise, function)
        for name, value in self.scope.items():
            if taken[name] is not value:
                self.scope[name] = ops.choose(condition, taken[name], value)
