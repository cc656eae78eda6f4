"""The search for a first integral of ``y' = h(x, y)``.

The methods are tried in the order of ``METHODS``, most of them also with ``x`` and ``y`` exchanged.
Two of them change the variables, and search again with the quick methods.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

from sympy import Expr, Symbol

from ...fields.budgets import GLANCE, SEARCH, STEP, attempt
from . import abel, classical, darboux, symmetric
from .slope_field import SlopeField

Method = Callable[[SlopeField], Expr | None]
QUICK = (
    "separable_variables",
    "linear_in_a_function",
    "exact_form",
    "chini",
    "linear_symmetry",
    "darboux",
    "riccati_integral",
)
_MOST_CHANGES = 6  # inner terms that are tried as a new variable
_ABEL_STEPS = 2  # successive transformations of an Abel equation


def _both_ways(method: Method) -> Method:
    def run(plane: SlopeField) -> Expr | None:
        found = method(plane)
        return method(plane.swapped) if found is None else found

    return run


def _linear_in_inner_term(plane: SlopeField) -> Expr | None:
    for u in classical.inner_terms(plane):
        wider = plane.holding(u)
        if coefficients := wider.polynomial_in(wider.field.read(u), 1):
            return classical.linear_integral(wider, u, coefficients)
    return None


def _by_inner_term(plane: SlopeField, names: Iterable[str]) -> Expr | None:
    for u in classical.inner_terms(plane)[:_MOST_CHANGES]:
        change = attempt(GLANCE, plane.changed, u)
        if change and (found := first_integral(change[0], names)) is not None:
            return change[1](found)
    return None


def _by_inversion(plane: SlopeField, steps: int = _ABEL_STEPS) -> Expr | None:
    for inverse, back in abel.inverse_equations(plane):
        found = first_integral(inverse, ("linear_in_a_function", "riccati_integral"))
        if found is None and steps > 1:
            found = _by_inversion(inverse, steps - 1)
        if found is not None:
            return back(found)
    return None


METHODS: dict[str, Method] = {
    "separable_variables": classical.separable,
    "linear_in_a_function": _both_ways(classical.linear),
    "linear_argument": classical.along_a_line,
    "exact_form": classical.exact,
    "linear_in_inner_term": _both_ways(_linear_in_inner_term),
    "chini": _both_ways(symmetric.chini),
    "linear_symmetry": _both_ways(symmetric.linear_symmetry),
    "separable_in_inner_term": _both_ways(partial(_by_inner_term, names=["separable_variables"])),
    "darboux": partial(darboux.by_darboux_polynomials, thorough=False),
    "riccati_integral": _both_ways(classical.riccati),
    "inner_term": _both_ways(partial(_by_inner_term, names=QUICK[1:])),
    "abel": _both_ways(_by_inversion),
    "polynomial_symmetry": symmetric.polynomial_symmetry,
    "prelle_singer": partial(darboux.by_darboux_polynomials, thorough=True),
    "separated_symmetry": symmetric.separated_symmetry,
}


# A method that has recognised its class is worth waiting for, and a blind search is not.
_BLIND = ("darboux", "prelle_singer", "separated_symmetry", "polynomial_symmetry")


def by_method(name: str, plane: SlopeField) -> Expr | None:
    if name not in plane.integrals:
        plane.integrals[name] = attempt(STEP if name in _BLIND else SEARCH, METHODS[name], plane)
    return plane.integrals[name]


def first_integral(plane: SlopeField, names: Iterable[str] = METHODS) -> Expr | None:
    """A candidate, by the first method that gives one."""
    return next((found for name in names if (found := by_method(name, plane)) is not None), None)


def integral_of_slope(x: Symbol, y: Symbol, slope: Expr) -> Expr | None:
    plane = attempt(STEP, SlopeField, x, y, slope)
    return None if plane is None else first_integral(plane)
