"""``dsolve`` with a hint, which names one of our methods or one of SymPy's."""

from __future__ import annotations

from typing import Any

from sympy import Eq, Expr, Order

from ..algebra.conversion.answers import as_list, one_or_list
from ..errors import UndecidedError
from . import bridge
from .conditions.fitting import Conditions
from .conditions.selection import fitted
from .driver import BY_SYMPY, LINEAR, NONLINEAR, by_method, methods_for
from .families import for_generic_values, for_the_user, is_explicit
from .problem import Problem
from .rational.general import rational_general_solution
from .singular import singular_solutions
from .truncated import by_frobenius, checked_series
from .verify import solves

HINTS = ("rational_general", "singular")
"""The hints that ``register_hints`` offers to SymPy."""
METHOD_HINTS = tuple(
    name for name in LINEAR | NONLINEAR if name not in (*HINTS, *BY_SYMPY, "1st_linear")
)
SEARCH_HINT = "sympy_search"


def solve_by_hint(p: Expr, f: Expr, hint: str) -> list[Eq]:
    """For one of ``HINTS`` or ``METHOD_HINTS``."""
    if hint == "rational_general":
        found = as_list(rational_general_solution(p, f))
    elif hint == "singular":
        found = list(singular_solutions(p, f))
    else:
        problem = Problem(p, f)
        found = by_method(hint, problem) if hint in methods_for(problem) else []
    if not found:
        raise ValueError(f"the ODE {p} = 0 does not match the hint {hint}: it gives no solution")
    return found


def _checked(problem: Problem, answer: Any, hint: str, ics: Any) -> Any:
    found = as_list(answer)
    if any(s.has(Order) for s in found):
        if series := checked_series(problem, found[0], ics):
            return one_or_list(series)
    elif kept := [s for s in found if solves(problem, s)]:
        conditions = Conditions(ics or {}, [problem.f], [problem.p])
        explicit = [
            {problem.f: for_generic_values(s.rhs, problem.x)}
            for s in kept
            if is_explicit(s, problem.f)
        ]
        if kept == found and all(map(conditions.are_met, explicit)):
            return answer
    raise UndecidedError(
        f"the answer of SymPy's {hint} to {problem.p} = 0 could not be verified, and may be wrong; "
        "call dsolve without a hint. SymPy's answer is in .partial",
        partial=found,
    )


def by_named_method(problem: Problem, hint: str, ics: Any) -> Any:
    p, f = problem.p, problem.f
    if hint in (*HINTS, *METHOD_HINTS):
        return for_the_user(fitted(solve_by_hint(p, f, hint), p, f, ics, complete=False))
    if hint == "frobenius":
        return one_or_list(by_frobenius(problem, ics))
    options = {**problem.options, "hint": "default" if hint == SEARCH_HINT else hint}
    try:
        answer = bridge.unbounded_dsolve(problem.written, f, ics=ics, **options)
    except (ValueError, NotImplementedError):
        raise
    except bridge.SYMPY_FAILURES as error:
        raise UndecidedError(
            f"SymPy's {hint} fails on {p} = 0; call dsolve without a hint"
        ) from error
    if not isinstance(answer, dict):
        return _checked(problem, answer, hint, ics)
    # With "all", SymPy puts the error in the place of a method that fails.
    for name, entry in answer.items():
        if isinstance(entry, Eq | list):
            try:
                answer[name] = _checked(problem, entry, name, ics)
            except UndecidedError as error:
                answer[name] = error
    return answer
