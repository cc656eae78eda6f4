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
    cosh,
    exp,
    gcd,
    log,
    preorder_traversal,
    sign,
)
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from ...algebra.roots import short_roots
from ...fields.isolation import isolated
from ...fields.presenter import exponential, merged, normal, shorter, size, weighted_terms
from ...fields.substitution import at
from ..families import Family
from ..problem import Form, Problem

_HIGHEST_POWER = 12  # of a factor, when logarithms are gathered
_GROWTH = 3  # how many times longer than the relation an explicit form may be


def _with_factored_logarithms(integral: Expr, variables: list[Symbol]) -> dict[Expr, Expr]:
    """The weighted terms of a first integral, in which each logarithm is that of a factor."""
    terms, bases = [], set[Expr]()
    for g, c in weighted_terms(integral, variables).items():
        factors = Mul.make_args(normal(g.args[0], variables)) if isinstance(g, log) else ()
        for base, k in (f.as_base_exp() for f in factors):
            bases.add(base := -base if -base in bases else base)
            terms.append(c * k * log(base))
        terms += [] if factors else [c * g]
    return weighted_terms(Add(*terms), variables)


def level(integral: Expr, x: Symbol, y: Symbol, constant: Symbol) -> tuple[Expr, Expr]:
    """The two sides of a relation that says that a first integral is constant."""
    terms = [(c, g) for g, c in _with_factored_logarithms(integral, [x, y]).items() if c != 0]
    own = [(c, g) for c, g in terms if g.has(y)]
    rest = Add(*(c * g for c, g in terms if not g.has(y)))
    if any(isinstance(g, log) and g.has(exp, HyperbolicFunction) for _, g in own):
        own = [(c, log(exp(y), evaluate=False) if g == y else g) for c, g in own]
    if own and all(isinstance(g, log) for _, g in own):
        ratios = [normal(c / own[0][0]) for c, _ in own]
        if (
            all(r.is_Rational for r in ratios)
            and max(abs(r / gcd(ratios)) for r in ratios) <= _HIGHEST_POWER
        ):
            unit = own[0][0] * gcd(ratios) * (-1 if sum(ratios) < 0 else 1)
            left = merged(Mul(*(g.args[0] ** normal(c / unit) for c, g in own)))
            left = shorter(left, [x, y]) if left.has(exp) and not left.has(x) else left
            exponent = Add(*(normal(-c / unit) * g for c, g in terms if not g.has(y)))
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
        Add(*(normal(c / unit) * g for c, g in terms if g.has(y) == side)) for side in (True, False)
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
    options = ([e.xreplace({constant: constant / k}) for e in values] for k in scales)
    return min(options, key=lambda option: (sum(map(size, option)), Tuple(*option).has(-constant)))


def forms(
    problem: Problem, left: Expr, right: Expr, y: Symbol, constant: Symbol
) -> Iterator[list[Family]]:
    """Equal families, the best first. One period of a sine may stand for all."""
    is_periodic = problem.form is not Form.PERIODIC and (left - right).has(
        TrigonometricFunction, cosh
    )
    values, f = isolated(left - right, y, any_branch=is_periodic), problem.f
    if (
        not values
        and left.is_Pow
        and left.base == y
        and left.exp in (3, 4, -3, -4)
        and not right.has(y)
    ):
        values = short_roots(y ** abs(left.exp) - right ** sign(left.exp), y)
    explicit = [shorter(e, [problem.x]) for e in absorbed(values, constant)]
    if explicit and size(explicit[0]) <= 20 + _GROWTH * size(left - right):
        yield [Family.explicit(problem, value) for value in explicit]
    yield [Family(problem, Eq(at(left, {y: f}), at(right, {y: f}), evaluate=False))]


def level_curves(problem: Problem, integral: Expr, y: Symbol, constant: Symbol) -> list[Family]:
    """The solutions of a problem on which a function of ``x`` and ``y`` is constant."""
    left, right = level(integral, problem.x, y, constant)
    if problem.form is Form.CURVE and (left - right).is_rational_function(problem.x, y):
        curve = normal(left - right).as_numer_denom()[0]
        return [Family(problem, Eq(curve.xreplace({y: problem.f}), 0))]
    return first_proved(forms(problem, left, right, y, constant))


def first_proved(options: Iterable[list[Family]]) -> list[Family]:
    """Of several forms of one family."""
    return next(filter(None, ([s for s in found if s.is_solution] for found in options)), [])
