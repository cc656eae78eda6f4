"""Bases of solutions as expressions: writing them down, and extending them by quadratures.

The solvers find a hyperexponential solution by its logarithmic derivative, which lies in the field
of the coefficients. Writing it down takes an integral. Once some solutions are known, the others
and the solutions for a right side follow by variation of parameters.
"""

from __future__ import annotations

from sympy import Add, Expr, I, cos, sin

from ..fields.elements import ONE, ZERO, combined
from ..fields.integration.antiderivative import antiderivative, graded, integral
from ..fields.integration.parallel import ansatz
from ..fields.presenter import exponential, merged, presented, shorter, size, split_constant
from ..fields.univariate import Field
from ..kernel.field import Value
from ..kernel.matrices import determinant
from .exponential import Hyperexponential
from .operators import Operator


def hyperexponential(field: Field, rate: Value) -> Expr:
    return exponential(integral(field, rate), field.variable)


def without_constant(y: Expr, field: Field) -> Expr:
    return merged(split_constant(y, [field.variable])[1])


def written(operator: Operator, solutions: list[Hyperexponential]) -> list[Expr]:
    """For a real operator, each conjugate pair is replaced by its real and imaginary parts."""
    field, found, seen = operator.field, [], list[Value]()
    is_real = not any(
        field.real_and_imaginary(c)[1] or field.write(c).has(I) for c in operator.monic().a
    )
    for factor, rate in solutions:
        growth, turn = field.real_and_imaginary(rate)
        if not is_real or not turn:
            found.append(field.write(factor) * hyperexponential(field, rate))
        elif all((growth - other[0]) or (turn + other[1]) for other in seen):
            seen.append((growth, turn))
            length, angle = hyperexponential(field, growth), integral(field, turn)
            top, under = field.fraction(factor)
            a, b = map(field.write, field.real_and_imaginary(field.of(top)))
            length /= field.expanded(under)
            found += [
                length * (a * sin(angle) + b * cos(angle)),
                length * (a * cos(angle) - b * sin(angle)),
            ]
    return [without_constant(y, field) for y in found]


def annihilator(field: Field, solutions: list[Hyperexponential]) -> Operator:
    """The monic operator of some independent solutions."""
    found = Operator(field, [ONE])
    for factor, rate in solutions:
        image = found.twisted(rate)(factor)
        found = Operator(field, [-rate - field.diff(image) / image, ONE]) * found
    return found


def undetermined_coefficients(operator: Operator, right: Value) -> Value | None:
    """A particular solution in the field, if the candidates of the parallel method hold one."""
    field, total = operator.field, ZERO
    for part in graded(field, right) if operator.is_rational else [right]:
        candidates = ansatz(field, part, operator.order + 1)
        if (weights := field.combination(part, list(map(operator, candidates)))) is None:
            return None
        total += combined(weights, candidates)
    return total


def variation_of_parameters(
    operator: Operator, basis: list[Expr], right: Expr, *, exact: bool
) -> Expr:
    """A solution for a monic operator; unless ``exact``, for a multiple of the right side."""
    x, n = operator.field.variable, len(basis)
    field = Field(x, basis)
    columns = [field.jets(field.read(y), n - 1) for y in basis]
    wronskian = hyperexponential(operator.field, -operator.a[-2])  # Abel's, up to a constant
    if exact:
        whole = field.with_identities(determinant(columns))
        is_known = field.is_constant(constant := whole / field.read(wronskian))
        wronskian = field.write(constant) * wronskian if is_known else presented(field, whole)
    terms = []
    for j, y in enumerate(basis):
        others = [column[:-1] for k, column in enumerate(columns) if k != j]
        forms = (value := determinant(others), field.with_identities(value))
        minor = min((presented(field, form) for form in forms), key=size)
        integrand = merged((-1) ** (n - 1 + j) * minor * right / wronskian)
        terms.append(y * antiderivative(integrand, x))
    return shorter(Add(*terms), [x])
