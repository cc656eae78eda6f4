"""The only calls of SymPy's ``dsolve``, ``pdsolve``, ``solve`` and ``integrate``.

These may search without end, raise any error, or be wrong. Here each gets a bound on its work, and
its failures become "nothing found". What it returns is a candidate, which the caller must verify.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import sympy
from sympy import Eq, Expr, Function, Integral, Piecewise, Poly, Pow, Symbol, exp, hyper, meijerg
from sympy.core.function import AppliedUndef
from sympy.functions.special.bessel import AiryBase, BesselBase
from sympy.polys.polyerrors import BasePolynomialError

from ..algebra.functions.zero import holds_somewhere
from ..kernel.tower import Split
from ..kernel.work import OutOfWork, ceiling
from ..runtime.calls import spend, within

SYMPY_FAILURES = (
    RuntimeError,
    ValueError,
    TypeError,
    LookupError,
    AttributeError,
    ArithmeticError,
    AssertionError,
    NameError,
    BasePolynomialError,
)
"""What SymPy's routines raise on input that they cannot handle."""

GLANCE = 400_000
"""Calls for an improvement that the answer can do without."""
STEP = 1_500_000
"""Calls for one step of algebra, such as a factorization or a limit."""
TEXTBOOK = 2_500_000
"""Calls in which SymPy solves nearly all linear exercises of a first course."""
SEARCH = 4_000_000
"""Calls for a method or a proof."""
NONLINEAR = 3_600_000
"""Calls for all our methods on one nonlinear equation."""
FLOW = 1_500_000
"""Calls for the decomposition of a system that is solved for its derivatives."""
DECOMPOSITION = 60_000_000
"""Calls for the decomposition of any other system, which is the only way to solve it."""
_WORK_PER_CALL = 25  # operations of the kernel that take about as long as a counted call


def bounded(calls: int | None, function: Callable[..., Any], *args: Any, **options: Any) -> Any:
    """The value of a function, or None if it needs more calls, or more work of the kernel."""
    if calls is None:
        return function(*args, **options)
    with ceiling(_WORK_PER_CALL * calls, lambda work: spend(work // _WORK_PER_CALL)):
        return within(calls, function, *args, **options)
    return None


def attempt(calls: int, function: Callable[..., Any], *args: Any, **options: Any) -> Any:
    """The same, and None also if it fails."""
    with suppress(*SYMPY_FAILURES, Split, OutOfWork):
        return bounded(calls, function, *args, **options)
    return None


def unbounded_dsolve(eq: Any, func: Any, **options: Any) -> Any:
    """For a hint, by which the user has asked for one of SymPy's methods, and for its errors."""
    return sympy.dsolve(eq, func, **options)


def dsolve(eq: Any, func: Any, calls: int, **options: Any) -> Any:
    """None if the calls were too few, and an empty list if SymPy has given up."""
    try:
        return within(calls, sympy.dsolve, eq, func, **options)
    except SYMPY_FAILURES:
        return []


def pdsolve(p: Expr, f: Expr) -> Eq | None:
    """SymPy confuses variables named ``xi`` or ``eta`` with its own, so those get other names."""
    taken = {s.name for s in p.free_symbols}
    fresh = (name for k in range(len(taken) + 2) if (name := f"v{k}") not in taken)
    clashing = sorted((s for s in p.free_symbols if s.name in ("xi", "eta")), key=str)
    names = {s: Symbol(next(fresh), **s.assumptions0) for s in clashing}
    found = attempt(SEARCH, sympy.pdsolve, p.xreplace(names), f.xreplace(names))
    if not isinstance(found, Eq):
        return None
    used = {g.name for g in p.atoms(AppliedUndef)}
    if "F" in used and found.rhs.has(Function("F")):
        return None  # its arbitrary function cannot be told from the given one
    return found.subs({name: s for s, name in names.items()}, simultaneous=True)


def solve(equations: list[Expr], unknowns: list[Symbol]) -> list[dict[Symbol, Expr]]:
    """Some solutions. That there are none proves nothing, unless the equations are polynomial."""
    found = attempt(SEARCH, sympy.solve, equations, unknowns, dict=True, check=False)
    if found is None:
        raise NotImplementedError(f"{equations} could not be solved for {unknowns}")
    return list(found)


def roots(equation: Expr, unknown: Expr, calls: int = STEP) -> list[Expr]:
    """Some solutions of one equation."""
    return list(attempt(calls, sympy.solve, equation, unknown) or [])


def _antiderivative(g: Expr, x: Symbol) -> Expr | None:
    found = sympy.integrate(g, x, meijerg=False, conds="none")
    is_plain = not found.has(Integral, Piecewise, hyper, meijerg, sympy.RootSum)
    is_plain = is_plain and (g.has(sympy.I) or not found.has(sympy.I))
    return found if is_plain and holds_somewhere(found.diff(x) - g) else None


def _has_short_roots(q: Poly) -> bool:
    return bool(q.deflate()[1].degree() <= 2 and q.degree() <= 4)


def _is_promising(g: Integral, x: Symbol) -> bool:
    """On products of exponentials and powers, SymPy rarely adds to what our own ansatz finds."""
    x_powers = [h for h in g.atoms(Pow) if h.has(x) and h.base.is_polynomial(x)]
    degrees = {h: h.base.as_poly(x) for h in x_powers if h.exp.is_negative or not h.exp.is_Integer}
    # Nor does it find an elliptic integral, or the roots of most cubics.
    if any(
        q.degree() > 2 and (not h.exp.is_Integer or not _has_short_roots(q))
        for h, q in degrees.items()
    ):
        return False
    if sum(q.degree() for h, q in degrees.items() if not h.exp.is_Integer) > 2:
        return False
    if g.function.is_rational_function(x):
        return g.free_symbols == {x}
    has_other_function = any(h.has(x) and not isinstance(h, exp) for h in g.atoms(Function))
    is_algebraic = not g.has(exp) and all(h.exp.is_Rational for h in g.atoms(Pow) if h.has(x))
    return has_other_function or is_algebraic


def integrated(expr: Expr, x: Symbol) -> Expr:
    """The expression with those of its first few integrals that SymPy finds at a glance."""
    hopeless = (AppliedUndef, hyper, BesselBase, AiryBase, Integral)
    integrals = [g for g in expr.atoms(Integral) if g.limits == ((x,),) and _is_promising(g, x)]
    values = {}
    for g in sorted((g for g in integrals if not g.function.has(*hopeless)), key=Expr.sort_key)[:4]:
        if (value := attempt(GLANCE, _antiderivative, g.function, x)) is None:
            break
        values[g] = value
    return expr.xreplace(values)
