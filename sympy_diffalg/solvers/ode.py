"""``dsolve`` for one ODE: the general and the singular solutions, fitted to the conditions."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from sympy import Derivative, Dummy, Eq, Expr, Integral, Order, Pow, sqrt, together
from sympy.functions.elementary.trigonometric import InverseTrigonometricFunction

from ..algebra.conversion.answers import new_constants
from ..algebra.conversion.applications import substituted
from ..algebra.functions.zero import is_zero
from ..errors import UndecidedError
from ..fields.substitution import at
from . import bridge
from .conditions.fitting import Conditions, is_member_at_zero, residual
from .conditions.selection import fitted
from .driver import algebraic_zeros, auxiliary_families, explicit_solutions, general_solutions
from .families import SolutionSet, as_items, is_explicit, is_parametric
from .methods import reductions
from .problem import Problem
from .singular import singular_solutions
from .truncated import series_solutions
from .verify import solves


def solve_ode(problem: Problem, ics: Any) -> list[Eq]:
    conditions = Conditions(ics or {}, [problem.f], [problem.p])
    if ics and (unique := bridge.attempt(2 * bridge.SEARCH, _cauchy_solution, problem, conditions)):
        return list(unique)
    # A point is put on a curve more reliably than on the formula for its roots.
    problem.prefers_curves = [row[0] for row in conditions.rows] == [problem.f]
    general = general_solutions(problem)
    singular = []
    if not problem.is_linear and _separant_can_vanish(problem):
        calls = bridge.SEARCH if general.families else bridge.GLANCE
        if (singular := bridge.attempt(calls, _singular_solutions, problem)) is None:
            if general.families:
                raise UndecidedError(
                    f"the singular solutions of {problem.p} = 0 need more work; call "
                    "singular_solutions with a timeout. The general solution is in .partial",
                    partial=as_items(general.families),
                )
            singular = []
    every = list(dict.fromkeys(general.families + singular))
    every = [s for s in every if not any(_is_member(s, g, problem) for g in general.families)]
    if general.is_complete:
        try:
            return fitted(every, problem.p, problem.f, ics)
        except UndecidedError:
            if not problem.needs_all_periods and any(
                s.has(InverseTrigonometricFunction) for s in every
            ):
                again = problem.part(problem.p)
                again.needs_all_periods = True
                return solve_ode(again, ics)
            if mirrored := _mirrored(problem, conditions):
                return mirrored
            # The formula may be singular at a point where the equation is not.
            is_regular = conditions.pose_cauchy_problem(problem.p, problem.f)
            if not is_regular or not (series := series_solutions(problem, ics)):
                raise
            return series
    if general.families or not (series := series_solutions(problem, ics)):
        raise _refusal(problem, general, every)
    with suppress(ValueError, UndecidedError):
        series += fitted(singular, problem.p, problem.f, ics, complete=False)
    return series


def _mirrored(problem: Problem, conditions: Conditions) -> list[Eq]:
    """A formula with roots is found for a positive variable, so a negative one is reflected."""
    x, f, u = problem.x, problem.f, problem.names[0]
    if not conditions.are_at_one_point or not (start := conditions.rows[0][1][x]).is_negative:
        return []
    signs = {jet: (-1) ** k for k, jet in enumerate(problem.jets)}
    plain = at(problem.plain, {x: -x})
    mirror = problem.part(
        at(
            plain,
            {y: sign * jet for y, (jet, sign) in zip(problem.names, signs.items(), strict=True)},
        )
    )
    with suppress(UndecidedError):
        ics = {jet.subs(x, -start): signs[jet] * value for jet, _, value in conditions.rows}
        found = solve_ode(mirror, ics)
        if not any(s.has(Order) or is_parametric(s) for s in found):
            return [
                Eq(*(at(at(substituted(e, {f: u}), {x: -x}), {u: f}) for e in s.args))
                for s in found
            ]
    return []


def _refusal(problem: Problem, general: SolutionSet, found: list[Eq]) -> UndecidedError:
    kind = f"{'linear' if problem.is_linear else 'nonlinear'} ODE of order {problem.order}"
    parts = " or ".join(f"{q} = 0" for q in general.unsolved)
    where = "" if general.unsolved == [problem.p] else f", a part of {problem.p} = 0"
    reduced = next((q.reduced for q in problem.factors if q.reduced), None)
    return UndecidedError(
        f"no general solution of {parts}{where} was found and verified; the equation is a {kind}. "
        "Try power_series_solution, or hint='sympy_search' with a timeout, for SymPy's full search"
        + (". The solutions that were found are in .partial" if found else "")
        + (f". The order can be lowered: .reduced has {reduced}" if reduced else ""),
        partial=as_items(found),
        reduced=reduced,
    )


def _singular_solutions(problem: Problem) -> list[Eq]:
    try:
        found = list(singular_solutions(problem.p, problem.f))
    except (ValueError, UndecidedError):  # the equation is not algebraic
        envelopes = bridge.attempt(bridge.GLANCE, reductions.clairaut_envelopes, problem) or []
        return [*(s for s in envelopes if solves(problem, s)), *algebraic_zeros(problem)]
    # One that is not explicit comes as an equation of lower order.
    parts = (
        auxiliary_families(problem.part(s.lhs).auxiliary()) if s.has(Derivative) else []
        for s in found
    )
    return [t for s, families in zip(found, parts, strict=True) for t in families or [s]]


def _separant_can_vanish(problem: Problem) -> bool:
    """If not, there are no singular solutions, and the search for them is spared."""
    *lower, top = problem.names
    parts = together(problem.plain).as_numer_denom()[0]
    roots = (
        g for g in problem.plain.atoms(Pow) if not g.exp.is_Integer and g.base.has(*problem.names)
    )
    return bool(parts.diff(top).has(top, *lower) or next(roots, None))


def _cauchy_solution(problem: Problem, conditions: Conditions) -> list[Eq]:
    """The one solution of a regular initial value problem, where it needs no general solution."""
    p, f, x = problem.p, problem.f, problem.x
    if problem.is_linear or not conditions.pose_cauchy_problem(p, f):
        return []
    if rest := conditions.equilibrium([p], [f]):
        return [Eq(f, rest[0][f])]
    # One level of a first integral may have solutions in closed form when the others have none.
    point = conditions.rows[0][1]
    values = {jet: value for jet, _, value in conditions.rows}
    for integral in reductions.first_integrals(problem, explicit_solutions):
        (c,) = new_constants([integral], [p])
        for level in bridge.roots(integral.xreplace(values), c):
            first = integral.subs(c, level)
            if reductions.lacks_closed_form(first, f):
                return _by_quadrature(problem, first, values, point[x])
            for q in (q for q in problem.part(first).factors if q.order):
                with suppress(*bridge.SYMPY_FAILURES):
                    own = general_solutions(q.auxiliary()).families
                    for s in fitted(own, q.p, f, {f.subs(point): values[f]}, complete=False):
                        fits = is_explicit(s, f) and conditions.are_met(member := {f: s.rhs})
                        if fits and is_zero(residual(p, member)):
                            return [s]
            if first.has(f.diff(x) ** 2):
                return _by_quadrature(problem, first, values, point[x])
    return []


def _by_quadrature(
    problem: Problem, first: Expr, values: dict[Expr, Expr], start: Expr
) -> list[Eq]:
    """For a first integral ``y'**2 = g(y)``."""
    f, x, u = problem.f, problem.x, Dummy("y")
    speed, rate = values[f.diff(x)], reductions.right_side(first, f, u)
    # From a turning point, the solution is symmetric in time.
    slopes = [speed * sqrt(rate / speed**2)] if speed else [sqrt(rate), -sqrt(rate)]
    found = [Eq(Integral(1 / g, (u, values[f], f)), x - start) for g in slopes]
    return [s for s in found if solves(problem, s)]


def _is_member(special: Eq, family: Eq, problem: Problem) -> bool:
    if is_parametric(family) or is_parametric(special):
        return False
    is_constant = family.lhs == problem.f and family.rhs in new_constants([family], [problem.p])
    if is_constant and special != family and not special.subs(problem.f, Dummy()).has(problem.x):
        return True
    if special.lhs != family.lhs or not new_constants([family], [problem.p, special]):
        return False
    pair = ({s.lhs: s.rhs} for s in (special, family))
    return bool(bridge.attempt(bridge.STEP, is_member_at_zero, *pair, [problem.p, special.lhs]))
