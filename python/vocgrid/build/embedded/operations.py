"""Modelica's operators and built-in functions, on scalars and on nested lists of them."""

import math
import operator
from collections.abc import Callable, Iterator
from functools import partial, reduce
from typing import Any

import casadi

from vocgrid.build.embedded.expression import Scalar, apply, if_else, is_known

Value = Any  # a scalar, a string, or a list of values


def each(function: Callable[..., Any], *values: Value) -> Value:
    """Apply a function element by element. Scalars go with every element."""
    length = next((len(value) for value in values if isinstance(value, list)), None)
    if length is None:
        return function(*values)
    columns = (value if isinstance(value, list) else [value] * length for value in values)
    if length and any(isinstance(value, list) and isinstance(value[0], list) for value in values):
        return [each(function, *row) for row in zip(*columns, strict=True)]
    return [function(*row) for row in zip(*columns, strict=True)]


def scalars(value: Value) -> Iterator[Scalar]:
    if isinstance(value, list):
        for item in value:
            yield from scalars(item) if isinstance(item, list) else (item,)
    else:
        yield value


def shape(value: Value) -> list[int]:
    return [len(value), *(shape(value[0]) if value else [])] if isinstance(value, list) else []


def fill(value: Value, *sizes: int) -> Value:
    return [fill(value, *sizes[1:]) for _ in range(int(sizes[0]))] if sizes else value


def choose(condition: Scalar, yes: Value, no: Value) -> Value:
    if is_known(condition):
        return yes if condition else no
    return each(partial(if_else, condition), yes, no)


def transpose(matrix: Value) -> Value:
    return [list(column) for column in zip(*matrix, strict=True)]


def concatenate(dimension: int, *arrays: Value) -> Value:
    if dimension == 1:
        return [item for array in arrays for item in array]
    return [concatenate(dimension - 1, *rows) for rows in zip(*arrays, strict=True)]


def as_matrix(value: Value) -> Value:
    rows = value if isinstance(value, list) else [value]
    return [row if isinstance(row, list) else [row] for row in rows]


def total(terms: list[Scalar]) -> Scalar:
    """A long sum goes by halves, so that taking it apart does not cost the square of its length."""
    half = len(terms) // 2
    return sum(terms) if half < 8 else total(terms[:half]) + total(terms[half:])


def _multiply(a: Value, b: Value) -> Value:
    if not (isinstance(a, list) and isinstance(b, list)):
        return each(operator.mul, a, b)
    if a and isinstance(a[0], list):
        return [_multiply(row, b) for row in a]
    if b and isinstance(b[0], list):
        return [_multiply(a, column) for column in transpose(b)]
    return total([x * y for x, y in zip(a, b, strict=True)])


def _scalar(op: int, known: Callable[..., Any] | None = None) -> Callable[..., Scalar]:
    """One of CasADi's operations. `known` keeps known Integers and Booleans what they are."""
    if known is None:
        return partial(apply, op)
    return lambda *values: known(*values) if all(map(is_known, values)) else apply(op, *values)


def _elementwise(function: Callable[..., Scalar]) -> Callable[..., Value]:
    return partial(each, function)


def _extreme(pair: Callable[..., Scalar]) -> Callable[..., Value]:
    return lambda *values: reduce(pair, scalars(list(values)))


def _whole(function: Callable[..., Scalar]) -> Callable[..., Value]:
    return _elementwise(lambda *values: int(x) if is_known(x := function(*values)) else x)


_floor, _absolute = _scalar(casadi.OP_FLOOR), _scalar(casadi.OP_FABS, abs)
_less, _at_most = _scalar(casadi.OP_LT, operator.lt), _scalar(casadi.OP_LE, operator.le)


def _truncated(a: Scalar, b: Scalar) -> Scalar:
    return apply(casadi.OP_SIGN, a / b) * _floor(_absolute(a / b))


RELATIONS: dict[str, Callable[..., Value]] = {
    "Lt": _less,
    "Le": _at_most,
    "Gt": lambda a, b: _less(b, a),
    "Ge": lambda a, b: _at_most(b, a),
    "Eq": _scalar(casadi.OP_EQ, operator.eq),
    "Neq": _scalar(casadi.OP_NE, operator.ne),
}
_ARITHMETIC: dict[str, Callable[..., Scalar]] = {
    "Add": operator.add,
    "Sub": operator.sub,
    "Mul": operator.mul,
    "Div": operator.truediv,
    "Exp": _scalar(casadi.OP_POW, operator.pow),
}
BINARY: dict[str, Callable[..., Value]] = {
    **{name + form: _elementwise(f) for name, f in _ARITHMETIC.items() for form in ("", "Elem")},
    **RELATIONS,
    "Mul": _multiply,
    "And": _elementwise(_scalar(casadi.OP_AND)),
    "Or": _elementwise(_scalar(casadi.OP_OR)),
}
UNARY: dict[str, Callable[..., Value]] = {
    "Minus": _elementwise(operator.neg),
    "Plus": lambda value: value,
    "Not": _elementwise(_scalar(casadi.OP_NOT)),
}
_SMOOTH = "Sin Cos Tan Asin Acos Atan Atan2 Sinh Cosh Tanh Exp Log Sqrt Sign"
# Functions that jump, and so need events unless their arguments are fixed.
JUMPING: dict[str, Callable[..., Value]] = {
    "Floor": _elementwise(_floor),
    "Ceil": _elementwise(_scalar(casadi.OP_CEIL)),
    "Integer": _whole(_floor),
    "Div": _whole(_truncated),
    "Mod": _elementwise(lambda a, b: a - _floor(a / b) * b),
    "Rem": _elementwise(lambda a, b: a - _truncated(a, b) * b),
}
FUNCTIONS: dict[str, Callable[..., Value]] = {
    **{x: _elementwise(_scalar(getattr(casadi, f"OP_{x.upper()}"))) for x in _SMOOTH.split()},
    **JUMPING,
    "Log10": _elementwise(lambda x: apply(casadi.OP_LOG, x) / math.log(10)),
    "Abs": _elementwise(_absolute),
    "Min": _extreme(_scalar(casadi.OP_FMIN, min)),
    "Max": _extreme(_scalar(casadi.OP_FMAX, max)),
    "Sum": lambda array: total(list(scalars(array))),
    "Product": lambda array: reduce(operator.mul, scalars(array), 1),
    "Size": lambda array, *axis: shape(array)[int(axis[0]) - 1] if axis else shape(array),
    "Fill": fill,
    "Zeros": lambda *sizes: fill(0, *sizes),
    "Ones": lambda *sizes: fill(1, *sizes),
    "Transpose": transpose,
    "Cat": concatenate,
    "Homotopy": lambda actual, simplified: actual,
}
