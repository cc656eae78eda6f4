"""The solution curve of ``y' = h(x, y)`` through a point, from a first integral.

The first integral is written in a form that is real and continuous near the point. Its value there
gives one level, and that relation is solved for ``y`` on the branch through the point. So no
constant is ever fitted, and no branch is chosen afterwards.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from sympy import Add, Dummy, Eq, Expr, Function, Integral, Piecewise, Pow, S, Symbol, Tuple, floor

from ...algebra.base import NOT_FINITE
from ...algebra.functions.enclosure import is_seen_nonzero
from ...errors import NotApplicable
from ...fields.budgets import STEP, attempt
from ...fields.germs import Point, continued, from_point, is_finite, localized, shortened, value_at
from ...fields.inversion import inverted
from ...fields.presenter import (
    merged,
    normal,
    shorter,
    size,
    split_constant,
    tidied,
    weighted_terms,
)
from ...fields.substitution import derivative
from ..families import Family
from ..methods.level_curves import level
from ..plane import search
from ..problem import Problem
from .fitting import Start

_LONG_CONSTANT = 8  # operations
# The methods of the plane that are asked for an explicit form even after an implicit one.
_CLASSICAL = ("linear_in_a_function", "separable_variables", "linear_argument", "exact_form")


def _solves(problem: Problem, s: Eq, point: Point) -> bool:
    # An inverse has the same equation on each branch, so the principal one stands for all.
    turns = dict.fromkeys(s.atoms(floor, Piecewise) - problem.p.atoms(floor, Piecewise), S.Zero)
    family = Family(problem, s.xreplace(turns))
    return not s.has(*NOT_FINITE) and bool(attempt(STEP, family.solves_near, point))


def _starts_there(value: Expr, problem: Problem, start: Start) -> bool:
    """A formula that was built to have the initial values may have them on another branch."""
    jets = (derivative(value, *[problem.x] * k) for k in range(problem.order))
    pairs = zip(jets, start.values, strict=False)
    gaps = (value_at(e, {problem.x: start.place}) - a for e, a in pairs)
    return all(is_finite(d) and not (d.is_number and is_seen_nonzero(d)) for d in gaps)


def is_proved(problem: Problem, value: Expr, start: Start) -> bool:
    s = Eq(problem.f, value, evaluate=False)
    return _starts_there(value, problem, start) and _solves(problem, s, start.point(problem))


def _without_false_poles(e: Expr, x: Symbol) -> Expr:
    """In lowest terms, if a parameter may then be zero, as an initial value often is."""
    poles = {g.base for g in e.atoms(Pow) if g.exp.is_negative and g.base.is_Symbol} - {x}
    poles = {c for c in poles if c.is_zero is None and not e.has(Piecewise)}
    other = merged(normal(e, [x])) if poles else e
    is_better = any(is_finite(other.xreplace({c: S.Zero})) for c in poles)
    return other if is_better and size(other) <= size(e) + 4 else e


def _level(problem: Problem, integral: Expr, start: Start) -> tuple[Expr, Expr]:
    """The two sides of the relation that a first integral gives through the point."""
    x, y, point, constant = problem.x, problem.names[0], start.point(problem), Dummy()
    origin = {x: start.place}
    sides = level(integral, x, y, constant)
    kept = Tuple(problem.p, *(g for g in sides[0].atoms(Function) if g.has(y)))
    left, right = (
        localized(from_point(continued(e, x, origin, kept), point), point) for e in sides
    )
    offset, scale = right.xreplace({constant: S.Zero}), right.diff(constant)
    if not is_finite(height := value_at(left - offset, point) / value_at(scale, point)):
        raise NotApplicable
    # The constants that localizing has brought cancel between the two sides.
    terms = weighted_terms(left, [x, y]) if scale == 1 else {split_constant(left, [x, y])[1]: S.One}
    plain = Add(*(c * g for g, c in terms.items()))
    right = offset + height * scale
    return plain, shorter(right - (left - plain) if scale == 1 else right * plain / left, [x, y])


def _branches(problem: Problem, left: Expr, right: Expr, start: Start) -> Iterator[Expr]:
    """The proved solutions of a relation. A long constant is named while they are sought."""
    x, y, point, name = problem.x, problem.names[0], start.point(problem), Dummy()
    fixed, moving = right.as_independent(x, y)
    forms: list[tuple[Expr, Point]] = [(right, {})] if size(fixed) <= _LONG_CONSTANT else []
    forms += (
        [] if fixed.is_Atom else [(moving + name if right.is_Add else moving * name, {name: fixed})]
    )
    for side, known in forms:
        values = (tidied(e, [x]) for e in inverted(left - side, y, point | known))
        proved = [
            e for e in values if _solves(problem, Eq(problem.f, e, evaluate=False), point | known)
        ]
        for e in proved:
            whole = continued(e.xreplace(known), x, {x: start.place})
            if _starts_there(whole := _without_false_poles(tidied(whole, [x]), x), problem, start):
                yield shortened(whole, {x: start.place})
        if proved:
            return


def _relation(problem: Problem, left: Expr, right: Expr, start: Start) -> list[Eq]:
    y, point = problem.names[0], start.point(problem)
    smooth = continued(left, y, {y: point[y]}, problem.plain)
    sides = smooth, right + value_at(smooth - left, point)
    s = Eq(*map(problem.in_jets, sides), evaluate=False)
    return [s] if _solves(problem, s, point) else []


def curve_through(problem: Problem, start: Start, most: int = 1) -> list[Eq]:
    """The explicit forms of the curve through the point, or else its shortest relation."""
    plane, relations = problem.plane, dict[tuple[Expr, Expr], list[Eq]]()
    for name in dict.fromkeys([*_CLASSICAL, *search.METHODS]):
        if plane is None or (name not in _CLASSICAL and (any(relations.values()) or plane.riccati)):
            break
        integral = search.by_method(name, plane)
        sides = None if integral is None else attempt(STEP, _level, problem, integral, start)
        if sides is not None and sides not in relations:
            left, right = sides
            branches = islice(_branches(problem, left, right, start), most)
            if values := attempt(2 * STEP, list, branches):
                return [Eq(problem.f, e, evaluate=False) for e in dict.fromkeys(values)]
            relations[sides] = attempt(STEP, _relation, problem, left, right, start) or []
    found = (s for own in relations.values() for s in own)
    return sorted(found, key=lambda s: (s.has(Integral), size(s)))[:1]
