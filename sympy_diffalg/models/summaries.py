"""What the outputs of a model tell: its equations, and exhaustive summaries.

An exhaustive summary is a finite list of functions of the parameters that have equal values exactly
if the outputs are equal. It turns a question about trajectories into one about a rational map. The
shortest is usually Ollivier's: the coefficients of the input-output equations, and as many
derivatives of the outputs at the start as it takes to single out one solution.
"""

from __future__ import annotations

from typing import Any

from sympy import Expr, Heaviside, Matrix, Piecewise

from ..algebra.base import strict
from ..algebra.conversion.writing import Writer
from ..algebra.elimination import eliminate
from ..algebra.ring import infer_ring
from ..errors import UndecidedError
from ..kernel.groebner.fibre import Fibre, Quotient, complexity
from ..kernel.polynomial import Polynomial
from ..kernel.reduction import lowest_terms
from ..runtime.limits import limited
from .analysis import rank_test
from .dynamics import Dynamics
from .equivalence import uniqueness
from .flow import Trajectory
from .lifting import with_bases
from .routes import input_output, transfer, wronskian
from .routes.special_starts import true_part
from .routes.stages import Knowledge, parameter_fibre
from .routes.taylor import taylor_coefficients
from .state_space import StateSpaceModel

KINDS = ("markov", "transfer", "input-output", "taylor")
_HIGHEST_ORDER = 200  # a longer summary would be of no use


def _rational(model: StateSpaceModel, *, linear: bool = False) -> Dynamics:
    dynamics = Dynamics(model)
    if dynamics.ring.adjoined:
        raise UndecidedError(f"{dynamics.ring.adjoined} are not rational; use identifiability")
    if linear and not dynamics.is_linear:
        raise ValueError(f"{model} is not linear with constant coefficients; choose another kind")
    return dynamics


def written(dynamics: Dynamics, fractions: list[Quotient]) -> list[Expr]:
    """Without constant factors and repetitions. A state stands for its starting value."""
    writer, found = Writer(dynamics.ring), []
    states = (x for x in dynamics.model.states if x in dynamics.ring.unknowns)
    writer.rename({dynamics.space.variables[dynamics.slot(x)]: x.func(0) for x in states})
    for pair in fractions:
        top, under = lowest_terms(*pair)
        if top.degrees or under.degrees:
            found.append(
                writer.fraction(*((p / int(p.raw.content())).canonical() for p in (top, under)))
            )
    return list(dict.fromkeys(map(with_bases, found)))


@limited
def input_output_equations(model: StateSpaceModel) -> list[Expr]:
    """The differential equations that the outputs and inputs satisfy, one for each output.

    They form a characteristic set of all such relations, for generic starting values.

    Parameters
    ==========

    model
        A ``StateSpaceModel``. It may hold the functions that ``eliminate`` takes, such as ``sin``.

    Returns
    =======

    list of Expr
        Differential polynomials in the outputs, the inputs and functions of them, without the
        states.

    Raises
    ======

    UndecidedError
        If the model switches, or the values of functions of the states may imply more relations.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import StateSpaceModel, input_output_equations
    >>> t, a, b = symbols("t a b")
    >>> x, y = Function("x")(t), Function("y")(t)
    >>> input_output_equations(StateSpaceModel({x: a*x**2}, {y: b*x}))
    [-a*y(t)**2 + b*Derivative(y(t), t)]

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990, V.6.1.
    """
    model = StateSpaceModel(*model.args[:3])
    formulas = [*model.states.values(), *model.outputs.values()]
    if not model.has(Piecewise, Heaviside) and infer_ring(formulas, _ranking(model)).adjoined:
        return _eliminated(model)
    dynamics = _rational(model)
    return [Writer(dynamics.ring).expr(p.canonical()) for p in _characteristic_set(dynamics)]


def _ranking(model: StateSpaceModel) -> list[list[Expr]]:
    return [block for block in (list(model.outputs), model.inputs) if block]


def _eliminated(model: StateSpaceModel) -> list[Expr]:
    try:
        ideal = eliminate(model.equations, list(model.states), ranking=_ranking(model))
    except UndecidedError as error:
        if error.partial:
            error.partial = list(error.partial[0].equations)
        raise
    return list(ideal[0].equations)


def _characteristic_set(dynamics: Dynamics) -> list[Polynomial]:
    equations = input_output.projections(dynamics, {})
    if input_output.generate_a_prime(dynamics, equations):
        return equations
    return dynamics.reader.system(_eliminated(dynamics.model))[0]


@limited
def transfer_matrix(model: StateSpaceModel, s: Any) -> Matrix:
    """The transfer function from each input (a column) to each output (a row) of a linear model.

    Parameters
    ==========

    model
        A ``StateSpaceModel`` that is rational in its states, inputs and parameters.
    s
        The variable of the Laplace transform.

    Returns
    =======

    Matrix
        Rational functions of ``s``, in lowest terms.

    Raises
    ======

    ValueError
        If the model is not linear with constant coefficients.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import StateSpaceModel, transfer_matrix
    >>> a, b, s = symbols("a b s")
    >>> transfer_matrix(StateSpaceModel.from_matrices([[-a]], [[b]], [[1]]), s)
    Matrix([[b/(a + s)]])

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990, V.
    """
    if model.has(s := strict(s)):
        raise ValueError(f"{s} occurs in the model; choose another Laplace variable")
    dynamics = _rational(model, linear=True)
    variable, rows = transfer.transfer_functions(dynamics)
    writer = Writer(dynamics.ring)
    writer.rename({dynamics.space.variables[i]: s for i in variable.degrees})
    entries = [writer.fraction(*f) for row in rows for f in row[1:]]
    return Matrix(len(rows), len(model.inputs), entries)


