"""Reduces a system of equations to an explicit ODE, with its variables in value-reference order."""

from dataclasses import dataclass, replace
from functools import cached_property

import casadi

from vocgrid.build.embedded.expression import Node, Scalar, apply, substitute, symbols_in
from vocgrid.build.embedded.solve import solve
from vocgrid.build.embedded.system import Check, Equation, System, Unsupported, Variable

# Above this many equations, an FMU leaves out what grows faster than the model and no run needs:
# local variables, directional derivatives and the longest lists of dependencies.
LARGE = 3000


@dataclass
class Ode:
    """Every `value` below is a symbol for a known, and an expression of the knowns otherwise."""

    system: System
    states: list[Variable]
    fast_inputs: list[Variable]
    slow_inputs: list[Variable]  # A change in one of these is prepared for like one in a parameter.
    tunable: list[Variable]
    fixed: list[Variable]  # Parameters that only shape the start.
    calculated: list[Variable]
    outputs: list[Variable]
    derivatives: list[Variable]
    locals: list[Variable]
    starts: list[Scalar]
    start_checks: list[Check]
    setting_checks: list[Check]  # On parameters and slow inputs alone.
    running_checks: list[Check]
    large: bool

    @cached_property
    def groups(self) -> dict[str, list[Variable]]:
        time = Variable("time", "local", self.system.time, unit="s", description="Time")
        names = "states fast_inputs slow_inputs tunable fixed calculated outputs derivatives locals"
        return {"time": [time]} | {name: getattr(self, name) for name in names.split()}

    @cached_property
    def variables(self) -> list[Variable]:
        """A variable's position here is its value reference."""
        return [variable for group in self.groups.values() for variable in group]

    @property
    def inputs(self) -> list[Variable]:
        return self.fast_inputs + self.slow_inputs


def values(variables: list[Variable]) -> list[Scalar]:
    return [variable.value for variable in variables]


def reduce(system: System) -> Ode:
    def having(*roles: str) -> list[Variable]:
        return [v for v in system.variables if v.role in roles and v.derivative is None]

    parameters, inputs = having("parameter"), having("input")
    states = [variable for variable in system.variables if variable.derivative is not None]
    algebraic = having("output", "local", "hidden")
    rates = [_rate(state) for state in states]
    large = len(system.equations) > LARGE

    point: dict[Node, Scalar] = {system.time: 0.0} | {p.value: p.start for p in parameters}

    def at_start(expressions: list[Scalar]) -> list[float]:
        return substitute(expressions, point)

    for variable, first in zip(inputs, at_start([v.start for v in inputs]), strict=True):
        point[variable.value] = variable.start = float(first)
    point.update(zip(values(states), at_start([v.start for v in states]), strict=True))

    guesses = {variable.value: variable.start for variable in algebraic + states}
    unknowns = values(algebraic + rates)
    solution = solve(system.equations, unknowns, guesses, at_start)

    def explicit(expressions: list[Scalar]) -> list[Scalar]:
        return substitute(expressions, solution.values)

    initial = system.initial_equations + [
        Equation(v.value - v.start) for v in algebraic + states if v.fixed
    ]
    conditions = explicit([equation.residual for equation in initial])
    mentioned = symbols_in(conditions)
    conditions += [state.value - state.start for state in states if state.value not in mentioned]
    if len(conditions) != len(states):
        raise Unsupported(
            f"{len(conditions)} initial conditions for {len(states)} states; give one for each"
        )
    start = solve([Equation(c) for c in conditions], values(states), guesses, at_start)

    checks = [check for variable in parameters + inputs for check in _limits(variable)]
    holds = explicit([check.holds for check in system.checks])
    checks += [Check(h, check.message) for h, check in zip(holds, system.checks, strict=True)]
    moving = {system.time, *values(states)}
    settings, running = list[Check](), list(solution.checks)
    for check in checks:
        (settings if moving.isdisjoint(symbols_in([check.holds])) else running).append(check)
    slow = symbols_in(solution.coefficients + [check.holds for check in settings])

    def solved(variables: list[Variable]) -> list[Variable]:
        return [replace(v, value=solution.values[v.value]) for v in variables]

    derivatives, outputs = solved(rates), solved(having("output"))
    shown = [] if large else solved(having("local"))
    calculated = having("calculated")
    acting = symbols_in(values(derivatives + outputs + shown + calculated))
    return Ode(
        system,
        states,
        [variable for variable in inputs if variable.value not in slow],
        [variable for variable in inputs if variable.value in slow],
        [variable for variable in parameters if variable.value in acting],
        [variable for variable in parameters if variable.value not in acting],
        calculated,
        outputs,
        derivatives,
        shown,
        [start.values[state.value] for state in states],
        start.checks,
        settings,
        running,
        large,
    )


def _rate(state: Variable) -> Variable:
    top, _, bottom = state.unit.partition("/")
    unit = f"{top}/({bottom.strip('()')}.s)" if bottom else f"{top}/s"
    about = f"Rate of change of {state.name}"
    return Variable(
        f"der({state.name})", "local", state.derivative, unit=unit if top else "", description=about
    )


def _limits(variable: Variable) -> list[Check]:
    checks = []
    if variable.minimum is not None:
        checks.append(
            Check(
                apply(casadi.OP_LE, variable.minimum, variable.value),
                f"{variable.name} must be at least {variable.minimum:g}",
            )
        )
    if variable.maximum is not None:
        checks.append(
            Check(
                apply(casadi.OP_LE, variable.value, variable.maximum),
                f"{variable.name} must be at most {variable.maximum:g}",
            )
        )
    return checks
