"""Solves a square system of equations symbolically: aliases first, then block by block."""

from collections.abc import Callable
from dataclasses import dataclass, field

import casadi
from casadi import OP_ADD, OP_DIV, OP_IF_ELSE_ZERO, OP_MUL, OP_NEG, OP_SUB

from vocgrid.build.embedded.elimination import Row, eliminate
from vocgrid.build.embedded.expression import (
    Node,
    Scalar,
    Symbol,
    apply,
    ordered,
    substitute,
    symbols_in,
    transformed,
)
from vocgrid.build.embedded.system import Check, Equation, Unsupported

_NEWTON_STEPS = 30
_NEWTON_SIZE = 12

Signed = tuple[int, Symbol]
Linear = dict[Symbol | None, Scalar]  # the coefficient of each unknown, and under None the rest


@dataclass
class Solution:
    values: dict[Node, Scalar]  # of each unknown, in terms of the knowns
    checks: list[Check] = field(default_factory=list)
    coefficients: list[Scalar] = field(default_factory=list)  # of the linear loops


def solve(
    equations: list[Equation],
    unknowns: list[Symbol],
    guesses: dict[Symbol, Scalar],
    at_start: Callable[[list[Scalar]], list[float]],
) -> Solution:
    """Solve for the unknowns. `at_start` evaluates expressions of the knowns, to choose pivots."""
    aliases, rest = _aliases(equations, set(unknowns))
    free = [unknown for unknown in unknowns if unknown not in aliases]
    residuals = substitute([equation.residual for equation in rest], dict(aliases))
    solution = Solution({})
    solved = solution.values
    for rows, block in _blocks(residuals, free):
        forms = [_linear(residuals[k], block, solved) for k in rows]
        linear = [form for form in forms if form is not None]
        if len(linear) < len(forms):
            found = _newton([residuals[k] for k in rows], list(block), guesses, solution)
        elif len(block) == 1:
            found = {x: -linear[0].get(None, 0.0) * apply(OP_DIV, 1, linear[0][x]) for x in block}
        else:
            system = []
            for k, form in zip(rows, linear, strict=True):
                right, left = -form.pop(None, 0.0), _signed(rest[k].left)
                hint = left and _signed(aliases.get(left[1], left[1]))
                entries = list(form.values())
                solution.coefficients += entries
                sized = zip(entries, at_start(entries), strict=True)
                system.append(Row(dict(zip(form, sized, strict=True)), right, hint and hint[1]))
            found = eliminate(system)
        solved.update(found.items())
    solved.update(zip(aliases, substitute(list(aliases.values()), solved), strict=True))
    return solution


def _signed(value: Scalar) -> Signed | None:
    """The sign and the symbol, if the value is no more than that."""
    if isinstance(value, Symbol):
        return 1, value
    if isinstance(value, Node) and value.op == OP_NEG and isinstance(value.operands[0], Symbol):
        return -1, value.operands[0]
    return None


def _aliases(
    equations: list[Equation], unknown: set[Symbol]
) -> tuple[dict[Node, Scalar], list[Equation]]:
    """Take out the equations a = ±b. Returns what each dropped unknown equals, and the others."""
    parent: dict[Symbol, Signed] = {}

    def root(sign: int, symbol: Symbol) -> Signed:
        while symbol in parent:
            sign, symbol = sign * parent[symbol][0], parent[symbol][1]
        return sign, symbol

    rest = []
    for equation in equations:
        residual = equation.residual
        if isinstance(residual, Node) and residual.op == OP_NEG:
            residual = residual.operands[0]
        if isinstance(residual, Node) and residual.op in (OP_ADD, OP_SUB):
            first, second = map(_signed, residual.operands)
            if first and second:
                first, second = root(*first), root(*second)
                if first[1] not in unknown:
                    first, second = second, first
                if first[1] in unknown and first[1] is not second[1]:
                    sign = first[0] * second[0] * (-1 if residual.op == OP_ADD else 1)
                    parent[first[1]] = sign, second[1]
                    continue
        rest.append(equation)
    roots = {symbol: root(*link) for symbol, link in parent.items()}
    return {symbol: sign * target for symbol, (sign, target) in roots.items()}, rest