@limited
def exhaustive_summary(model: StateSpaceModel, *, kind: str | None = None) -> list[Expr]:
    """Functions of the parameters that take equal values exactly when the outputs are equal.

    Parameters
    ==========

    model : StateSpaceModel
        A rational model. If it has initial conditions, or ``kind`` is not ``"input-output"``, the
        functions also hold the unknown starts, written ``x(0)``.
    kind : str, optional
        ``"transfer"`` or ``"markov"`` for a linear model; ``"taylor"`` for the Taylor coefficients
        of the outputs; ``"input-output"`` for the coefficients of those equations, with the first
        derivatives of the outputs if a start is given. The last is the default where it applies,
        but a linear model with a given start has ``"transfer"``.

    Returns
    =======

    list of Expr
        The functions, without constant factors, the simplest first.

    Raises
    ======

    UndecidedError
        If one experiment is not proved to tell the functions, or they to tell the outputs.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import StateSpaceModel, exhaustive_summary
    >>> a, b, c = symbols("a b c")
    >>> model = StateSpaceModel.from_matrices([[-a]], [[b]], [[c]], x0=0)
    >>> exhaustive_summary(model), exhaustive_summary(model, kind="markov")
    ([a, b*c], [b*c, a*b*c])

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990, V.6.1.
    """
    if kind not in (None, *KINDS):
        raise ValueError(f"unknown kind {kind!r}; choose from {', '.join(KINDS)}")
    dynamics, proved = _rational(model, linear=kind in ("markov", "transfer")), True
    if kind == "transfer" or (kind is None and dynamics.is_linear and model.initial_conditions):
        summary = transfer.transfer_coefficients(dynamics)
    elif kind == "markov":
        summary = _first_coefficients(dynamics, [2 * len(dynamics.rates)] * len(dynamics.outputs))
    elif kind == "taylor":
        summary, proved = _taylor_summary(dynamics)
    else:
        summary, proved = (
            _ollivier_summary(dynamics) if model.initial_conditions else _coefficients(dynamics)
        )
        if not proved and kind is None and model.initial_conditions:
            summary, proved = _taylor_summary(dynamics)
    found = written(dynamics, sorted(summary, key=complexity))
    if not proved:
        raise UndecidedError(
            "one experiment may not tell the functions in .partial, or may tell more; use "
            "identifiable_functions",
            partial=found,
        )
    return found


def summary_of(dynamics: Dynamics, *, with_starts: bool) -> list[Quotient]:
    """A summary that may still have to be proved."""
    if not with_starts:
        return _coefficients(dynamics)[0]
    if dynamics.is_linear:
        return transfer.transfer_coefficients(dynamics)
    summary, proved = _ollivier_summary(dynamics)
    return summary if proved else _taylor_summary(dynamics)[0]


def _first_coefficients(dynamics: Dynamics, orders: list[int]) -> list[Quotient]:
    return [q for found in taylor_coefficients(dynamics, {}, orders) for q in found]


def _of_equations(dynamics: Dynamics, equations: list[Polynomial]) -> tuple[list[Quotient], bool]:
    """Their coefficients, and whether one experiment is proved to tell them."""
    summary, proved = [], True
    for p in equations:
        parts = input_output.expand_in(p, input_output.signals(dynamics, p))
        summary += input_output.ratios(list(parts.values()))
        proved = proved and wronskian.wronskian_is_full(dynamics, p, list(parts), {})
    return summary, proved


def _coefficients(dynamics: Dynamics) -> tuple[list[Quotient], bool]:
    return _of_equations(dynamics, _characteristic_set(dynamics))


def _ollivier_summary(dynamics: Dynamics) -> tuple[list[Quotient], bool]:
    if (found := uniqueness(Trajectory(dynamics, dynamics.prime(0), [0]), {})) is None:
        return [], False
    summary, proved = _of_equations(dynamics, found.equations)
    return [*summary, *_first_coefficients(dynamics, found.orders)], proved


def _taylor_summary(dynamics: Dynamics) -> tuple[list[Quotient], bool]:
    """The coefficients up to an order that is proved to be enough."""
    test = rank_test(dynamics, 0)
    if not test.is_special or dynamics.is_linear:
        return _first_coefficients(dynamics, test.orders()), True
    point, width = test.point, len(dynamics.outputs)
    free = [i for i in dynamics.unknowns if i not in dynamics.starts]
    variables = [(p, p**0) for p in map(dynamics.variable, free)]
    fibre, summary = (
        parameter_fibre(point, Knowledge(()), more=[x for x in free if x in dynamics.rates]),
        [],
    )
    true: Fibre | None = None
    for order, found in enumerate(taylor_coefficients(dynamics, {}, [_HIGHEST_ORDER] * width)):
        summary += found
        fibre.cut(found, [variables])
        if all(fibre.are_constant(variables)):
            return summary, True
        if order == max(test.orders()):
            fibre.saturate(summary)
            if (true := true_part(point, fibre.copy(), Knowledge(()), lambda part: False)) is None:
                break
        if true and not any(fibre.remainders(true.equations(dynamics.space))):
            return summary, True
    return summary, False
