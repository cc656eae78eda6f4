"""``dsolve`` with a hint, which names one of our methods or one of SymPy's."""

from __future__ import annotations

from typing import Any

from sympy import Basic, Eq, Expr, Ne, Order, Piecewise, Symbol, sympify

from ..algebra.conversion.answers import as_list, one_or_list
from ..algebra.roots import short_roots
from ..errors import UndecidedError
from . import bridge
from .conditions.fitting import Conditions
from .conditions.selection import fitted
from .driver import LINEAR, NONLINEAR, by_methods, methods_for
from .families import Family, for_the_user, is_explicit
from .problem import Problem
from .rational.general import rational_general_solution
from .singular import singular_solutions
from .truncated import SeriesOptions, by_frobenius, checked_series

HINTS = ("rational_general", "singular")
"""The hints that ``register_hints`` offers to SymPy."""
_SAME = {"separation": "separable_variables"}
METHOD_HINTS = tuple(
    name for name in LINEAR | NONLINEAR | _SAME if name not in HINTS and not name[0].isdigit()
)
"""Those of our methods that SymPy has no hint for."""
SEARCH_HINT = "sympy_search"


def solve_by_hint(p: Expr, f: Expr, hint: str) -> list[Eq]:
    """For one of ``HINTS`` or ``METHOD_HINTS``."""
    if hint == "rational_general":
        found = as_list(rational_general_solution(p, f))
    elif hint == "singular":
        found = list(singular_solutions(p, f))
    else:
        problem = Problem(p, f)
        names = methods_for(problem).keys() & {_SAME.get(hint, hint)}
        found = [s.equation for s in by_methods(problem, names).families]
    if not found:
        raise ValueError(f"the ODE {p} = 0 does not match the hint {hint}: it gives no solution")
    return found


def _special_values(e: Basic, x: Symbol) -> list[Any]:
    """The conditions such as ``Ne(a, 0)`` by which SymPy tells values of the parameters apart."""
    conditions = (c for g in e.atoms(Piecewise) for _, test in g.args for c in test.atoms(Eq, Ne))
    return sorted({c for c in conditions if not c.has(x)}, key=str)


def _for_generic_values(e: Any, x: Symbol) -> Any:
    return e.xreplace({c: sympify(isinstance(c, Ne)) for c in _special_values(e, x)})


def solves_in_each_case(problem: Problem, s: Any) -> bool:
    if not isinstance(s, Eq):
        return False
    for c in _special_values(s, problem.x):
        parameters = sorted(c.free_symbols & problem.p.free_symbols, key=str)
        options = ([{a: v} for v in short_roots(c.lhs - c.rhs, a)] for a in parameters)
        if not (cases := next(filter(None, options), [])) or not all(
            solves_in_each_case(problem.part(problem.p.subs(v)), s.subs(v)) for v in cases
        ):
            return False
    return Family(problem, _for_generic_values(s, problem.x)).is_solution


def _checked(problem: Problem, answer: Any, hint: str, ics: Any, series: SeriesOptions) -> Any:
    found, f = as_list(answer), problem.f
    if any(s.has(Order) for s in found):
        if ours := checked_series(problem, found[0], ics, series):
            return one_or_list(ours)
    elif found and all(solves_in_each_case(problem, s) for s in found):
        conditions = Conditions(ics or {}, [f], [problem.p])
        explicit = [{f: _for_generic_values(s.rhs, problem.x)} for s in found if is_explicit(s, f)]
        if all(map(conditions.are_met, explicit)):
            return answer
    raise UndecidedError(
        f"the answer of SymPy's {hint} to {problem.p} = 0 could not be verified, and may be wrong; "
        "call dsolve without a hint. SymPy's answer is in .partial",
        partial=found,
    )


def by_hint(problem: Problem, written: Basic, ics: Any, options: dict[str, Any]) -> Any:
    """SymPy gets the equation as it was ``written``."""
    p, f, hint = problem.p, problem.f, options["hint"]
    series = SeriesOptions(options["x0"], options["n"])
    if hint in (*HINTS, *METHOD_HINTS):
        families = [Family(problem, s) for s in solve_by_hint(p, f, hint)]
        conditions = Conditions(ics or {}, [f], [p])
        return for_the_user(fitted(families, problem, conditions, complete=False))
    if hint == "frobenius":
        return one_or_list(by_frobenius(problem, ics, series))
    options = {**options, "hint": "default" if hint == SEARCH_HINT else hint}
    answer = bridge.unbounded_dsolve(written, f, ics=ics, **options)
    if not isinstance(answer, dict):
        return _checked(problem, answer, hint, ics, series)
    # With "all", SymPy puts the error in the place of a method that fails.
    for name, entry in answer.items():
        if isinstance(entry, Eq | list):
            try:
                answer[name] = _checked(problem, entry, name, ics, series)
            except UndecidedError as error:
                answer[name] = error
    return answer
