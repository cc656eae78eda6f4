"""The search for the general solution of one ODE.

Each factor of the equation is offered to the methods in turn, the cheapest first. What a method
proposes counts only if every family is proved to solve the factor, and one of them to be general.
Branches of the factor that these families leave out are solved as equations of their own. To add a
method, write a function from a ``Problem`` to candidates, and enter it in one of the two tables.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from sympy import Eq, Expr

from ..algebra.conversion.equations import Equations
from ..algebra.roots import short_roots
from ..errors import NotApplicable
from ..fields.budgets import SEARCH, attempt
from ..fields.isolation import isolated
from ..kernel.observer import logger
from ..kernel.work import ceiling
from ..linear import solve as operators
from .branches import uncovered_branches
from .families import (
    Family,
    SolutionSet,
    renamed,
)
from .methods import (
    curves,
    first_order,
    integrating_factor,
    linear,
    linearization,
    motion,
    point_symmetry,
    reductions,
    riccati,
)
from .plane import search
from .problem import Problem

Method = Callable[[Problem], list[Family]]


def explicit_solutions(p: Expr, f: Expr, taken: list[Any]) -> list[Expr]:
    """The general solutions of an algebraic equation or an ODE; none if there is no closed form.

    Their constants are named unlike the symbols of ``taken``.
    """
    if not Equations([p], [f]).orders[f]:
        return short_roots(p, f)
    values = []
    for family in complete_families(Problem(p, f)):
        s = renamed(family, taken)
        if family.is_explicit:
            values.append(s.rhs)
        elif not family.is_parametric and (roots := short_roots(s.lhs - s.rhs, f)):
            values += roots
        else:
            return []
    return values


def complete_families(problem: Problem) -> list[Family]:
    found = general_solutions(problem)
    return found.families if found.is_complete else []


def _in_the_plane(*names: str) -> dict[str, Method]:
    return {name: partial(first_order.by_first_integral, name) for name in names}


LINEAR: dict[str, Method] = {
    "1st_linear": linear.by_integrating_factor,
    "2nd_linear_bessel": linear.by_bessel_functions,
    **{name: partial(linear.by_operator, name) for name in operators.METHODS},
    "rational_general": curves.rational_families,
}
NONLINEAR: dict[str, Method] = {
    "constant_riccati": riccati.constant_riccati,
    **_in_the_plane("separable_variables", "linear_in_a_function"),
    "riccati_linearized": riccati.through_linear_solver,
    "rational_general": curves.rational_families,
    "clairaut": reductions.clairaut_lines,
    "algebraic_curve": partial(curves.curve_solutions, least_degree=2),
    "linear_derivative": partial(reductions.through_linear_equation, solve=explicit_solutions),
    "genus_zero": partial(curves.through_parametrization, solve=explicit_solutions),
    "half_angle": partial(reductions.through_half_angle, solve=explicit_solutions),
    "elliptic": motion.elliptic_families,
    "first_integral": partial(reductions.by_first_integrals, solve=explicit_solutions),
    "missing_function": partial(reductions.through_slope, solve=explicit_solutions),
    **_in_the_plane(*search.METHODS),
    "surface": first_order.on_the_surface,
    "linearization": linearization.by_linearization,
    "point_symmetry": partial(point_symmetry.by_point_symmetry, solve=complete_families),
    "integrating_factor": partial(
        integrating_factor.by_integrating_factor, solve=complete_families
    ),
    "first_degree_curve": curves.curve_solutions,
}


def methods_for(problem: Problem) -> dict[str, Method]:
    return LINEAR if problem.is_linear else NONLINEAR


def _candidates(name: str, problem: Problem) -> SolutionSet:
    try:
        return SolutionSet(methods_for(problem)[name](problem), [])
    except NotApplicable as refusal:
        return SolutionSet([], [], refusal.reduced)


def by_methods(problem: Problem, names: Iterable[str]) -> SolutionSet:
    """The verified families of the first method that gives a general one."""
    reduced = None
    with ceiling(2 * SEARCH if problem.is_linear else SEARCH):
        for name in names:
            found = attempt(SEARCH, _candidates, name, problem) or SolutionSet([], [])
            reduced = reduced or found.reduced
            # A method may propose both signs of a root, of which one solves the equation.
            kept = [s for s in {s.equation: s for s in found.families}.values() if s.is_solution]
            if any(s.is_general for s in kept):
                logger.info("%s is solved by %s", problem.p, name)
                return SolutionSet(kept, [])
            if found.families:
                logger.info("the candidates of %s for %s are not verified", name, problem.p)
    return SolutionSet([], [problem.p], reduced)


def _zeros(problem: Problem) -> list[Family]:
    """The solutions of a factor without a derivative. The relation stays if it has further ones."""
    if found := short_roots(problem.plain, u := problem.names[0]):
        return [Family.explicit(problem, root) for root in found]
    found = [] if problem.plain.is_polynomial(u) else isolated(problem.plain, u, any_branch=True)
    kept = [s for root in found if (s := Family.explicit(problem, root)).is_solution]
    return [*kept, Family(problem, Eq(problem.p, 0))]


def _of_factor(problem: Problem) -> SolutionSet:
    if not (found := by_methods(problem, methods_for(problem))).families:
        return found
    if (branches := attempt(SEARCH, uncovered_branches, problem, found.families)) is None:
        return SolutionSet(found.families, [problem.p])
    return _joined([found, *map(_of_factor, branches)])


def _joined(parts: list[SolutionSet]) -> SolutionSet:
    families = {s.equation: s for part in parts for s in part.families}
    reduced = next((part.reduced for part in parts if part.reduced), None)
    return SolutionSet(list(families.values()), [q for p in parts for q in p.unsolved], reduced)


def general_solutions(problem: Problem) -> SolutionSet:
    """A general solution for each factor with a derivative."""
    return _joined([_of_factor(q) for q in problem.factors if q.order])


def algebraic_zeros(problem: Problem) -> list[Family]:
    """The solutions of the factors without a derivative, where the equation is defined."""
    found = [Family(problem, s.equation) for q in problem.factors if not q.order for s in _zeros(q)]
    return [s for s in found if not s.is_explicit or s.is_solution]
