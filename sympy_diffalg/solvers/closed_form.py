"""General solutions of one equation, by methods that do not search without end."""

from __future__ import annotations

from typing import Any

from sympy import (
    Dummy,
    Eq,
    Expr,
    Integral,
    Poly,
    Pow,
    Rational,
    S,
    Symbol,
    factor_terms,
    ode_order,
    sqrt,
    together,
)

from ..algebra.answers import Constants, as_list, new_constants
from ..algebra.roots import short_roots
from ..errors import UndecidedError
from . import reductions
from .by_sympy import by_hint, can_invert, is_linear, jets_of, renamed
from .rational.algebraic import algebraic_solutions
from .rational.general import rational_general_solution, read_ode

# SymPy's other methods for nonlinear equations may search without end.
_NONLINEAR_HINTS = ("separable", "Bernoulli", "1st_exact", "Liouville", "nth_algebraic")


def rational_families(p: Any, f: Expr) -> list[Eq]:
    """The rational general solutions that are found; none for input that the search cannot take."""
    try:
        return as_list(rational_general_solution(p, f))
    except UndecidedError as error:
        return as_list(error.partial)
    except ValueError:
        return []


def curve_solutions(p: Expr, f: Expr, *, least_degree: int = 1, solved: bool = True) -> list[Eq]:
    """The algebraic general solution of a first-order ODE; with ``solved``, explicit if short."""
    try:
        _, q = read_ode(p, f)
        q, *others = (factor for factor in q.factors() if factor.leader == q.leader)
        if others or ode_order(p, f) != 1 or q.leading_degree < least_degree:
            return []
        curves = algebraic_solutions(q, f.args[0], f, Constants([p])())
    except (ValueError, UndecidedError):
        return []
    if not solved:
        return [Eq(g.expand(), 0) for g in curves]
    found = [[Eq(f, root) for root in short_roots(g, f)] or [Eq(g.expand(), 0)] for g in curves]
    return [s for branches in found for s in _rescaled(branches, p)]


def _rescaled(solutions: list[Eq], p: Expr) -> list[Eq]:
    """The same family, with the multiple of its constant that prints shortest."""
    numbers = {abs(n) for s in solutions for n in s.atoms(Rational) if n} | {S.One}
    scales = [sign * n**e for n in sorted(numbers)[:8] for e in (1, -1) for sign in (1, -1)]
    options = [
        [Eq(*(factor_terms(side.subs(c, k * c)) for side in s.args)) for s in solutions]
        for c in new_constants(solutions, [p])
        for k in scales
    ]
    return min([solutions, *options], key=lambda option: len(str(option)))


def right_side(integral: Expr, f: Expr, u: Symbol) -> Expr:
    """``g(u)`` for a first integral ``y' = g(y)`` or ``y'**2 = g(y)``."""
    return -integral.xreplace({f.diff(*f.args): S.Zero, f: u})


def lacks_closed_form(integral: Expr, f: Expr) -> bool:
    """Whether a first integral is ``y'**2 = g(y)`` with ``g`` elliptic, or not even rational."""
    if not integral.has(f.diff(*f.args) ** 2):
        return False
    rate = right_side(integral, f, u := Dummy())
    if not rate.is_rational_function(u):
        return True
    top, under = together(rate).as_numer_denom()
    return sum(q.degree() for q, k in Poly(top * under, u).sqf_list()[1] if k % 2) > 2


def _by_first_integrals(p: Expr, f: Expr) -> list[Eq]:
    (x,), found, u = f.args, [], Dummy("y")
    for integral in reductions.first_integrals(p, f, explicit_solutions):
        rate = right_side(integral, f, u)
        if lacks_closed_form(integral, f):
            time = Integral(1 / sqrt(rate), (u, f))
            shift = Constants([p, integral])()
            return [Eq(time, shift + x), Eq(time, shift - x)]
        if rate.is_rational_function(u):
            equation = together(integral).as_numer_denom()[0]
            found += [Eq(f, s) for s in explicit_solutions(equation, f, [p])]
    return found


def _has_symbolic_root(s: Eq) -> bool:
    return any(not r.exp.is_Integer and not r.is_number for r in s.atoms(Pow))


def closed_form_solutions(p: Expr, f: Expr, *, solved: bool = True) -> list[Eq]:
    """The general solutions that our methods find, for equations on which SymPy tends to stall."""
    return (
        rational_families(p, f)
        or reductions.clairaut_lines(p, f)
        or curve_solutions(p, f, least_degree=2, solved=solved)
        or reductions.through_linear_equation(p, f)
        or _rescaled(reductions.through_parametrization(p, f, explicit_solutions), p)
        or reductions.through_half_angle(p, f, explicit_solutions)
        or _by_first_integrals(p, f)
        or reductions.through_slope(p, f, closed_form_solutions)
        # SymPy is quick on these unless the roots are square roots of symbols.
        or [s for s in reductions.constant_riccati(p, f) if _has_symbolic_root(s)]
    )


def explicit_solutions(p: Expr, f: Expr, taken: list[Any]) -> list[Expr]:
    """The general solutions of an algebraic equation or an ODE; none if there is no closed form.

    Their constants are named unlike the symbols of ``taken``.
    """
    if len(jets_of(p, f)) == 1:
        return short_roots(p, f)
    solutions = by_hint(p, f, "default") if is_linear(p, [f]) else []
    solutions = solutions or closed_form_solutions(p, f) or reductions.constant_riccati(p, f)
    if any(s.lhs != f for s in solutions):
        return []
    for hint in _NONLINEAR_HINTS:
        if not solutions and can_invert(p, f, hint):
            solutions = by_hint(p, f, hint)
    return [s.rhs for s in renamed(solutions, p, taken)]
