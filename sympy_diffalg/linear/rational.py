"""All polynomial and rational solutions of a linear operator with rational coefficients.

Apply the operator to ``q**e`` for a polynomial ``q`` and a generic ``e``. Near a root of ``q``, the
first term of the result has a polynomial in ``e`` as its coefficient, the *indicial* polynomial.
The order of a rational solution at that point is one of its integer roots. So the least of them
gives a power of ``q`` to take out, and what is left of the solution is a polynomial.

Likewise the degree of a polynomial solution is a root of the indicial polynomial at infinity. Its
other coefficients follow one by one, from the top down (Abramov, Bronstein and Petkovsek, ISSAC
1995).

A solution of ``L(y) = b`` is one of ``(D - b'/b)*L``, so a right side needs no method of its own.
"""

from __future__ import annotations

from flint import fmpq
from sympy import Dummy, Expr, Symbol, factor

from ..algebra.conversion.sizes import MAX_DEGREE
from ..errors import UndecidedError
from ..fields.elements import ONE, ZERO, Coefficients, combined, evaluate, is_integer
from ..fields.univariate import Field
from ..kernel.field import Value
from ..kernel.matrices import nullspace
from ..kernel.polynomial import Polynomial, gcd_of
from ..kernel.subresultants import pseudo_divide
from .operators import Operator

_FEW_TERMS = 100  # with these, a degree may be as high as
_SPARSE_DEGREE = 200_000


def _check_size(degree: int, terms: int) -> None:
    if degree > (MAX_DEGREE if terms > _FEW_TERMS else _SPARSE_DEGREE):
        raise UndecidedError(
            f"a rational solution could have a degree of {degree}, which is out of reach; "
            "write a symbol for the large number in the equation, and use dsolve"
        )


def _integer_roots(field: Field, p: Coefficients) -> list[int]:
    return sorted(int(e) for e, _ in field.roots(p, adjoin=False)[0] if is_integer(e))


def polynomial_solutions(operator: Operator, degree: float = float("inf")) -> list[Value]:
    """A basis of those up to a degree: monic, and by increasing degree."""
    field, form = operator.field, operator.euler_form()
    x, top = field.fraction(field.x)[0], max(form)
    candidates, leftovers = [], []
    for start in (k for k in _integer_roots(field, form[top]) if 0 <= k <= degree):
        # Each further term cancels the highest one that is left of the image, if it can.
        terms, image, left = {start: ONE}, dict[int, Value](), dict[int, Value]()
        k = start
        while True:
            _check_size(start, len(terms))
            for j, p in form.items() if k in terms else ():
                image[k + j] = image.get(k + j, ZERO) + terms[k] * evaluate(p, fmpq(k))
            left[k + top] = image.pop(k + top)
            if not (image := {m: c for m, c in image.items() if c}):
                break
            if (k := max(image) - top) >= 0 and (lead := evaluate(form[top], fmpq(k))):
                terms[k] = -image[k + top] / lead
        candidates.append(combined(terms.values(), (field.of(x**k) for k in terms)))
        leftovers.append(left)
    powers = sorted({m for left in leftovers for m, c in left.items() if c})
    rows = [[left.get(m, ZERO) for left in leftovers] for m in powers]
    return [combined(weights, candidates) for weights in nullspace(rows, len(candidates))]


def _least_order(operator: Operator, q: Polynomial) -> int:
    """A lower bound on the order of a rational solution at the roots of ``q``."""
    field = operator.field
    e, (slot,) = field.read(Dummy()), field.varying(q)
    image = operator.twisted(e * field.diff(field.of(q)) / field.of(q)).a[0]
    # A denominator is free of algebraic numbers. So this is a multiple of the numerator of the
    # image in whose field q is irreducible, and all roots of q behave alike.
    multiple = field.fraction(1 / image)[1]
    while not (division := pseudo_divide(multiple, q, slot))[1]:
        multiple /= q
    (exponent,) = field.fraction(e)[0].degrees
    others = [i for i in division[1].degrees if i != exponent]
    indicial = gcd_of(field.by_monomials(division[1], others).values()).coefficients(exponent)
    p = [field.of(indicial[k]) if k in indicial else ZERO for k in range(max(indicial) + 1)]
    return min(_integer_roots(field, p), default=0)


def rational_basis(operator: Operator) -> list[Value]:
    """A basis of the rational solutions."""
    field, operator = operator.field, operator.monic()
    poles = [(q, k) for q in field.poles(operator.a) if (k := -_least_order(operator, q)) > 0]
    rate = sum((k * field.diff(field.of(q)) / field.of(q) for q, k in poles), ZERO)
    found = polynomial_solutions(operator.twisted(-rate))
    for q, k in poles if found else ():
        _check_size(k * field.degree(q), k * (q.terms - 1))
        found = [y / field.of(q**k) for y in found]
    return found


def rational_solutions(
    coefficients: list[Expr], right: Expr, x: Symbol
) -> tuple[Expr | None, list[Expr]]:
    """A rational solution of ``sum(coefficients[k]*y^(k)) = right``, and those of ``= 0``."""
    field = Field(x, [*coefficients, right])
    operator, b = Operator(field, map(field.read, coefficients)), field.read(right)
    basis = rational_basis(Operator(field, [-field.diff(b) / b, ONE] if b else [ONE]) * operator)
    particular, homogeneous = None, []
    for *weights, scale in field.relations([*map(operator, basis), -b]):
        y = field.write(combined(weights, basis))
        # The field writes 1/(x - I) as (x + I)/(x**2 + 1).
        y = factor(y.cancel(extension=True)) if field.tower.levels else y
        if scale:
            particular = y
        else:
            homogeneous.append(y.as_independent(x, as_Add=False)[1])
    return particular, homogeneous
