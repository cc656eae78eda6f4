"""The integral of a rational function (Bronstein, Symbolic Integration I, chapter 2).

Hermite's reduction lowers each multiple pole by subtracting a derivative, and leaves simple poles.
At the roots of one factor ``q`` of the denominator, their residues are the values of a polynomial
``r``. Roots with the same residue ``c`` share one logarithm, that of ``gcd(q, r - c)`` (Lazard,
Rioboo and Trager). For two conjugate residues, the logarithms combine into arctangents of
polynomials, which have no jumps (Rioboo). A factor with more residues is split into real
quadratics if radicals do that, and otherwise gives a sum over its roots.
"""

from __future__ import annotations

from sympy import Add, Dummy, Expr, Lambda, PurePoly, S, atan, log

from ...kernel.field import Value
from ...special.root_sum import SumOverRoots
from ..elements import ONE, ZERO, Coefficients, evaluate, power
from ..presenter import looks_negative, presented, size, unevaluated_integral
from ..univariate import Field, remainder, trimmed

# SymPy factors the polynomial of a sum over roots anew at each step, which is slow with parameters.
_LONGEST_SUMMAND = 50


def polynomial_integral(field: Field, p: Coefficients) -> Value:
    return evaluate([ZERO, *(c / n for n, c in enumerate(p, 1))], field.x)


def _logarithm(field: Field, q: Coefficients) -> Expr:
    """Of the multiple of a polynomial that has no constant factor."""
    top = field.fraction(evaluate(q, field.x) / q[-1])[0]
    return log(field.expanded(field.signed(top / top.content(field.slot))))


def _gcd(p: Coefficients, q: Coefficients) -> Coefficients:
    while q := trimmed(q):
        p, q = q, remainder(p, q)
    return [c / p[-1] for c in p]


def continuous_angle(field: Field, a: Value, b: Value) -> Expr:
    """``atan(a/b)`` up to a locally constant function, for two polynomials (Rioboo's LogToAtan)."""
    if field.as_polynomial(a / b) or not a:
        return atan(presented(field, a / b))
    p, q = map(field.as_polynomial, (a, b))
    if len(common := _gcd(p, q)) > 1:  # clearing a denominator of roots leaves such a factor
        return continuous_angle(field, *(v / evaluate(common, field.x) for v in (a, b)))
    if len(p) < len(q):
        return continuous_angle(field, -b, a)
    d = evaluate(field.modulo(1 / b, p) or [], field.x)
    c = (b * d - 1) / a
    return atan(presented(field, a * d + b * c)) + continuous_angle(field, d, c)


def _real_factors(field: Field, q: Coefficients) -> list[Coefficients]:
    """Two factors of a binomial of odd degree, or of a quartic (Descartes); or none."""
    n, x = len(q) - 1, field.x + (shift := q[-2] / (q[-1] * (len(q) - 1)))
    whole = evaluate(q, field.x) / q[-1]
    c, b, a, *others = field.as_polynomial(field.at(whole, field.x - shift))
    first = None
    if n in (3, 5) and not any([b, a, *others[:-1]]):
        sign = -1 if looks_negative(field.write(c)) else 1
        first = x + sign * field.nth_root(sign * c, n)
    elif n == 4 and not b and not looks_negative(field.write(gap := a * a - 4 * c)):
        first = x * x + (a + field.sqrt(gap)) / 2
    elif n == 4:
        squares = (m for m, _ in field.roots([-b * b, a * a - 4 * c, 2 * a, ONE])[0] if m)
        for m in sorted(squares, key=lambda m: looks_negative(field.write(m)))[:1]:
            first = x * x + (root := field.sqrt(m)) * x + (a + m - b / root) / 2
    return [] if first is None else list(map(field.as_polynomial, (first, whole / first)))


def logarithmic_part(field: Field, r: Coefficients, q: Coefficients) -> Expr:
    """The sum of ``r(z)*log(x - z)`` over the roots of a squarefree ``q``."""
    x, r = field.x, remainder(r, q)
    if not any(r[1:]):
        return field.write(r[0]) * _logarithm(field, q)
    residue = evaluate(r, x)
    square = evaluate(remainder(field.as_polynomial(residue * residue), q), x)
    if found := field.combination(square, [ONE, residue]):
        mean = found[1] / 2
        gap, total = mean * mean + found[0], field.write(mean) * _logarithm(field, q)
        root = (
            field.sqrt(gap)
            if q[3:]
            else field.sqrt(q[1] * q[1] - 4 * q[0] * q[2]) * r[1] / (2 * q[2])
        )
        first, second = (_gcd(q, [r[0] - mean - s * root, *r[1:]]) for s in (1, -1))
        real, turn = field.real_and_imaginary(root)
        if real or field.real_and_imaginary(residue)[1]:
            return total + field.write(root) * (
                _logarithm(field, first) - _logarithm(field, second)
            )
        parts = field.real_and_imaginary(evaluate(first, x))
        return total + field.write(2 * turn) * continuous_angle(field, *parts)
    if factors := _real_factors(field, q):
        return Add(*(logarithmic_part(field, r, f) for f in factors))
    p, z = evaluate(q, x), Dummy("z", dummy_index=0)  # so that equal sums compare equal
    polynomial = field.expanded(field.fraction(p)[0]).xreplace({field.variable: z})
    term = field.write(residue).xreplace({field.variable: z}) * log(field.variable - z)
    if term.free_symbols - {z, field.variable} and size(term) > _LONGEST_SUMMAND:
        top = evaluate(remainder(field.as_polynomial(residue * field.diff(p)), q), x)
        return unevaluated_integral(field, top / p, field.variable)
    return SumOverRoots.new(PurePoly(polynomial, z), Lambda(z, term))


def rational_integral(field: Field, value: Value) -> Expr:
    x, reduced, logarithms = field.x, ZERO, S.Zero
    has_roots = bool(field.slots(value) & field.tower.levels.keys())
    for f, order in field.factorization(field.of(field.fraction(value)[1]))[1]:
        if not field.degree(f):
            continue
        q, p = field.coefficients(f), field.of(f)
        slope = field.diff(p)
        for k in range(order, 1, -1):
            top = evaluate(field.modulo(value * power(p, k) / slope, q) or [], x)
            part = top / (power(p, k - 1) * (1 - k))
            reduced, value = reduced + part, value - field.diff(part)
        if any(r := field.modulo(value * p / slope, q) or []):
            value -= evaluate(field.modulo(value * p, q) or [], x) / p
            factors = field.irreducible_factors(q) if has_roots and len(q) > 2 else [q]
            logarithms += Add(*(logarithmic_part(field, r, g) for g in factors))
    whole = polynomial_integral(field, field.as_polynomial(value))
    return presented(field, whole) + presented(field, reduced) + logarithms
