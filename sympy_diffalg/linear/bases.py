"""Bases of solutions as expressions: writing them down, and extending them by quadratures.

The solvers find a hyperexponential solution by its logarithmic derivative, which lies in the field
of the coefficients. Writing it down takes an integral. Once some solutions are known, the others
and the solutions for a right side follow by variation of parameters.
"""

from __future__ import annotations

from contextlib import suppress

from sympy import Add, Expr, I, Matrix, S, cos, hyper, powsimp, sin

from ..fields.field import ONE, OUT_OF_REACH
from ..fields.univariate import Field
from ..kernel.field import Value
from ..kernel.work import Meter
from .exponential import Hyperexponential
from .formal import FormalFunctions
from .operators import DifferentialOperator
from .quadrature import antiderivative, exponential, integral

_WORK = 3_000_000  # some hundredths of a second; failure only leaves a longer form


def exp_of_integral(field: Field, rate: Value) -> Expr:
    return exponential(integral(field, rate), field.variable)


def without_constant(y: Expr, field: Field) -> Expr:
    return powsimp(y.as_independent(field.variable, as_Add=False)[1], deep=False, combine="exp")


def written(operator: DifferentialOperator, solutions: list[Hyperexponential]) -> list[Expr]:
    """For a real operator, each conjugate pair is replaced by its real and imaginary parts."""
    field, found, seen = operator.field, [], list[Value]()
    is_real = not any(
        field.real_and_imaginary(c)[1] or field.write(c).has(I) for c in operator.monic().a
    )
    for factor, rate in solutions:
        growth, turn = field.real_and_imaginary(rate)
        if not is_real or not turn:
            found.append(field.write(factor) * exp_of_integral(field, rate))
        elif all((growth - other[0]) or (turn + other[1]) for other in seen):
            seen.append((growth, turn))
            size, angle = exp_of_integral(field, growth), integral(field, turn)
            top, under = field.fraction(factor)
            a, b = map(field.write, field.real_and_imaginary(field.of(top)))
            size /= field.expanded(under)
            found += [
                size * (a * sin(angle) + b * cos(angle)),
                size * (a * cos(angle) - b * sin(angle)),
            ]
    return [without_constant(y, field) for y in found]


def annihilator(field: Field, solutions: list[Hyperexponential]) -> DifferentialOperator:
    """The monic operator of some independent solutions."""
    found = DifferentialOperator(field, [ONE])
    for factor, rate in solutions:
        image = found.twisted(rate)(factor)
        found = DifferentialOperator(field, [-rate - field.diff(image) / image, ONE]) * found
    return found


def shortened(expr: Expr, field: Field) -> Expr:
    """An equal expression in lowest terms, if that is shorter."""
    if expr.has(hyper):  # relating the shifted parameters costs more than it saves
        return powsimp(expr, combine="exp")
    with suppress(*OUT_OF_REACH):
        own = Field(field.variable, [expr], Meter(_WORK))
        expr = min(expr, own.write(own.read(expr)), key=lambda e: e.count_ops())
    return powsimp(expr, combine="exp")


def variation_of_parameters(
    operator: DifferentialOperator, basis: list[Expr], right: Expr, *, exact: bool
) -> Expr:
    """A solution for a monic operator; unless ``exact``, for a multiple of the right side."""
    field, x, n = operator.field, operator.field.variable, len(basis)
    formal = FormalFunctions(x, basis)
    rows = Matrix([formal.jets(y, n - 1) for y in basis]).T

    def determinant(matrix: Matrix) -> Expr:
        return (
            formal.write(shortened(matrix.det(method="berkowitz"), field)) if matrix.rows else S.One
        )

    wronskian = exp_of_integral(field, -operator.a[-2])  # by Abel's formula, up to a constant
    if exact:
        constant = shortened((whole := determinant(rows)) / wronskian, field)
        wronskian = whole if constant.has(x) else constant * wronskian
    terms = []
    for j, y in enumerate(basis):
        minor = determinant(rows.minor_submatrix(n - 1, j))
        minor = shortened(minor, field) if n > 2 else minor
        integrand = powsimp((-1) ** (n - 1 + j) * minor * right / wronskian, combine="exp")
        terms.append(y * antiderivative(integrand, x))
    return shortened(Add(*terms), field)
