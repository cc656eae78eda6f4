"""A basis of solutions of a linear ODE in closed form.

Each method either gives a whole basis, or reduces the operator to simpler ones and calls the search
again: to a right factor and the quotient, to a new variable, or to its normal form. The methods are
tried in the order of ``METHODS``. All work is counted, so the search ends.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import takewhile
from math import comb
from typing import Any

from sympy import (
    Add,
    Expr,
    I,
    Integral,
    Mul,
    S,
    Symbol,
    Tuple,
    cos,
    cosh,
    hyper,
    log,
    mathieuc,
    mathieus,
    sin,
    sqrt,
    tanh,
)

from ..fields.budgets import ANSATZ, SEARCH, STEP, attempt
from ..fields.elements import ONE, ZERO
from ..fields.integration.antiderivative import antiderivative
from ..fields.presenter import exponential, normal, presented, shorter, size
from ..fields.univariate import Field
from ..kernel.field import Value
from ..kernel.observer import logger
from ..special.legendre import legendreq
from .bases import (
    annihilator,
    hyperexponential,
    undetermined_coefficients,
    variation_of_parameters,
    without_constant,
    written,
)
from .classical import Pair, has_negative_factor, square_root
from .exponential import hyperexponential_solutions
from .factors import right_factors
from .hypergeometric import by_euler_form, exponential_basis
from .kovacic import finite_case, imprimitive_case
from .operators import Operator, symmetric_power
from .pullbacks import special_solutions
from .substitutions import put_back, rational_forms

Basis = list[Expr]
"""Independent solutions, as many as the order; or none, if a method does not apply."""


def _constant_coefficients(operator: Operator) -> Basis:
    field = operator.field
    if not all(map(field.is_constant, operator.a)):
        return []
    return exponential_basis(field, operator.a, field.variable)


def _euler(operator: Operator) -> Basis:
    return by_euler_form(operator, 1) if operator.is_rational else []


def _real_near_zero(basis: Basis, x: Symbol) -> Basis:
    """With ``1 - x`` for ``x - 1`` in roots and logarithms, where the interval at 0 is meant.

    So it is between two branch points, and where the functions of Gauss or Legendre are real. The
    root changes by a constant factor, and any branch of a logarithm gives a solution.
    """
    roots = {g for y in basis for g in Mul.make_args(y) if g.is_Pow and not g.exp.is_integer}
    whole = Tuple(*basis)
    values = {g: g.args[0].subs(x, 0) for g in roots | whole.atoms(log) if g.args[0].has(x)}
    if functions := whole.atoms(legendreq) | {g for g in whole.atoms(hyper) if len(g.ap) == 2}:
        is_meant = all((g.args[-1].subs(x, 0) - 1).is_nonpositive for g in functions)
    else:
        is_meant = any(v.is_positive for v in values.values())
    moved = {
        g: g.func(-g.args[0], *g.args[1:]) for g, v in values.items() if v.is_negative and is_meant
    }
    logarithms = {g: other for g, other in moved.items() if isinstance(g, log)}
    return [Mul(*(moved.get(g, g).xreplace(logarithms) for g in Mul.make_args(y))) for y in basis]


def _with_factor(operator: Operator, factor: Operator, known: Basis) -> Basis:
    """The solutions of a right factor, and those that it maps to the solutions of the quotient."""
    if len(known) == operator.order or not known:
        return known
    more = basis_of(divmod(operator, factor)[0])
    found = (variation_of_parameters(factor, known, z, exact=False) for z in more)
    return [*known, *(without_constant(y, operator.field) for y in found)] if more else []


def _hyperexponential(operator: Operator) -> Basis:
    if not operator.is_rational or not (found := hyperexponential_solutions(operator)):
        return []
    known = written(operator, found)
    if len(found) == len(known) < operator.order:
        known = _with_factor(operator, annihilator(operator.field, found), known)
    return _real_near_zero(known, operator.field.variable) if len(known) == operator.order else []


def _factors(operator: Operator) -> Basis:
    for factor in right_factors(operator):
        if found := _with_factor(operator, factor, basis_of(factor)):
            return found
    return []


def _second_order(
    method: Callable[[Field, Value, Value], Basis],
) -> Callable[[Operator], Basis]:
    """A method that takes the rational ``r`` of ``u'' = r*u``, and the rate of the multiplier."""

    def solve(operator: Operator) -> Basis:
        if operator.order != 2:
            return []
        (normal, h), field = operator.normal_form(), operator.field
        if not normal.a[0] or not operator.is_rational:
            return []
        return method(field, -normal.a[0], h)

    return solve


def _times_multiplier(field: Field, pairs: list[Pair], h: Value) -> Basis:
    """The shortest of some bases. Of two functions of one kind, the shorter comes first."""
    multipliers, bases = dict[Any, Expr](), []
    for pair in pairs:
        basis = []
        for function, rate in pair:
            if (key := field.key(rate)) not in multipliers:
                multipliers[key] = hyperexponential(field, rate + h)
            basis.append(function * multipliers[key])
        is_alike = len({s.function.func for s in pair}) == 1
        bases.append(sorted(basis, key=size) if is_alike else basis)
    shortest = min(bases, key=lambda basis: sum(map(size, basis)), default=[])
    return _real_near_zero(shortest, field.variable)


def _special(field: Field, r: Value, h: Value) -> Basis:
    return _times_multiplier(field, special_solutions(field, r), h)


def _between_branch_points(root: Expr, x: Symbol) -> Expr | None:
    """``I*root``, if that is real at 0 and ends on both sides, as ``sqrt(1 - x**2)`` does."""
    bases = [g.base for g in Mul.make_args(root) if g.is_Pow and g.has(x) and (2 * g.exp).is_odd]
    square = Mul(*bases).expand()
    if square.diff(x, 3) != 0 or not (square.diff(x, 2) * square.subs(x, 0)).is_negative:
        return None
    return normal(root * Mul(*map(sqrt, bases)), [x]) / sqrt(-square)


def _kovacic(field: Field, r: Value, h: Value) -> Basis:
    if (found := imprimitive_case(field, r)) is None:
        return _times_multiplier(field, finite_case(field, r), h)
    scale, x = hyperexponential(field, found[0] + h), field.variable
    oscillates = has_negative_factor(field, found[1])
    rate = square_root(field, -found[1] if oscillates else found[1])
    if (inner := _between_branch_points(rate, x)) is not None:
        rate, oscillates = inner, not oscillates
    angle = antiderivative(rate, x)
    waves = [sin(angle), cos(angle)] if oscillates else [exponential(s * angle, x) for s in (-1, 1)]
    return [scale * wave for wave in waves]


def _elementary_kovacic(field: Field, r: Value, h: Value) -> Basis:
    """Case 2, where its integral comes out. Otherwise special functions say more."""
    found = _kovacic(field, r, h) if imprimitive_case(field, r) else []
    return [] if any(y.has(Integral) for y in found) else found


def _symmetric_power(operator: Operator) -> Basis:
    """The products of solutions of a second-order equation."""
    (normal, h), field, n = operator.normal_form(), operator.field, operator.order - 1
    if n < 2:
        return []
    r = -normal.a[-3] / comb(n + 2, 3)
    if (normal - symmetric_power(field, r, n)).a:
        return []
    pair = basis_of(Operator(field, [-r, ZERO, ONE]).twisted(-h / n))
    return [pair[0] ** (n - k) * pair[1] ** k for k in range(n + 1)] if pair else []


def _hypergeometric(operator: Operator) -> Basis:
    return by_euler_form(operator, 2) if operator.is_rational and operator.order > 2 else []


def _multiplier(operator: Operator) -> Basis:
    """The normal form, where it is rational although the operator is not, or is of higher order."""
    (normal, h), field = operator.normal_form(), operator.field
    if not h or not normal.is_rational or (operator.is_rational and operator.order == 2):
        return []
    return [hyperexponential(field, h) * y for y in basis_of(normal)]


def _mathieu(operator: Operator) -> Basis:
    """For a normal form ``y'' + (a + b*cos(k*x))*y``, or the same with ``cosh``."""
    (normal, h), field = operator.normal_form(), operator.field
    x, r = field.variable, normal.a[0]
    for g in field.functions_in(r) if operator.order == 2 else ():
        if g.kind not in ("cos", "exp") or len(field.as_polynomial(u := g.inner[0])) != 2:
            continue
        wave, turn = (cos, S.One) if g.kind == "cos" else (cosh, I)
        for angle in map(field.write, (u, 2 * u)):
            if found := field.combination(r, [ONE, field.read(wave(angle))]):
                z = angle * turn / 2
                a, b = (field.write(c) / z.diff(x) ** 2 for c in found)
                scale = hyperexponential(field, h)
                return [scale * kind(a, -b / 2, z) for kind in (mathieuc, mathieus)]
    return []


def _new_variable(operator: Operator) -> Basis:
    """A substitution that makes the operator rational, by itself or after a multiplier."""
    if operator.is_rational:
        return []
    field, x = operator.field, operator.field.variable
    for rational, new, h in rational_forms(operator):
        found = basis_of(rational)
        # Exponentials say the same more briefly than tanh, except in Legendre's functions.
        if found and (new.func is not tanh or found[-1].has(legendreq)):
            scale = hyperexponential(field, h)
            return [scale * put_back(y, rational.field.variable, new, x) for y in found]
    return []


def _natural_variable(operator: Operator) -> Basis:
    """The variable in which the last coefficient is constant, if then all are."""
    field, x = operator.field, operator.field.variable
    if operator.order != 2 or not (q := operator.a[0]):
        return []
    damping = field.diff(q) / (2 * q) + operator.a[1]
    if not field.is_constant(damping * damping / q):
        return []
    sign = -1 if has_negative_factor(field, q) else 1
    rate = square_root(field, sign * q)
    c = shorter(field.write(damping) / rate, [x])
    if c.has(x):
        return []
    own = Field(x, [c])
    return exponential_basis(own, [sign * ONE, own.read(c), ONE], antiderivative(rate, x))


METHODS: dict[str, Callable[[Operator], Basis]] = {
    "constant_coefficients": _constant_coefficients,
    "euler": _euler,
    "hyperexponential": _hyperexponential,
    "elementary_kovacic": _second_order(_elementary_kovacic),
    "special_functions": _second_order(_special),
    "kovacic": _second_order(_kovacic),
    "symmetric_power": _symmetric_power,
    "right_factor": _factors,
    "generalized_hypergeometric": _hypergeometric,
    "multiplier": _multiplier,
    "natural_variable": _natural_variable,
    "rational_variable": _new_variable,
    "mathieu": _mathieu,
}


def by_method(name: str, operator: Operator) -> Basis:
    """For a monic operator."""
    # The icosahedral case needs an operator of order 13.
    found = attempt(2 * STEP if name == "kovacic" else STEP, METHODS[name], operator) or []
    if len(found) != operator.order:
        return []
    logger.info("an operator of order %d is solved by %s", operator.order, name)
    return found


def basis_of(operator: Operator) -> Basis:
    operator = operator.monic()
    if operator.order == 1:
        return [hyperexponential(operator.field, -operator.a[0])]
    return next(filter(None, (by_method(name, operator) for name in METHODS)), [])


class LinearEquation:
    """The left side ``sum(coefficients[k]*y^(k))``."""

    def __init__(self, coefficients: list[Expr], x: Symbol) -> None:
        self.coefficients, self.x = coefficients, x
        self.operator = self._operator().monic()

    def _operator(self, *further: Expr) -> Operator:
        field = Field(self.x, [*self.coefficients, *further])
        return Operator(field, map(field.read, self.coefficients))

    def basis(self) -> Basis:
        return attempt(SEARCH, basis_of, self.operator) or []

    def _in_the_field(self, right: Expr) -> Expr | None:
        field = (operator := self._operator(right)).field
        found = undetermined_coefficients(operator, field.read(right))
        return None if found is None else presented(field, found)

    def particular(self, basis: Basis, right: Expr) -> Expr:
        """Term by term where that works, since waves of unlike frequencies make a large field."""
        for terms in dict.fromkeys([Add.make_args(right), (right,)]):
            parts = (attempt(2 * ANSATZ, self._in_the_field, term) for term in terms)
            if len(found := list(takewhile(lambda e: e is not None, parts))) == len(terms):
                return Add(*found)
        right = right / self.coefficients[self.operator.order]
        return variation_of_parameters(self.operator, basis, right, exact=True)
