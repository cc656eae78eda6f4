"""The public ``dsolve``: it reads its arguments, and passes on one ODE, a system or PDEs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from sympy import (
    Basic,
    Derivative,
    Eq,
    Expr,
    Function,
    Heaviside,
    Integral,
    SingularityFunction,
    arg,
    conjugate,
    im,
    re,
)
from sympy.core.function import AppliedUndef
from sympy.matrices import MatrixBase, MatrixExpr

from ..algebra.chain import RegularDifferentialChain
from ..algebra.conversion.answers import one_or_list
from ..algebra.conversion.applications import is_unknown
from ..algebra.conversion.conditions import entered_conditions
from ..algebra.conversion.entry import entered
from ..algebra.conversion.sizes import MAX_DEGREE, check_option
from ..algebra.conversion.systems import expression, relations
from ..algebra.functions.analytic import is_analytic
from ..algebra.ideal import RadicalDifferentialIdeal
from ..algebra.jet import Jet
from ..algebra.ranking import read_unknowns
from ..algebra.thomas.decomposition import ThomasDecomposition
from ..errors import UndecidedError
from ..fields.floats import with_floats
from ..runtime.limits import limited
from . import bridge
from .by_hint import HINTS, by_hint, solve_by_hint
from .conditions.fitting import Conditions
from .families import for_the_user
from .ode import solve_ode
from .pde.dispatch import solve_pdes
from .problem import Form, Problem
from .systems.dispatch import solve_system, unknowns_of
from .systems.ranked_constants import at_constants
from .truncated import SeriesOptions


@limited
def dsolve(
    eq: Any,
    func: Any = None,
    hint: str = "default",
    simplify: bool = True,
    ics: Any = None,
    xi: Any = None,
    eta: Any = None,
    x0: Any = 0,
    n: int = 6,
    **kwargs: Any,
) -> Any:
    """Solve an ODE or a system, with the arguments and hints of ``sympy.dsolve``.

    Every answer is verified, and every search is bounded. Linear ODEs of any order are solved in
    elementary and special functions, with quadratures; nonlinear ones through first integrals and
    symmetries. An implicit solution is an ``Eq`` in ``x`` and ``y(x)``, and a parametric one an
    item ``[Eq(x, X), Eq(y(x), Y)]`` of the list. Singular solutions are added.

    Initial values at a regular point give the one solution, on its whole real interval; a warning
    says where that is not sure. Otherwise every solution that fits ``ics`` is returned. A value at
    a singular point or at infinity is a limit.

    A system may have algebraic equations, more equations than unknowns, ``Ne`` and partial
    derivatives, and it may be a chain or an ideal. Its result is a list of ``Eq``, or a list of
    such lists. Implicit relations, and conditions on arbitrary functions, come last in a list. For
    PDEs, ``ics`` may give values along a line, as in ``{u(x, 0): sin(x)}``. An inconsistent system
    raises ``ValueError``. One without a closed form raises ``UndecidedError``, with
    ``partial.reduced`` and ``partial.solutions``.

    Floats are read as exact numbers. If the answer then has irrational numbers that the input did
    not have, it is written in floats.

    Each of our methods is a further hint, which ``classify_ode`` lists where it applies.
    ``"frobenius"`` gives the series at a regular singular point, and ``"sympy_search"`` runs
    SymPy's search without a bound.

    Parameters
    ==========

    eq
        An equation, a list or a ``Matrix`` of them, an ``Eq`` of matrices, a chain or an ideal.
    func
        The unknown function, or a list or a ``Matrix`` of them.
    hint
        The name of a method, from ``classify_ode``. By default the methods are tried in turn.
    simplify
        Passed on to the methods of SymPy.
    ics
        Initial or boundary conditions, as in ``{y(0): 1, y(x).diff(x).subs(x, 0): 0}``.
    xi
        With ``eta``, the infinitesimals for SymPy's hint ``"lie_group"``.
    eta
        See ``xi``.
    x0
        The point of a series solution.
    n
        The number of terms of a series solution.
    kwargs
        Passed on to SymPy.

    Returns
    =======

    Eq or list
        An ``Eq`` for one solution of one equation, and otherwise a list. The constants are ``C1``,
        ``C2``, ...

    Raises
    ======

    ValueError
        If the system is inconsistent, or no solution fits the conditions.
    UndecidedError
        If no closed form is found. It is a ``NotImplementedError``, as in SymPy.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import dsolve
    >>> x = Symbol("x")
    >>> y, z = Function("y"), Function("z")
    >>> dsolve(y(x).diff(x)**2 - 4*y(x))
    [Eq(y(x), (C1 + x)**2), Eq(y(x), 0)]
    >>> dsolve(y(x).diff(x)**2 - 4*y(x), ics={y(0): 0})
    [Eq(y(x), x**2), Eq(y(x), 0)]
    >>> dsolve(x*y(x).diff(x, 2) + y(x))
    Eq(y(x), C1*sqrt(x)*besselj(1, 2*sqrt(x)) + C2*sqrt(x)*bessely(1, 2*sqrt(x)))
    >>> dsolve([y(x).diff(x) - z(x), y(x) + z(x) - 1])
    [Eq(y(x), -C1*exp(-x) + 1), Eq(z(x), C1*exp(-x))]

    References
    ==========

    .. [1] P. J. Olver, Applications of Lie Groups to Differential Equations, 1993.
    """
    if hint in ("all", "all_Integral", "best", "frobenius") or "series" in str(hint):
        check_option("n", n, MAX_DEGREE)
    eq, ics = list(eq) if isinstance(eq, Iterator) else eq, dict(ics or {})  # both are read twice
    xi, eta, x0 = (None if e is None else entered(e) for e in (xi, eta, x0))
    options = {"hint": hint, "simplify": simplify, "xi": xi, "eta": eta, "x0": x0, "n": n, **kwargs}
    answer = _solve(eq, read_func(func), entered_conditions(ics) or None, options)
    return with_floats(answer, [eq, ics])


def _solve(eq: Any, func: Any, ics: Any, options: dict[str, Any]) -> Any:
    hint = options["hint"]
    if isinstance(eq, RegularDifferentialChain | RadicalDifferentialIdeal | ThomasDecomposition):
        return _solve_ideal(eq, func, ics, options)
    if _is_collection(eq.lhs if isinstance(eq, Eq) else eq):
        return _solve_system(relations(eq), func, ics, options)
    p, eq = expression(eq), written_equation(eq)
    f = differentiated_function(p) if func is None else func
    if isinstance(f, AppliedUndef) and len(f.args) > 1 and hint == "default":
        return one_or_list([one_or_list(family) for family in solve_pdes([p], [f], ics, options)])
    if hint in HINTS and f is not None and not (isinstance(f, AppliedUndef) and len(f.args) == 1):
        return one_or_list(solve_by_hint(p, f, hint))
    if (
        not isinstance(f, AppliedUndef)
        or len(f.args) != 1
        or not f.args[0].is_Symbol
        or not p.has(f)
    ):
        return bridge.unbounded_dsolve(eq, func, ics=ics, **options)  # for its error
    if (plain := Function(f.name)) == f.func or p.has(plain):
        return _solve_ode(p, f, eq, ics, options)
    # With assumptions on the function, SymPy may take an Eq for false, and so lose it.
    ics = ics and {key.replace(f.func, plain): value for key, value in ics.items()}
    p = p.replace(f.func, plain)
    return _with_function(_solve_ode(p, plain(*f.args), p, ics, options), plain, f.func)


def _solve_ode(p: Expr, f: Expr, written: Basic, ics: Any, options: dict[str, Any]) -> Any:
    p = p.rewrite(SingularityFunction, Heaviside) if p.has(SingularityFunction) else p
    problem = Problem(p, f, Form.CUSTOMARY)
    p = problem.p
    others = {g for g in p.atoms(f.func) if g != f} | {g for g in p.atoms(Integral) if g.has(f)}
    if others:
        raise UndecidedError(
            f"{min(others, key=str)} makes this no ODE for {f}; name it as a constant or as a "
            "further unknown with its own equation"
        )
    if parts := [g for g in p.atoms(conjugate, re, im, arg) if g.has(f)]:
        raise UndecidedError(
            f"{min(parts, key=str)} is not analytic; write {f} as two real unknowns, and solve the "
            "system"
        )
    if options["hint"] != "default":
        return by_hint(problem, written, ics, options)
    if (form := _form_for(problem, Conditions(ics or {}, [f], [p]))) is not problem.form:
        problem = Problem(p, f, form)
    return for_the_user(solve_ode(problem, ics, SeriesOptions(options["x0"], options["n"])))


def _form_for(problem: Problem, conditions: Conditions) -> Form:
    """The customary basis matters only where constants are left."""
    finite = [(jet, a) for jet, a, _ in conditions.rows if a[problem.x].is_finite is not False]
    if len(conditions.rows) == problem.order == 1 and [jet for jet, _ in finite] == [problem.f]:
        return Form.CURVE  # a point is put on a curve more reliably than on a formula for its roots
    rate = problem.highest if problem.is_linear and finite else None
    is_singular = rate is not None and not all(is_analytic(rate, a) for _, a in finite)
    is_fixed = conditions.rows and len(conditions.rows) >= problem.order
    return Form.SHORTEST if is_singular or is_fixed else Form.CUSTOMARY


def _with_function(answer: Any, old: Any, new: Any) -> Any:
    if isinstance(answer, dict):
        return {key: _with_function(entry, old, new) for key, entry in answer.items()}
    if isinstance(answer, list):
        return [_with_function(entry, old, new) for entry in answer]
    if isinstance(answer, Eq):
        return Eq(*(side.replace(old, new) for side in answer.args), evaluate=False)
    return answer


def _solve_system(system: list[Basic], func: Any, ics: Any, options: dict[str, Any]) -> Any:
    functions = unknowns_of(system, func)
    if any(len(f.args) > 1 for f in functions):
        return one_or_list(solve_pdes(system, functions, ics, options))
    return solve_system(system, func, ics, options)


def _solve_ideal(ideal: Any, func: Any, ics: Any, options: dict[str, Any]) -> Any:
    """The families of all chains. Where there are conditions, a chain may have none that fits."""
    func = func or [f for f in ideal.ring.unknowns if not f.is_Symbol]
    chains = [ideal] if isinstance(ideal, RegularDifferentialChain) else list(ideal)
    if not chains:
        raise ValueError("the ideal has no chain: its system has no solution")
    families, errors = list[list[Eq]](), []
    for system, values in (part for chain in chains for part in at_constants(chain)):
        try:
            found = _solve_system(system, func, ics, options)
        except ValueError as error:
            errors.append(error)
        else:
            families += ([*f, *values] for f in ([found] if isinstance(found[0], Eq) else found))
    if errors and not (ics and families):
        raise errors[0]
    return one_or_list([list(family) for family in dict.fromkeys(map(tuple, families))])


def _is_collection(value: Any) -> bool:
    return isinstance(value, Iterable | MatrixBase | MatrixExpr) and not isinstance(value, str)


def read_func(func: Any) -> Any:
    """The argument ``func`` without jets, in the shape that it has."""
    if _is_collection(func):
        return read_unknowns(list(func) if isinstance(func, MatrixBase) else func)
    return func.doit() if isinstance(func, Jet) else func


def written_equation(eq: Any) -> Basic:
    """One equation for SymPy, whose methods look at the two sides of an ``Eq``."""
    return relations(eq)[0]


def differentiated_function(p: Expr) -> Expr | None:
    """The one unknown whose derivatives occur, if there is just one."""
    found = {f for d in p.atoms(Derivative) for f in d.expr.atoms(AppliedUndef) if is_unknown(f)}
    direct = {d.expr for d in p.atoms(Derivative)} & found or found
    return direct.pop() if len(direct) == 1 else None
