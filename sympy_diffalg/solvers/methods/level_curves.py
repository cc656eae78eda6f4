"""From a first integral to the family of its level curves, in the shortest form that is proved.

Any function of a first integral is one too, so the relation ``I(x, y) = C`` can be written in many
ways. Logarithms are exponentiated, the constant absorbs what it can, and the relation is solved for
``y`` where that is short. Each of these steps can lose a branch, so the forms are tried from the
best down until one is verified.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from sympy import (
    Add,
    Dummy,
    Eq,
    Expr,
    Mul,
    S,
    Symbol,
    Tuple,
    count_ops,
    factor_terms,
    gcd,
    log,
    powsimp,
    preorder_traversal,
    sign,
    together,
)
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from ...algebra.roots import short_roots
from ...fields.isolation import isolated
from ...fields.substitution import at, with_factored_logarithms
from ...linear.quadrature import exponential
from ..bridge import GLANCE
from ..problem import Problem
from ..verify import solves

_HIGHEST_POWER = 12  # of a factor, when logarithms are gathered
_GROWTH = 3  # how many times longer than the relation an explicit form may be


def level(integral: Expr, x: Symbol, y: Symbol, constant: Symbol) -> tuple[Expr, Expr]:
    """The two sides of a relation that says that a first integral is constant."""
    integral = with_factored_logarithms(integral, [x, y])
    terms = [term.as_independent(x, y, as_Add=False) for term in Add.make_args(integral)]
    own = [(c, g) for c, g in terms if g.has(y)]
    rest = Add(*(c * g for c, g in terms if not g.has(y)))
    if own and all(isinstance(g, log) for _, g in own):
        ratios = [(c / own[0][0]).cancel() for c, _ in own]
        if (
            all(r.is_Rational for r in ratios)
            and max(abs(r / gcd(ratios)) for r in ratios) <= _HIGHEST_POWER
        ):
            unit = own[0][0] * gcd(ratios) * (-1 if sum(ratios) < 0 else 1)
            left = Mul(*(g.args[0] ** (c / unit).cancel() for c, g in own))
            exponent = Add(*((-c / unit).factor() * g for c, g in terms if not g.has(y)))
            return left, constant * exponential(exponent, x)
    if len(own) == 1 and rest == 0:
        top, under = own[0][1].as_numer_denom()
        return (
            (top, constant * under)
            if own[0][1].is_rational_function(x, y)
            else (own[0][1], constant)
        )
    unit = own[0][0] if len(own) == 1 else gcd([c.as_coeff_Mul()[0] for c, _ in terms])
    if len(own) > 1 and all(c.could_extract_minus_sign() for c, _ in own):
        unit = -unit
    left, right = (
        Add(*((c / unit).factor() * g for c, g in terms if g.has(y) == side))
        for side in (True, False)
    )
    return left, constant - right


def invariant(integral: Expr, x: Symbol, y: Symbol) -> Expr:
    """A short function of a first integral."""
    left, right = level(integral, x, y, constant := Dummy())
    return (
        left / right.diff(constant)
        if right.subs(constant, 0) == 0
        else left - right.subs(constant, 0)
    )


def absorbed(values: list[Expr], constant: Symbol) -> list[Expr]:
    """The family with the multiple of its constant that is shortest."""
    products = (g for g in preorder_traversal(Tuple(*values)) if g.is_Mul and constant in g.args)
    scales = dict.fromkeys([S.One, *(g.as_coeff_Mul()[0] for g in products)])
    return min(
        ([e.xreplace({constant: constant / k}) for e in values] for k in scales), key=count_ops
    )


def _tidy(value: Expr) -> Expr:
    return min(value, powsimp(value, combine="exp"), factor_terms(value), key=count_ops)


def forms(
    left: Expr, right: Expr, y: Symbol, f: Expr, constant: Symbol, *, periodic: bool = False
) -> Iterator[list[Eq]]:
    """Equal families, the best first. With ``periodic``, one period of a sine may stand for all."""
    values = isolated(
        left - right, y, any_branch=periodic and (left - right).has(TrigonometricFunction)
    )
    if (
        not values
        and left.is_Pow
        and left.base == y
        and left.exp in (3, 4, -3, -4)
        and not right.has(y)
    ):
        values = short_roots(y ** abs(left.exp) - right ** sign(left.exp), y)
    explicit = list(map(_tidy, absorbed(values, constant)))
    if explicit and count_ops(explicit[0]) <= 20 + _GROWTH * count_ops(left - right):
        yield [Eq(f, value, evaluate=False) for value in explicit]
    yield [Eq(at(left, {y: f}), at(right, {y: f}), evaluate=False)]


def level_curves(problem: Problem, integral: Expr, y: Symbol, constant: Symbol) -> list[Eq]:
    """The solutions of a problem on which a function of ``x`` and ``y`` is constant."""
    left, right = level(integral, problem.x, y, constant)
    if problem.prefers_curves and (left - right).is_rational_function(problem.x, y):
        curve = together(left - right).as_numer_denom()[0].expand()
        return [Eq(curve.xreplace({y: problem.f}), 0)]
    options = forms(left, right, y, problem.f, constant, periodic=not problem.needs_all_periods)
    return first_proved(problem, options)


def first_proved(problem: Problem, options: Iterable[list[Eq]]) -> list[Eq]:
    """Of several forms of one family. No form may use up the work that the next would need."""
    for families in options:
        if kept := [s for s in families if solves(problem, s, 2 * GLANCE)]:
            return kept
    return []
