"""What the outputs of a model tell: equations, exhaustive summaries and identifiable functions."""

from __future__ import annotations

from typing import Any

from sympy import Expr, Matrix

from ..algebra.base import strict
from ..algebra.elimination import eliminate
from ..algebra.writing import Writer
from ..errors import UndecidedError
from ..kernel.groebner.fibre import Quotient, complexity
from ..kernel.modular import random_prime
from ..kernel.polynomial import Polynomial
from ..kernel.reduction import Reducer, lowest_terms
from ..runtime.limits import limited
from ..subalgebras.simplification import simple_generators
from . import input_output
from .dynamics import Dynamics
from .identifiability import identifiability
from .local import RankTest
from .state_space import StateSpaceModel

KINDS = ("markov", "transfer", "input-output", "taylor")


def _rational(model: StateSpaceModel, *, linear: bool = False) -> Dynamics:
    dynamics = Dynamics(model)
    if dynamics.ring.adjoined:
        raise UndecidedError(f"{dynamics.ring.adjoined} are not rational; use identifiability")
    if linear and not dynamics.is_linear:
        raise ValueError(f"{model} is not linear with constant coefficients; choose another kind")
    return dynamics


def _written(dynamics: Dynamics, fractions: list[Quotient]) -> list[Expr]:
    """Without constant factors and repetitions. A state stands for its starting value."""
    writer, found = Writer(dynamics.ring), []
    writer.rename(
        {
            dynamics.space.variables[x]: writer.expr(dynamics.variable(x)).func(0)
            for x in dynamics.rates
        }
    )
    for pair in fractions:
        top, under = lowest_terms(*pair)
        if top.degrees or under.degrees:
            found.append(
                writer.fraction(*((p / int(p.raw.content())).canonical() for p in (top, under)))
            )
    return list(dict.fromkeys(found))


@limited
def input_output_equations(model: StateSpaceModel) -> list[Expr]:
    """The differential equations that the outputs and inputs satisfy, one for each output.

    They form a characteristic set of all such relations, for generic starting values.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import StateSpaceModel, input_output_equations
    >>> t, a, b = symbols("t a b")
    >>> x, y = Function("x")(t), Function("y")(t)
    >>> input_output_equations(StateSpaceModel({x: a*x**2}, {y: b*x}))
    [-a*y(t)**2 + b*Derivative(y(t), t)]
    """
    dynamics = _rational(StateSpaceModel(*model.args[:3]))
    return [Writer(dynamics.ring).expr(p.canonical()) for p in _characteristic_set(dynamics)]


def _characteristic_set(dynamics: Dynamics) -> list[Polynomial]:
    equations = input_output.projections(dynamics, {})
    if input_output.generate_a_prime(dynamics, equations):
        return equations
    model = dynamics.model
    blocks = [block for block in (list(model.outputs), model.inputs) if block]
    chain = eliminate(model.equations, list(model.states), ranking=blocks)[0]
    return dynamics.reader.system(chain.equations)[0]


@limited
def transfer_matrix(model: StateSpaceModel, s: Any) -> Matrix:
    """The transfer function from each input (a column) to each output (a row) of a linear model.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import StateSpaceModel, transfer_matrix
    >>> a, b, s = symbols("a b s")
    >>> transfer_matrix(StateSpaceModel.from_matrices([[-a]], [[b]], [[1]]), s)
    Matrix([[b/(a + s)]])
    """
    if model.has(s := strict(s)):
        raise ValueError(f"{s} occurs in the model; choose another Laplace variable")
    dynamics = _rational(model, linear=True)
    variable, rows = input_output.transfer_functions(dynamics)
    writer = Writer(dynamics.ring)
    writer.rename({dynamics.space.variables[i]: s for i in variable.degrees})
    entries = [writer.fraction(*f) for row in rows for f in row[1:]]
    return Matrix(len(rows), len(model.inputs), entries)


