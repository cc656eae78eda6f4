"""The hints "rational_general" and "singular", for our ``classify_ode`` and for SymPy's."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Eq
from sympy.core.function import AppliedUndef

from ..algebra.conversion.conditions import entered_conditions
from ..algebra.conversion.systems import expression
from ..algebra.sympy_internals import add_ode_hints
from ..runtime.limits import repeat_in_workers
from .by_hint import HINTS, METHOD_HINTS, solve_by_hint
from .dsolve import differentiated_function, read_func, written_equation


def _solutions(eq: Any, func: Any, hint: str) -> list[Eq]:
    try:
        return solve_by_hint(eq, func, hint)
    except (ValueError, NotImplementedError):
        return []


def classify_ode(
    eq: Any, func: Any = None, dict: bool = False, ics: Any = None, **kwargs: Any
) -> Any:
    """The hints that ``dsolve`` accepts for an ODE.

    They are "rational_general" and "singular", then SymPy's, then the names of our other methods.
    One of ours is listed if it gives a solution.

    Parameters
    ==========

    eq
        One differential equation: an ``Eq``, or an expression that is zero.
    func
        The unknown function. It may be left out where there is only one.
    dict
        Whether to return a dict, as in SymPy.
    ics
        Initial conditions, as for ``dsolve``.
    kwargs
        Passed on to ``sympy.classify_ode``.

    Returns
    =======

    tuple or dict
        The names of the hints; with ``dict``, what SymPy matched for each, and our solutions.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import classify_ode
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> classify_ode(y.diff(x)**2 - 4*y)[:2]
    ('rational_general', 'singular')
    """
    func, ics = read_func(func), entered_conditions(ics) or None
    found = sympy.classify_ode(written_equation(eq), func, dict, ics, **kwargs)
    p = expression(eq)
    f = differentiated_function(p) if func is None else func
    ours = {hint: solutions for hint in HINTS if (solutions := _solutions(p, f, hint))}
    is_ode = isinstance(f, AppliedUndef) and len(f.args) == 1 and p.has(f)
    later = {hint: s for hint in METHOD_HINTS if is_ode and (s := _solutions(p, f, hint))}
    if not dict:
        return (*ours, *(hint for hint in found if hint not in ours), *later)
    if "ordered_hints" in found:
        found["ordered_hints"] = (
            *ours,
            *(h for h in found["ordered_hints"] if h not in ours),
            *later,
        )
    if not found.get("default"):
        found["default"] = next((h for h in (*ours, *later) if h != "singular"), None)
    return {**ours, **found, **later}


def register_hints() -> None:
    """Offer the hints "rational_general" and "singular" to ``sympy.dsolve`` and ``classify_ode``.

    This changes SymPy for the rest of the process; importing the package does not. SymPy's own
    methods keep their precedence, and "singular" is used only when it is asked for.

    Examples
    ========

    >>> import sympy
    >>> from sympy_diffalg import register_hints
    >>> register_hints()  # doctest: +SKIP
    >>> x = sympy.Symbol("x")
    >>> y = sympy.Function("y")(x)
    >>> sympy.dsolve(y.diff(x)**2 - 4*y, hint="singular")  # doctest: +SKIP
    Eq(y(x), 0)
    """
    add_ode_hints(HINTS, _solutions, on_request=["singular"])
    repeat_in_workers(register_hints)
