"""``dsolve`` for one ODE: the choice of a route by the kind of its conditions.

Where the conditions single out finitely many solutions at one point, those are worked out from that
point. Otherwise the general and the singular solutions are found, and fitted afterwards.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from sympy import Derivative, Eq, Pow
from sympy.functions.elementary.trigonometric import InverseTrigonometricFunction

from ..algebra.functions.elliptic import ELLIPTIC
from ..errors import NotApplicable, UndecidedError, warn_user
from ..fields.budgets import GLANCE, SEARCH, attempt
from ..fields.germs import possible_jumps
from .conditions.cauchy import cauchy_solution, levels
from .conditions.far import at_rest_far_away
from .conditions.fitting import Conditions, Start, is_member_at_zero
from .conditions.pieces import by_pieces, hidden_switches
from .conditions.selection import NoSolution, fitted
from .conditions.singular import by_slopes, from_vertical_tangent
from .driver import algebraic_zeros, complete_families, general_solutions
from .families import Family, SolutionSet, as_items, is_explicit
from .methods import reductions
from .problem import Form, Problem
from .singular import singular_solutions
from .truncated import SeriesOptions, series_solutions


def solve_ode(problem: Problem, ics: Any, series: SeriesOptions) -> list[Eq]:
    conditions = Conditions(ics or {}, [problem.f], [problem.p])
    if found := attempt(2 * SEARCH, by_pieces, problem, conditions):
        return list(found)
    if (start := conditions.start(problem)) and start.is_regular(problem):
        return _from_regular_point(problem, conditions, start, series)
    for method in (from_vertical_tangent, by_slopes) if start else ():
        if found := attempt(SEARCH, method, problem, start):
            return list(found)
    if found := attempt(SEARCH, at_rest_far_away, problem, conditions):
        return list(found)
    general = general_solutions(problem)
    singular = _singular_solutions(problem, general)
    every = list({s.equation: s for s in general.families + singular}.values())
    every = [s for s in every if not any(_is_member(s, g) for g in general.families)]
    if general.is_complete:
        try:
            return fitted(every, problem, conditions)
        except UndecidedError:
            if found := attempt(SEARCH, _on_one_level, problem, conditions, series):
                return list(found)
            # A relation can be fitted where a formula has too many periods to search through.
            has_period = any(s.equation.has(InverseTrigonometricFunction, *ELLIPTIC) for s in every)
            if not has_period or problem.form is Form.PERIODIC:
                raise
            return solve_ode(Problem(problem.p, problem.f, Form.PERIODIC), ics, series)
    if general.families or not (found := series_solutions(problem, ics, series)):
        raise _refusal(problem, general, every)
    with suppress(NoSolution, UndecidedError):
        found += fitted(singular, problem, conditions, complete=False)
    return found


def _from_regular_point(
    problem: Problem, conditions: Conditions, start: Start, series: SeriesOptions
) -> list[Eq]:
    """The one solution; as a series if no closed form is found."""
    try:
        found = cauchy_solution(problem, start)
    except NotApplicable as failure:
        if found := series_solutions(problem, conditions.ics, series):
            return found
        if failure.partial:
            raise UndecidedError(str(failure), partial=[]) from None
        raise _refusal(problem, SolutionSet([], [problem.p], failure.reduced), []) from None
    for u in hidden_switches(problem):
        warn_user(f"the solution holds only as far as {u} keeps its sign")
    values = (s.rhs for s in found if s.lhs == problem.f)
    for g in (g for e in values for g in possible_jumps(e, problem.x, problem.highest)):
        warn_user(
            f"the solution holds only as far as the argument of {g} stays finite; beyond a pole of "
            "that, a multiple of pi must be added to the arctangent"
        )
    return found


def _on_one_level(problem: Problem, conditions: Conditions, series: SeriesOptions) -> list[Eq]:
    """At a singular point, the values may still fix the constant of a first integral."""
    if (start := conditions.start(problem)) is None:
        return []
    for level in levels(problem, start):
        with suppress(UndecidedError):
            found = solve_ode(level, conditions.ics, series)
            if all(is_explicit(s, problem.f) for s in found):
                return [s for s in found if Family(problem, s).is_solution]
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


def _is_member(special: Family, family: Family) -> bool:
    s, general, problem = special.equation, family.equation, family.problem
    if family.is_parametric or special.is_parametric or s == general:
        return False
    if family.is_explicit and general.rhs in family.constants:
        return not special.sides[0].has(problem.x)
    if s.lhs != general.lhs or set(family.constants) <= set(special.constants):
        return False
    return is_member_at_zero({s.lhs: s.rhs}, {s.lhs: general.rhs}, [problem.p, s.lhs])
