"""A basis of solutions of a linear ODE in closed form.

Each method either gives a whole basis, or reduces the operator to simpler ones and calls the search
again: to a right factor and the quotient, to a new variable, or to its normal form. The methods are
tried in the order of ``METHODS``. All work is counted, so the search ends.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from math import comb

from sympy import Expr, I, Integral, S, Symbol, cos, cosh, mathieuc, mathieus, sin

from ..algebra.ring import alphabet
from ..fields.field import ONE, OUT_OF_REACH, ZERO
from ..fields.univariate import Field
from ..kernel.field import Value
from ..kernel.observer import logger
from ..kernel.work import Meter
from .bases import (
    annihilator,
    exp_of_integral,
    shortened,
    variation_of_parameters,
    without_constant,
    written,
)
from .exponential import hyperexponential_solutions
from .factors import right_factors
from .hypergeometric import by_euler_form, exponential_basis
from .kovacic import finite_case, imprimitive_case
from .operators import DifferentialOperator, symmetric_power
from .pullbacks import SpecialSolution, has_negative_factor, special_solutions, square_root
from .quadrature import antiderivative, exponential, undetermined_coefficients
from .substitutions import put_back, rational_forms

Basis = list[Expr]
"""Independent solutions, as many as the order; or none, if a method does not apply."""
_WORK_PER_METHOD = 16_000_000  # about a second
_WORK = 50_000_000  # about a second for one equation


def _constant_coefficients(operator: DifferentialOperator) -> Basis:
    field = operator.field
    if not all(map(field.is_constant, operator.a)):
        return []
    return exponential_basis(field, operator.a, field.variable)


def _euler(operator: DifferentialOperator) -> Basis:
    return by_euler_form(operator, 1) if operator.is_rational else []


def _with_factor(
    operator: DifferentialOperator, factor: DifferentialOperator, known: Basis
) -> Basis:
    """The solutions of a right factor, and those that it maps to the solutions of the quotient."""
    if len(known) == operator.order or not known:
        return known
    more = basis_of(divmod(operator, factor)[0])
    found = (variation_of_parameters(factor, known, z, exact=False) for z in more)
    return [*known, *(without_constant(y, operator.field) for y in found)] if more else []


def _hyperexponential(operator: DifferentialOperator) -> Basis:
    if not operator.is_rational or not (found := hyperexponential_solutions(operator)):
        return []
    known = written(operator, found)
    if len(known) == operator.order:
        return known
    return (
        _with_factor(operator, annihilator(operator.field, found), known)
        if len(known) == len(found)
        else []
    )


def _factors(operator: DifferentialOperator) -> Basis:
    for factor in right_factors(operator):
        if found := _with_factor(operator, factor, basis_of(factor)):
            return found
    return []


def _second_order(
    method: Callable[[Field, Value, Value], Basis],
) -> Callable[[DifferentialOperator], Basis]:
    """A method that takes the rational ``r`` of ``u'' = r*u``, and the rate of the multiplier."""

    def solve(operator: DifferentialOperator) -> Basis:
        if operator.order != 2:
            return []
        (normal, h), field = operator.normal_form(), operator.field
        if not normal.a[0] or not operator.is_rational:
            return []
        found = method(field, -normal.a[0], h)
        if len(found) == 1:
            wronskian = exp_of_integral(field, 2 * h)
            found.append(found[0] * Integral(wronskian / found[0] ** 2, field.variable))
        return found

    return solve


def _times_multiplier(field: Field, solutions: list[SpecialSolution], h: Value) -> Basis:
    found = (function * exp_of_integral(field, rate + h) for function, rate in solutions)
    return sorted(found, key=Expr.count_ops)


def _special(field: Field, r: Value, h: Value) -> Basis:
    return _times_multiplier(field, special_solutions(field, r), h)


def _kovacic(field: Field, r: Value, h: Value) -> Basis:
    if (found := imprimitive_case(field, r)) is None:
        return _times_multiplier(field, finite_case(field, r), h)
    size, x = exp_of_integral(field, found[0] + h), field.variable
    oscillates = has_negative_factor(field, found[1])
    angle = antiderivative(square_root(field, -found[1] if oscillates else found[1]), x)
    waves = [sin(angle), cos(angle)] if oscillates else [exponential(s * angle, x) for s in (-1, 1)]
    return [size * wave for wave in waves]


def _elementary_kovacic(field: Field, r: Value, h: Value) -> Basis:
    """Case 2, where its integral comes out. Otherwise special functions say more."""
    found = _kovacic(field, r, h) if imprimitive_case(field, r) else []
    return [] if any(y.has(Integral) for y in found) else found


def _symmetric_power(operator: DifferentialOperator) -> Basis:
    """The products of solutions of a second-order equation."""
    (normal, h), field, n = operator.normal_form(), operator.field, operator.order - 1
    if n < 2:
        return []
    r = -normal.a[-3] / comb(n + 2, 3)
    if (normal - symmetric_power(field, r, n)).a:
        return []
    pair = basis_of(DifferentialOperator(field, [-r, ZERO, ONE]).twisted(-h / n))
    return [pair[0] ** (n - k) * pair[1] ** k for k in range(n + 1)] if pair else []


def _hypergeometric(operator: DifferentialOperator) -> Basis:
    return by_euler_form(operator, 2) if operator.is_rational and operator.order > 2 else []


def _multiplier(operator: DifferentialOperator) -> Basis:
    """The normal form, where it is rational although the operator is not, or is of higher order."""
    (normal, h), field = operator.normal_form(), operator.field
    if not h or not normal.is_rational or (operator.is_rational and operator.order == 2):
        return []
    return [exp_of_integral(field, h) * y for y in basis_of(normal)]


def _mathieu(operator: DifferentialOperator) -> Basis:
    """For a normal form ``y'' + (a + b*cos(k*x))*y``, or the same with ``cosh``."""
    (normal, h), field = operator.normal_form(), operator.field
    x, r = field.variable, normal.a[0]
    for family, step in alphabet(field.ring).families.items() if operator.order == 2 else ():
        is_angle = family.kind == "angle"
        if (
            not (is_angle or family.base is S.Exp1)
            or family.monomial.diff(x).has(x)
            or not family.has(x)
        ):
            continue
        for angle in (step * family.monomial, 2 * step * family.monomial):
            if found := field.combination(
                r, [ONE, field.read(cos(angle) if is_angle else cosh(angle))]
            ):
                z = angle / 2 * (1 if is_angle else I)
                a, b = (field.write(c) / z.diff(x) ** 2 for c in found)
                return [
                    exp_of_integral(field, h) * kind(a, -b / 2, z) for kind in (mathieuc, mathieus)
                ]
    return []


def _new_variable(operator: DifferentialOperator) -> Basis:
    """A substitution that makes the operator rational, by itself or after a multiplier."""
    if operator.is_rational:
        return []
    field, x = operator.field, operator.field.variable
    for rational, new, h in rational_forms(operator):
        if found := basis_of(rational):
            scale = exp_of_integral(field, h)
            return [scale * put_back(y, rational.field.variable, new, x) for y in found]
    return []


def _natural_variable(operator: DifferentialOperator) -> Basis:
    """The variable in which the last coefficient is constant, if then all are."""
    field, x = operator.field, operator.field.variable
    if operator.order != 2 or not (q := operator.a[0]):
        return []
    damping = field.diff(q) / (2 * q) + operator.a[1]
    if not field.is_constant(damping * damping / q):
        return []
    sign = -1 if has_negative_factor(field, q) else 1
    rate = square_root(field, sign * q)
    c = shortened(field.write(damping) / rate, field)
    if c.has(x):
        return []
    own = Field(x, [c], field.meter)
    return exponential_basis(own, [sign * ONE, own.read(c), ONE], antiderivative(rate, x))


METHODS: dict[str, Callable[[DifferentialOperator], Basis]] = {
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


def _attempt(name: str, operator: DifferentialOperator) -> Basis:
    # The icosahedral case needs an operator of order 13.
    work = _WORK_PER_METHOD * (2 if name == "kovacic" else 1)
    with suppress(*OUT_OF_REACH[1:]), operator.field.space.allowance(work):
        if len(found := METHODS[name](operator)) == operator.order:
            logger.info("an operator of order %d is solved by %s", operator.order, name)
            return found
    return []


def basis_of(operator: DifferentialOperator) -> Basis:
    operator = operator.monic()
    if operator.order == 1:
        return [exp_of_integral(operator.field, -operator.a[0])]
    return next(filter(None, (_attempt(name, operator) for name in METHODS)), [])


class LinearEquation:
    """The left side ``sum(coefficients[k]*y^(k))``. It may raise ``OUT_OF_REACH``."""

    def __init__(self, coefficients: list[Expr], x: Symbol) -> None:
        self.coefficients, self.x = coefficients, x
        field = Field(x, coefficients, Meter(_WORK))
        self.operator = DifferentialOperator(field, map(field.read, coefficients)).monic()

    def basis(self, method: str | None = None) -> Basis:
        """By the first method that succeeds, or by the one that is named."""
        with suppress(*OUT_OF_REACH):
            return basis_of(self.operator) if method is None else _attempt(method, self.operator)
        return []

    def in_the_field(self, right: Expr) -> Expr | None:
        """A particular solution in the functions of the equation, if one is found."""
        with suppress(*OUT_OF_REACH):
            field = Field(self.x, [*self.coefficients, right], Meter(_WORK_PER_METHOD // 3))
            operator = DifferentialOperator(field, map(field.read, self.coefficients))
            if (found := undetermined_coefficients(operator, field.read(right))) is not None:
                return field.write(found)
        return None

    def particular(self, basis: Basis, right: Expr) -> Expr:
        if (found := self.in_the_field(right)) is not None:
            return found
        self.operator.field.space.meter.allowance = _WORK
        right = right / self.coefficients[self.operator.order]
        return variation_of_parameters(self.operator, basis, right, exact=True)
