"""The solution curve of ``y' = h(x, y)`` through a point, from a first integral.

The first integral is written in a form that is real and continuous near the point. Its value there
gives one level, and that relation is solved for ``y`` on the branch through the point. So no
constant is ever fitted, and no branch is chosen afterwards.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from sympy import Add, Dummy, Eq, Expr, Function, Integral, S, Tuple, floor

from ...algebra.base import NOT_FINITE
from ...algebra.functions.enclosure import is_seen_nonzero
from ...fields.budgets import STEP, attempt
from ...fields.germs import continued, from_point, is_finite, localized, shortened, value_at
from ...fields.inversion import inverted
from ...fields.presenter import shorter, size, split_constant, tidied, weighted_terms
from ...fields.substitution import derivative
from ..families import Family, is_explicit
from ..methods.level_curves import level
from ..plane import search
from ..problem import Problem
from .fitting import Start

_LONG_CONSTANT = 8  # operations
# The methods of the plane that are asked for an explicit form even after an implicit one.
_CLASSICAL = ("linear_in_a_function", "separable_variables", "linear_argument", "exact_form")


def is_proved(problem: Problem, s: Eq, start: Start) -> bool:
    """Whether a formula that was built to have the initial values is a solution near them."""
    turns = {g: Dummy(integer=True) for g in s.atoms(floor) - problem.p.atoms(floor)}
    if s.has(*NOT_FINITE) or not attempt(
        STEP, Family(problem, s.xreplace(turns)).solves_near, start.point(problem)
    ):
        return False
    if not is_explicit(s, problem.f):
        return True
    jets = (derivative(s.rhs, *[problem.x] * k) for k in range(problem.order))
    gaps = (
        value_at(e, {problem.x: start.place}) - a for e, a in zip(jets, start.values, strict=False)
    )
    return all(is_finite(d) and not (d.is_number and is_seen_nonzero(d)) for d in gaps)


def _level_curve(problem: Problem, integral: Expr, start: Start) -> Iterator[Eq]:
    """The level of a first integral through the point: explicit forms, and then the relation."""
    x, y, point, constant = problem.x, problem.names[0], start.point(problem), Dummy()
    origin = {x: start.place}
    sides = level(integral, x, y, constant)
    kept = Tuple(problem.p, *(g for g in sides[0].atoms(Function) if g.has(y)))
    left, right = (
        localized(from_point(continued(e, x, origin, kept), point), point) for e in sides
    )
    offset, scale = right.xreplace({constant: S.Zero}), right.diff(constant)
    if not is_finite(height := value_at(left - offset, point) / value_at(scale, point)):
        return
    # The constants that localizing has brought cancel between the two sides.
    terms = weighted_terms(left, [x, y]) if scale == 1 else {split_constant(left, [x, y])[1]: S.One}
    plain = Add(*(c * g for g, c in terms.items()))
    right = offset + height * scale
    right = shorter(right - (left - plain) if scale == 1 else right * plain / left, [x, y])
    # A long constant would be multiplied into everything else.
    fixed, moving = split_constant(right, [x, y])
    known = {Dummy(): fixed} if size(fixed) > _LONG_CONSTANT else {}
    for value in inverted(plain - moving * next(iter(known), fixed), y, point | known):
        value = tidied(value, [x]).xreplace(known) if known else value
        yield Eq(problem.f, tidied(continued(value, x, origin), [x]), evaluate=False)
    yield Eq(problem.in_jets(plain), problem.in_jets(right), evaluate=False)


def curve_through(problem: Problem, start: Start, most: int = 1) -> list[Eq]:
    """The explicit forms of the curve through the point, or else its shortest relation."""
    plane, relations = problem.plane, list[Eq]()
    for name in dict.fromkeys([*_CLASSICAL, *search.METHODS]):
        if plane is None or (name not in _CLASSICAL and (relations or plane.riccati)):
            break
        if (integral := search.by_method(name, plane)) is not None:
            forms = dict.fromkeys(attempt(STEP, list, _level_curve(problem, integral, start)) or ())
            found = list(islice((s for s in forms if is_proved(problem, s, start)), most))
            if values := [s.rhs for s in found if is_explicit(s, problem.f)]:
                origin = {problem.x: start.place}
                return [Eq(problem.f, shortened(e, origin), evaluate=False) for e in values]
            relations += found
    return sorted(relations, key=lambda s: (s.has(Integral), size(s)))[:1]
