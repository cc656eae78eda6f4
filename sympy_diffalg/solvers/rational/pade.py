"""The solution through a generic point as a rational function: series, then Pade approximation.

A rational solution of bounded degree makes a Hankel matrix of its Taylor coefficients singular.
That survives any specialization, so one image modulo a prime can prove that there is none. If the
image is rational it tells the degrees; the function itself is then found exactly, and checked.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import count, islice, starmap
from math import factorial, prod
from typing import Any, NamedTuple

from flint import fmpq, nmod
from sympy import Expr, Integer

from ...kernel.field import Value, common_denominator
from ...kernel.groebner.ideals import auxiliary
from ...kernel.jets import Coefficient, JetIndex, Variable
from ...kernel.matrices import nullspace
from ...kernel.modular import chinese_remainder, primes, rational_vector, sample
from ...kernel.point import simple_root
from ...kernel.polynomial import Polynomial, balanced_sum
from ...kernel.reduction import Reducer
from ...kernel.series import LazySeries
from ...kernel.taylor import Expansion, RegularExtension, Valuation
from ...kernel.tower import Tower
from ...series.jet_variety import JetVariety
from .sampling import ModularODE


class RationalFunction(NamedTuple):
    """A fraction in ``x``, by its coefficients from the lowest up. The denominator is monic."""

    numerator: list[Value]
    denominator: list[Value]

    def shifted(self, by: Value) -> RationalFunction:
        """The function of ``x + by``."""

        def shift(p: list[Value]) -> list[Value]:
            p = list(p)
            for i in range(len(p) - 1):
                for j in range(len(p) - 2, i - 1, -1):
                    p[j] = p[j] + p[j + 1] * by
            return p

        return RationalFunction(shift(self.numerator), shift(self.denominator))

    def centred(self) -> RationalFunction:
        """The one translate whose poles, or else whose zeros, sum to zero."""
        p = self.denominator if len(self.denominator) > 1 else self.numerator
        return self.shifted(-p[-2] / (p[-1] * (len(p) - 1))) if len(p) > 1 else self


def taylor_coefficients(p: Polynomial, start: Any, terms: int) -> list[Value]:
    value = RegularExtension(Reducer([p]), p.space.order, start)
    return [value(JetIndex(0, (k,))) / factorial(k) for k in range(terms)]


def modular_points(p: Polynomial) -> Iterator[tuple[int, Valuation]]:
    """For one prime after another, a scattered zero of ``p`` at which its separant is not zero."""
    for attempt, prime in enumerate(primes()):
        values = {i: sample(prime, attempt, i) for i in p.degrees}
        if (root := simple_root(p, values.__getitem__, prime)) is None:
            continue
        values[p.leader] = root

        def start(v: Variable, values: Any = values, prime: int = prime) -> Any:
            return nmod(values.get(slot := p.space.slot(v), sample(prime, slot)), prime)

        yield prime, start


def images(p: Polynomial, bound: int, margin: int) -> Iterator[tuple[int, RationalFunction | None]]:
    """For one prime after another, the solution through some point if its degree is in bound."""
    for attempt, (prime, start) in enumerate(modular_points(p)):
        length = 2 * bound + 1 + margin * (1 + attempt)
        variables = map(p.space.variables.__getitem__, p.degrees)
        x = [v for v in variables if isinstance(v, Coefficient) and v.derivation is not None]
        ode = ModularODE(p, prime, int(start(x[0])) if x else 0)
        terms = ode.terms([int(start(p.space.variables[i])) for i in ode.parameters])
        jets = [int(start(JetIndex(0, (k,)))) for k in range(ode.order + 1)]
        top, under = ode.approximant(ode.series(terms, jets, length), length, bound)
        if under.degree() > bound:
            yield prime, None
        elif under[0]:
            yield prime, RationalFunction(top.coeffs(), under.coeffs())


def solves(p: Polynomial, tower: Tower, f: RationalFunction) -> bool:
    """Whether ``f``, with coefficients in the field of a tower, is a solution."""
    space = tower.space
    x = auxiliary(space, 0)
    (slot,) = x.degrees
    numbers, common = common_denominator(tower, [*f.numerator, *f.denominator])
    top, bottom = (
        balanced_sum([common - common, *(c * x**k for k, c in enumerate(part))])
        for part in (numbers[: len(f.numerator)], numbers[len(f.numerator) :])
    )
    # The k-th derivative is tops[k]/bottom**(k + 1).
    tops = [top]
    for k in range(p.leading_jet.orders[0]):
        tops.append(tops[k].partial(slot) * bottom - tops[k] * bottom.partial(slot) * (k + 1))
    parts: dict[tuple[tuple[int, int], ...], Polynomial] = {(): p}
    for i in p.jets:
        order = p.space.jet(i).orders[0]
        parts = {
            (*key, (order, e)): c for key, q in parts.items() for e, c in q.coefficients(i).items()
        }
    variables = {i: p.space.variables[i] for i in p.degrees if i not in p.jets}
    bases = {
        i: x
        if isinstance(v, Coefficient) and v.derivation is not None
        else Polynomial.variable(space, v)
        for i, v in variables.items()
    }
    slots = [next(iter(base.degrees)) for base in bases.values()]
    power = cache(lambda order, e: tops[order] ** e)
    by_weight: dict[int, list[Polynomial]] = {}
    for key, c in parts.items():
        terms = {tuple(m.get(i, 0) for i in bases): number for m, number in c.monomials()}
        term = prod(starmap(power, key), start=Polynomial.from_terms(space, slots, terms))
        by_weight.setdefault(sum(e * (order + 1) for order, e in key), []).append(term)
    total = common - common
    for weight in range(max(by_weight) + 1):
        total = balanced_sum([total * bottom, *by_weight.get(weight, ())])
    return not tower.reduce(total)


def reconstructed(p: Polynomial, degree: int) -> RationalFunction | None:
    """The centred solution of an autonomous equation over Q, from its images modulo primes.

    It is unique, and so has rational coefficients, when the equation is absolutely irreducible.
    """
    shape, residues, modulus = (0, 0), list[int](), 1
    for prime, image in islice(images(p, degree, 2), 50 + p.size):
        if image is None:
            return None
        top, bottom = image.centred()
        row = [int(c) for c in (*top, *bottom)]
        if (len(top), len(bottom)) != shape:
            shape, residues, modulus = (len(top), len(bottom)), row, prime
        else:
            residues, modulus = chinese_remainder(residues, modulus, row, prime), modulus * prime
        if vector := rational_vector(residues, modulus):
            values = [fmpq(c, vector[1]) for c in vector[0]]
            f = RationalFunction(values[: shape[0]], values[shape[0] :])
            if solves(p, Tower(p.space), f):
                return f
    return None


def generic_point(p: Polynomial, *, autonomous: bool) -> tuple[JetVariety, Tower, int]:
    """A regular zero of ``p`` with generic values, and its place, which is a small integer.

    An autonomous equation needs only one solution, so there the value is that integer.
    """
    space, order = p.space, p.leading_jet.orders[0]
    coefficients = [v for v in space.variables if isinstance(v, Coefficient)]
    lower = [JetIndex(0, (k,)) for k in range(order)]
    points = []
    for k in count():
        number = (k + 1) // 2 * (-1) ** (k + 1)
        fixed: dict[Variable, Expr] = {
            v: v.label if v.derivation is None else Integer(number) for v in coefficients
        }
        if autonomous:
            fixed[lower[0]] = Integer(number)
        variety = JetVariety(space.order, fixed, generic=lower)
        critical = [
            p.initial,
            p.separant,
            *([Polynomial.variable(space, p.leading_jet)] * autonomous),
        ]
        zero, *nonzero = (Expansion(q, variety.free)[(0,)] for q in (p, *critical))
        points += [(variety, t, number) for t in variety.components([zero], nonzero)]
        if points and k >= 4 * autonomous:
            break
    return min(points, key=lambda point: point[1].elements[-1].leading_degree)


def through_generic_point(
    p: Polynomial, image: RationalFunction, *, autonomous: bool
) -> tuple[JetVariety, Tower, RationalFunction] | None:
    """The solution through a generic point, with the degrees of an image."""
    variety, tower, number = generic_point(p, autonomous=autonomous)
    n, m = (len(part) - 1 for part in image)
    c = taylor_coefficients(p, variety.valuation(tower), n + m + 2)
    rows = [[c[k - j] if k >= j else fmpq(0) for j in range(m + 1)] for k in range(n + 1, len(c))]
    for bottom in nullspace(rows, m + 1)[:1]:
        if bottom[-1]:
            top = (LazySeries.of(c) * LazySeries.of(bottom)).first(n + 1)
            f = RationalFunction(*([a / bottom[-1] for a in part] for part in (top, bottom)))
            f = f.centred() if autonomous else f.shifted(fmpq(-number))
            return (variety, tower, f) if solves(p, tower, f) else None
    return None
