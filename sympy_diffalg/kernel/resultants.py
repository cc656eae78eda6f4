"""Resultants of polynomials in many variables.

The resultant of two polynomials in one variable vanishes where they have a common root, so it
eliminates that variable. For low degrees it is best computed as the determinant of Bezout's matrix,
which is half the size of Sylvester's. Common factors of its rows and columns are taken out first.
They are usually of no interest, and the result is returned as a list of factors.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from .matrices import determinant
from .polynomial import Polynomial, balanced_sum, gcd_of
from .reduction import product
from .subresultants import subresultants

Matrix = list[list[Polynomial]]

# Up to this degree, minors of Bezout's matrix beat FLINT's remainder sequence.
_BEZOUT_DEGREE = 9


def resultant(a: Polynomial, b: Polynomial, slot: int) -> Polynomial:
    """The resultant, up to sign."""
    return product(a.space, resultant_parts(a, b, slot))


def resultant_parts(
    a: Polynomial, b: Polynomial, slot: int, poles: Iterable[Polynomial] = ()
) -> list[Polynomial]:
    """Polynomials whose product is the resultant, up to sign and the initials of ``poles``.

    In elimination most of a resultant is extraneous: both polynomials vanish where an earlier
    denominator does. With such a linear ``pole`` moved to the origin, those factors divide rows and
    columns of Bezout's matrix, and come out before the determinant is taken.
    """
    a, b = sorted((a, b), key=lambda p: p.degree(slot), reverse=True)
    m, n = a.degree(slot), b.degree(slot)
    if n == 1:
        lead, tail = b.split(slot, 1)
        return [_homogeneous_value(a, slot, -tail, lead)]
    if not n or m > _BEZOUT_DEGREE or len(a.degrees | b.degrees) <= 3:
        a.space.meter.charge((m * n) ** 2 * a.size * b.size)
        return [Polynomial(a.space, a.raw.resultant(b.raw, slot))]
    x, options = Polynomial.power(a.space, slot), [_without_contents(_bezout_matrix(a, b, slot))]
    for pole in poles:
        lead, tail = pole.split(slot, 1)
        if pole.degree(slot) == 1 and tail:
            moved = [_homogeneous_value(p, slot, x - tail, lead) for p in (a, b)]
            contents = [p.content(slot) for p in moved]
            parts, matrix = _without_contents(
                _bezout_matrix(moved[0] / contents[0], moved[1] / contents[1], slot)
            )
            options.append(([*contents, *parts], matrix))
    parts, matrix = min(options, key=lambda option: sum(p.terms for row in option[1] for p in row))
    return [*parts, determinant(matrix)]


def subresultant_parts(
    a: Polynomial, b: Polynomial, slot: int, least: int
) -> Iterator[list[Polynomial]]:
    """The regular subresultants from the degree ``least`` up; ``deg a > deg b``.

    Each comes as factors, of which only the last has the variable. Minors of Bezout's matrix give
    one at a time, and without the contents that swell a remainder sequence.
    """
    if a.degree(slot) > _BEZOUT_DEGREE or not least:
        sequence = subresultants(a, b, slot, least=least)
        yield from ([value] for value, _ in sequence if value.degree(slot) >= least)
        return
    x, matrix = Polynomial.power(a.space, slot), _bezout_matrix(a, b, slot)
    for j in range(least, b.degree(slot) + 1):
        lows = (balanced_sum([c * x**k for k, c in enumerate(row[: j + 1])]) for row in matrix)
        rows = [[low, *row[j + 1 :]] for low, row in zip(lows, matrix[:-j], strict=False)]
        contents, rows = _without_contents(rows)
        parts = sorted([*contents, determinant(rows)], key=lambda p: p.degree(slot))
        if all(parts) and sum(p.degree(slot) for p in parts) == j:
            scalars = [p for p in parts if not p.degree(slot)]
            yield [*scalars, product(a.space, parts[len(scalars) :])]


def _homogeneous_value(p: Polynomial, slot: int, top: Polynomial, bottom: Polynomial) -> Polynomial:
    """The numerator of ``p`` at ``top/bottom``."""
    parts, total, power = p.coefficients(slot), p.head(slot), Polynomial.constant(p.space, 1)
    for k in range(p.degree(slot) - 1, -1, -1):
        power *= bottom
        total = total * top + parts[k] * power if k in parts else total * top
    return total


def _without_contents(matrix: Matrix) -> tuple[list[Polynomial], Matrix]:
    contents = []
    for _ in range(2):
        common = [gcd_of(row) if any(row) else row[0] + 1 for row in matrix]
        rows = ([p / g for p in row] for row, g in zip(matrix, common, strict=True))
        matrix = [list(column) for column in zip(*rows, strict=True)]
        contents += common
    return contents, matrix


def _bezout_matrix(a: Polynomial, b: Polynomial, slot: int) -> Matrix:
    """Bezout's hybrid matrix, of size ``deg a >= deg b``."""
    m, n, zero = a.degree(slot), b.degree(slot), a - a
    x = Polynomial.power(a.space, slot)
    rows = [b * x**k for k in range(m - n)]
    for k in range(n):
        (a_high, a_low), (b_high, b_low) = a.split(slot, m - k), b.split(slot, n - k)
        rows.append(a_high * b_low * x ** (m - n) - b_high * a_low)
    return [
        [parts.get(j, zero) for j in range(m)] for parts in (r.coefficients(slot) for r in rows)
    ]