def _blocks(
    residuals: list[Scalar], unknowns: list[Symbol]
) -> list[tuple[list[int], dict[Symbol, None]]]:
    """The numbers of each block's equations, and its unknowns, in the order to solve them."""
    if not unknowns and not residuals:
        return []
    index = {unknown: k for k, unknown in enumerate(unknowns)}
    rows, columns = [], []
    for row, residual in enumerate(residuals):
        found = [index[symbol] for symbol in symbols_in([residual]) if symbol in index]
        rows += [row] * len(found)
        columns += found
    pattern = casadi.Sparsity.triplet(len(residuals), len(unknowns), rows, columns)
    count, row_order, column_order, row_cuts, column_cuts, _, coarse = pattern.btf()
    if len(residuals) != len(unknowns) or casadi.sprank(pattern) < len(unknowns):
        open_ended = set(column_order) - set(column_order[coarse[1] : coarse[3]]) or set(
            column_order
        )
        names = ", ".join(unknowns[k].name for k in sorted(open_ended)[:6])
        raise Unsupported(
            "singular systems or an index above 1; "
            f"no equation determines {names or 'a state freely'} "
            "(are states tied together, like capacitors in parallel or inductors in series?)"
        )
    return [
        (
            row_order[row_cuts[block] : row_cuts[block + 1]],
            {unknowns[k]: None for k in column_order[column_cuts[block] : column_cuts[block + 1]]},
        )
        for block in range(count)
    ]


def _linear(residual: Node, block: dict[Symbol, None], solved: dict[Node, Scalar]) -> Linear | None:
    """The residual as a sum over the block's unknowns, or None if any other operation acts on them.

    What does not depend on them comes in terms of the knowns, and is added to `solved`.
    """
    forms: dict[Node, Linear] = {}
    for node in ordered([residual], solved):
        op, operands = node.op, node.operands
        if isinstance(node, Symbol) and node in block:
            forms[node] = {node: 1.0}
            continue
        if not any(x in forms for x in operands):
            substitute([node], solved)
            continue
        given = [forms.get(x) or {None: solved.get(x, x)} for x in operands]
        first, last = given[0], given[-1]
        if op in (OP_ADD, OP_SUB):
            forms[node] = form = dict(first)
            for key, value in last.items():
                form[key] = apply(op, form.get(key, 0.0), value)
        elif op == OP_NEG:
            forms[node] = {key: -value for key, value in first.items()}
        elif op in (OP_MUL, OP_IF_ELSE_ZERO) and operands[0] not in forms:
            forms[node] = {key: apply(op, first[None], value) for key, value in last.items()}
        elif op in (OP_MUL, OP_DIV) and operands[1] not in forms:
            forms[node] = {key: apply(op, value, last[None]) for key, value in first.items()}
        else:
            return None
    return forms[residual]


def _newton(
    residuals: list[Scalar],
    unknowns: list[Symbol],
    guesses: dict[Symbol, Scalar],
    solution: Solution,
) -> dict[Symbol, Scalar]:
    """A fixed number of Newton steps from the start values, with a check that they converged."""
    names = ", ".join(unknown.name for unknown in unknowns[:6])
    if len(unknowns) > _NEWTON_SIZE:
        raise Unsupported(f"nonlinear loops of more than {_NEWTON_SIZE} unknowns ({names}, …)")
    correction = transformed(
        [unknowns], residuals, lambda f, z: casadi.solve(casadi.jacobian(f, z), f)
    )
    given: dict[Node, Scalar] = {x: solution.values.get(x, x) for x in symbols_in(correction)}
    value = [guesses.get(unknown, 0.0) for unknown in unknowns]
    for _ in range(_NEWTON_STEPS):
        step = substitute(correction, {**given, **dict(zip(unknowns, value, strict=True))})
        value = [x - change for x, change in zip(value, step, strict=True)]
    size, change = (sum(x * x for x in vector) for vector in (value, step))
    message = f"Newton's method found no solution for {names}; give better start values"
    solution.checks.append(Check(apply(casadi.OP_LE, change, 1e-18 * (size + 1e-6)), message))
    return dict(zip(unknowns, value, strict=True))
