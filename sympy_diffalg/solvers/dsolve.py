"""A ``dsolve`` that adds rational, singular and constrained solutions to SymPy's."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import sympy
from sympy import Basic, Derivative, Eq, Expr
from sympy.core.function import AppliedUndef

from ..algebra.answers import as_list, one_or_list
from ..algebra.applications import is_unknown
from ..algebra.conditions import entered_conditions
from ..algebra.entry import entered
from ..algebra.jet import Jet
from ..algebra.ranking import read_unknowns
from ..algebra.systems import expression, relations
from ..errors import UndecidedError
from ..runtime.limits import limited
from .by_sympy import SYMPY_FAILURES, is_linear
from .fitting import fitted
from .rational.general import rational_general_solution
from .single import solve_linear, solve_nonlinear
from .singular import singular_solutions
from .system_dispatch import solve_system

HINTS = ("rational_general", "singular")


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

    Beyond SymPy's, it finds rational general solutions, adds the singular solutions, and returns
    every solution that fits ``ics``. A system may have algebraic equations, more equations than
    unknowns, ``Ne`` and partial derivatives; its result is a list of ``Eq``, or a list of such
    lists. An inconsistent system raises ``ValueError``. One without a closed form raises
    ``UndecidedError``, with ``partial.reduced`` and ``partial.solutions``.

    The further hints are ``"rational_general"`` and ``"singular"``.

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
    >>> dsolve([y(x).diff(x) - z(x), y(x) + z(x) - 1])
    [Eq(y(x), -C1*exp(-x) + 1), Eq(z(x), C1*exp(-x))]
    """
    xi, eta, x0 = (None if e is None else entered(e) for e in (xi, eta, x0))
    options = {"hint": hint, "simplify": simplify, "xi": xi, "eta": eta, "x0": x0, "n": n, **kwargs}
    func, ics = read_func(func), entered_conditions(ics) or None
    if isinstance(eq, Iterable) and not isinstance(eq, str):
        return solve_system(relations(eq), func, ics, options)
    p, eq = expression(eq), written_equation(eq)
    f = differentiated_function(p) if func is None else func
    if isinstance(f, AppliedUndef) and len(f.args) > 1 and hint == "default":
        try:
            found = solve_system([p], [f], ics, options)
        except UndecidedError:
            with suppress(*SYMPY_FAILURES):
                if not ics:
                    return sympy.pdsolve(p, f)
            raise
        return found[0] if isinstance(found[0], Eq) else [family[0] for family in found]
    if hint in HINTS and f is not None:
        return one_or_list(fitted(solve_by_hint(p, f, hint), p, f, ics, complete=False))
    if hint != "default" or not isinstance(f, AppliedUndef) or not p.has(Derivative):
        return sympy.dsolve(eq, func, ics=ics, **options)
    if is_linear(p.doit(integrals=False), [f]):
        return solve_linear(eq, p, f, ics, options)
    return solve_nonlinear(eq, p, f, ics, options)


def read_func(func: Any) -> Any:
    """The argument ``func`` without jets, in the shape that it has."""
    if isinstance(func, Iterable) and not isinstance(func, str):
        return read_unknowns(func)
    return func.doit() if isinstance(func, Jet) else func


def written_equation(eq: Any) -> Basic:
    """One equation for SymPy, whose methods look at the two sides of an ``Eq``."""
    return relations(eq)[0]


def differentiated_function(p: Expr) -> Expr | None:
    """The one unknown whose derivatives occur, if there is just one."""
    found = {f for d in p.atoms(Derivative) for f in d.expr.atoms(AppliedUndef) if is_unknown(f)}
    direct = {d.expr for d in p.atoms(Derivative)} & found or found
    return direct.pop() if len(direct) == 1 else None


def solve_by_hint(p: Expr, f: Expr, hint: str) -> list[Eq]:
    rational = hint == "rational_general"
    found = as_list(rational_general_solution(p, f)) if rational else list(singular_solutions(p, f))
    if not found:
        raise ValueError(f"the ODE {p} = 0 does not match the hint {hint}: it has no such solution")
    return found
