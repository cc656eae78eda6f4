"""``dsolve`` for one ODE: the general and the singular solutions, fitted to the conditions."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from sympy import Derivative, Dummy, Eq, Expr, Integral, Order, Pow, sqrt
from sympy.functions.elementary.trigonometric import InverseTrigonometricFunction

from ..algebra.conversion.answers import new_constants
from ..algebra.conversion.applications import substituted
from ..algebra.conversion.equations import order_of
from ..algebra.functions.zero import is_zero
from ..errors import UndecidedError
from ..fields.budgets import GLANCE, SEARCH, attempt
from ..fields.isolation import isolated
from ..fields.substitution import at
from .conditions.fitting import Conditions, is_member_at_zero
from .conditions.selection import NoSolution, fitted
from .driver import algebraic_zeros, complete_families, explicit_solutions, general_solutions
from .families import Family, SolutionSet, as_items, is_explicit, is_parametric
from .methods import reductions
from .methods.motion import motion_from_point
from .problem import Form, Problem
from .singular import singular_solutions
from .systems.constant import constant_coefficient_solution
from .truncated import SeriesOptions, series_solutions


def solve_ode(problem: Problem, ics: Any, series: SeriesOptions) -> list[Eq]:
    conditions = Conditions(ics or {}, [problem.f], [problem.p])
    is_regular = conditions.pose_cauchy_problem(problem)
    if is_regular and (unique := attempt(SEARCH, _cauchy_solution, problem, conditions)):
        return list(unique)
    general = general_solutions(problem)
    singular = [] if is_regular else _singular_solutions(problem, general)
    every = list({s.equation: s for s in general.families + singular}.values())
    every = [s for s in every if not any(_is_member(s, g) for g in general.families)]
    if general.is_complete:
        try:
            return fitted(every, problem, conditions)
        except UndecidedError:
            has_period = any(s.equation.has(InverseTrigonometricFunction) for s in every)
            if has_period and problem.form is not Form.PERIODIC:
                return solve_ode(Problem(problem.p, problem.f, Form.PERIODIC), ics, series)
            if mirrored := _mirrored(problem, conditions, series):
                return mirrored
            # The formula may be singular at a point where the equation is not.
            if not is_regular or not (found := series_solutions(problem, ics, series)):
                raise
            return found
    if general.families or not (found := series_solutions(problem, ics, series)):
        raise _refusal(problem, general, every)
    with suppress(NoSolution, UndecidedError):
        found += fitted(singular, problem, conditions, complete=False)
    return found


def _mirrored(problem: Problem, conditions: Conditions, series: SeriesOptions) -> list[Eq]:
    """A formula with roots is found for a positive variable, so a negative one is reflected."""
    x, f, u = problem.x, problem.f, problem.names[0]
    if not conditions.are_at_one_point or not (start := conditions.rows[0][1][x]).is_negative:
        return []
    signs = {name: (-1) ** k * name for k, name in enumerate(problem.names)}
    mirror = problem.part(problem.in_jets(at(problem.plain, {x: -x, **signs})))
    with suppress(UndecidedError):
        ics = {jet.subs(x, -start): (-1) ** order_of(jet) * v for jet, _, v in conditions.rows}
        found = solve_ode(mirror, ics, series)
        if not any(s.has(Order) or is_parametric(s) for s in found):
            return [
                Eq(*(at(at(substituted(e, {f: u}), {x: -x}), {u: f}) for e in s.args))
                for s in found
            ]
    return []


def _refusal(problem: Problem, general: SolutionSet, found: list[Family]) -> UndecidedError:
    kind = f"{'linear' if problem.is_linear else 'nonlinear'} ODE of order {problem.order}"
    parts = " or ".join(f"{q} = 0" for q in general.unsolved)
    where = "" if general.unsolved == [problem.p] else f", a part of {problem.p} = 0"
    reduced = general.reduced
    return UndecidedError(
        f"no general solution of {parts}{where} was found and verified; the equation is a {kind}. "
        "Try power_series_solution, or hint='sympy_search' with a timeout, for SymPy's full search"
        + (". The solutions that were found are in .partial" if found else "")
        + (f". The order can be lowered: .reduced has {reduced}" if reduced else ""),
        partial=as_items([s.equation for s in found]),
        reduced=reduced,
    )


def _singular_solutions(problem: Problem, general: SolutionSet) -> list[Family]:
    if problem.is_linear or not _separant_can_vanish(problem):
        return []
    found = attempt(2 * SEARCH if general.families else GLANCE, _where_separant_vanishes, problem)
    if found is None and general.families:
        raise UndecidedError(
            f"the singular solutions of {problem.p} = 0 need more work; call "
            "singular_solutions with a timeout. The general solution is in .partial",
            partial=as_items([s.equation for s in general.families]),
        )
    return found or []


def _where_separant_vanishes(problem: Problem) -> list[Family]:
    try:
        equations = list(singular_solutions(problem.p, problem.f))
    except (ValueError, UndecidedError):  # the equation is not algebraic
        envelopes = attempt(GLANCE, reductions.clairaut_envelopes, problem) or []
        return [*(s for s in envelopes if s.is_solution), *algebraic_zeros(problem)]
    # One that is not explicit comes as an equation of lower order.
    found = []
    for s in equations:
        families = complete_families(Problem(s.lhs, problem.f)) if s.has(Derivative) else []
        found += [g.equation for g in families] or [s]
    return [Family(problem, s) for s in found]


def _separant_can_vanish(problem: Problem) -> bool:
    """If not, there are no singular solutions, and the search for them is spared."""
    field, (top, under) = problem.field, problem.field.fraction_of(problem.plain)
    roots = (g for g in problem.plain.atoms(Pow) if not g.exp.is_Integer)
    separant = field.diff(field.of(top / top.gcd(under)), problem.order + 1)
    return bool(field.arguments(separant) - {0}) or any(g.base.has(*problem.names) for g in roots)


def _cauchy_solution(problem: Problem, conditions: Conditions) -> list[Eq]:
    """The one solution of a regular initial value problem, where it needs no general solution."""
    p, f, x = problem.p, problem.f, problem.x
    if problem.is_linear:
        # Beyond square roots, a sum over the roots is shorter than a formula for each.
        is_constant = problem.order > 2 and not any(c.has(x) for c in problem.coefficients)
        found = constant_coefficient_solution([p], [f], conditions.ics) if is_constant else None
        return [Eq(f, found[f], evaluate=False)] if found else []
    if rest := conditions.equilibrium([p], [f]):
        return [Eq(f, rest[0][f])]
    # One level of a first integral may have solutions in closed form when the others have none.
    point = conditions.rows[0][1]
    values = {jet: value for jet, _, value in conditions.rows}
    if problem.order == 2:
        motion = motion_from_point(problem, point[x], values[f], values[f.diff(x)])
        if motion is not None:
            return [Eq(f, motion, evaluate=False)]
    height = Conditions({f.subs(point): values[f]}, [f], [p, *values.values()])
    for integral in reductions.first_integrals(problem, explicit_solutions):
        (c,) = new_constants([integral], [p])
        for level in isolated(integral.xreplace(values), c):
            first = integral.xreplace({c: level})
            if reductions.lacks_closed_form(first, f):
                return _by_quadrature(problem, first, values, point[x])
            for q in (q for q in Problem(first, f).factors if q.order):
                with suppress(NoSolution, UndecidedError):
                    for s in fitted(general_solutions(q).families, q, height, complete=False):
                        fits = is_explicit(s, f) and conditions.are_met({f: s.rhs})
                        if fits and is_zero((own := Family(problem, s)).field.write(own.residual)):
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
    return [s for s in found if Family(problem, s).is_solution]


def _is_member(special: Family, family: Family) -> bool:
    s, general, problem = special.equation, family.equation, family.problem
    if family.is_parametric or special.is_parametric or s == general:
        return False
    if family.is_explicit and general.rhs in family.constants:
        return not special.sides[0].has(problem.x)
    if s.lhs != general.lhs or set(family.constants) <= set(special.constants):
        return False
    return is_member_at_zero({s.lhs: s.rhs}, {s.lhs: general.rhs}, [problem.p, s.lhs])