@limited
def exhaustive_summary(model: StateSpaceModel, *, kind: str | None = None) -> list[Expr]:
    """Functions of the parameters that take equal values exactly when the outputs are equal.

    ``kind`` is ``"transfer"`` or ``"markov"`` for a linear model, ``"input-output"`` for the
    coefficients of those equations, or ``"taylor"`` for those of the outputs. Only
    ``"input-output"`` leaves the starting values out; the others write an open one as ``x(0)``.
    It raises ``UndecidedError`` if one experiment does not tell the coefficients. By default it
    is used unless a start is given.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import StateSpaceModel, exhaustive_summary
    >>> a, b, c = symbols("a b c")
    >>> model = StateSpaceModel.from_matrices([[-a]], [[b]], [[c]], x0=0)
    >>> exhaustive_summary(model), exhaustive_summary(model, kind="markov")
    ([a, b*c], [b*c, a*b*c])
    """
    dynamics = _rational(model, linear=kind in ("markov", "transfer"))
    summary, proved = _summary(dynamics, kind, 0)
    found = _written(dynamics, sorted(summary, key=complexity))
    if not proved:
        raise UndecidedError(
            "one experiment may not tell the coefficients in .partial, though several do; "
            "test them with identifiability",
            partial=found,
        )
    return found


def _summary(dynamics: Dynamics, kind: str | None, seed: int) -> tuple[list[Quotient], bool]:
    """The summary, and whether one experiment is proved to tell it."""
    if kind is None:
        special = "transfer" if dynamics.is_linear else "taylor"
        kind = special if dynamics.model.initial_conditions else "input-output"
    if kind not in KINDS:
        raise ValueError(f"unknown kind {kind!r}; choose from {', '.join(KINDS)}")
    if kind == "transfer":
        return input_output.transfer_coefficients(dynamics), True
    if kind == "markov":
        return _taylor_summary(dynamics, [2 * len(dynamics.rates)] * len(dynamics.outputs)), True
    if kind == "taylor":
        test = RankTest(dynamics, random_prime(seed), seed)
        found = _taylor_summary(dynamics, [k + 2 * test.is_special for k in test.orders()])
        if not test.is_final:
            raise UndecidedError(
                "from this special start, later Taylor coefficients may tell more",
                partial=_written(dynamics, found),
            )
        return found, True
    if dynamics.model.initial_conditions:
        raise ValueError("input-output equations ignore given starts; use kind='taylor'")
    summary, proved = [], True
    for p in _characteristic_set(dynamics):
        parts = input_output.expand_in(p, input_output.signals(dynamics, p))
        summary += input_output.ratios(list(parts.values()))
        proved = proved and input_output.wronskian_is_full(dynamics, p, list(parts), {})
    return summary, proved


def _taylor_summary(dynamics: Dynamics, orders: list[int]) -> list[Quotient]:
    """The derivatives of the outputs at the start, as coefficients of those of the inputs."""
    flow = Reducer(dynamics.state_equations)
    starts = Reducer(
        under * dynamics.variable(x) - top for x, (top, under) in dynamics.starts.items()
    )
    summary = []
    for (top, under), order in zip(dynamics.outputs.values(), orders, strict=True):
        for _ in range(order + 1):
            at_start = starts.reduce_fraction(
                *(p.substitute({dynamics.time: 0}) for p in (top, under))
            )
            inputs = [i for p in at_start for i in p.jets if i not in dynamics.rates]
            above, below = (
                list(input_output.expand_in(p, sorted(set(inputs))).values()) for p in at_start
            )
            summary += [(c, below[0]) for c in (*above, *below[1:])]
            top, under = flow.reduce_fraction(
                top.diff(0) * under - top * under.diff(0), under * under
            )
    return summary


@limited
def identifiable_functions(model: StateSpaceModel, *, seed: int = 0) -> list[Expr]:
    """Simple generators of all that one experiment identifies globally.

    They generate the field of the ``exhaustive_summary``. That is tested at random points modulo a
    62-bit prime, which ``seed`` chooses.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import StateSpaceModel, identifiable_functions
    >>> t, a, b, c, d = symbols("t a b c d")
    >>> x, y, u = (Function(name)(t) for name in "xyu")
    >>> identifiable_functions(StateSpaceModel({x: (a + b)*x + c*u}, {y: d*x}, [u]))
    [a + b, c*d]
    """
    dynamics = _rational(model)
    slots = [*dynamics.parameters, *(x for x in dynamics.rates if x not in dynamics.starts)]
    summary, proved = _summary(dynamics, None, seed)
    used = {i for pair in summary for p in pair for i in p.degrees}
    found = _written(dynamics, simple_generators(summary, [i for i in slots if i in used], seed))
    if not proved:
        # The summary holds all that is identifiable, and perhaps more.
        verdicts = identifiability(model, found, seed=seed)
        if (certain := [f for f in found if verdicts[f] == "globally"]) != found:
            raise UndecidedError(
                f"of the functions {found}, one experiment identifies only those in .partial, and "
                "perhaps some combinations of the others",
                partial=certain,
            )
    return found
