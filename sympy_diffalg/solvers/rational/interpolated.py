"""A rational general solution from samples modulo a prime.

Write the solutions as fractions in ``x`` with a monic denominator. Their coefficients range over a
variety whose dimension is the order of the equation. Initial values are poor coordinates on it: the
highest derivative is algebraic over the others, and all arithmetic in that extension swells. Modulo
a prime nothing swells, and a *sample* of the variety costs one root, one series and one Pade
approximation. The generic constants of the equation take scattered values too.

Good coordinates are then found by linear algebra on the samples. As many independent coefficients
as the order are taken for the constants, and the others are interpolated as fractions in those. If
one is only algebraic over them, its relation is a plane curve in it and one constant. A proper
parametrization of the curve gives a better constant, of which both are rational functions. That
enlarges the field of the constants inside the field of the variety, so it happens finitely often.
If the curve has no such parametrization, the coefficient is adjoined as a root instead.

All this only proposes a family. The proof is exact: the family solves the equation, and at one
sample it is in lowest terms and its coefficients have a Jacobian of full rank in the constants. So
it solves no equation of lower order, and is a generic zero of the irreducible equation.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, count, islice
from typing import Any, NamedTuple

from flint import fmpz_mod_ctx, fmpz_mod_mat, nmod_mat
from sympy import Dummy, Expr, Poly, Symbol

from ...algebra.conversion.writing import Writer
from ...kernel.field import element
from ...kernel.groebner.ideals import auxiliary
from ...kernel.jets import JetIndex
from ...kernel.modular import primes, rational_vector
from ...kernel.polynomial import Polynomial
from ...kernel.taylor import operators
from ...kernel.tower import Tower
from .constants import plainest_parameter
from .curves import parametrize
from .pade import RationalFunction, solves
from .sampling import Exponents, Solutions, monomial

_BITS = (62, 250, 1000)  # of the primes; a larger one is taken if the numbers do not fit
_WIDTHS = (6, 12, 24, 48, 96, 192, 384)  # of the linear systems, narrow ones first
_WIDTH_FOR_DEPENDENCE = 48
_SPARE = 3  # samples beyond the unknowns of a linear system


class Family(NamedTuple):
    """The coefficients of the numerator and then the denominator, from the lowest up."""

    values: list[Expr]
    free: list[Symbol]
    relations: dict[Symbol, Expr]  # of a further constant, which is algebraic over the free ones


class _Failure(Exception):
    """The samples show no family."""


class _SmallPrime(Exception):
    """A relation has numbers that are too long for the prime."""


def _graded(size: int) -> Iterator[Exponents]:
    return chain.from_iterable(operators(size, k) for k in (count() if size else [0]))


def _echelon(rows: list[list[int]], prime: int) -> tuple[Any, int]:
    is_small = prime.bit_length() < 64
    matrix = nmod_mat(rows, prime) if is_small else fmpz_mod_mat(rows, fmpz_mod_ctx(prime))
    return matrix.rref()


class _Search:
    """Each coefficient as the root of a linear polynomial over the constants."""

    def __init__(self, solutions: Solutions, parameters: list[Symbol]) -> None:
        self.solutions, self.prime, self.parameters = solutions, solutions.prime, parameters
        self.coefficients = [Dummy() for _ in range(sum(solutions.shape))]
        self.free: list[Symbol] = []
        self.roots: dict[Symbol, Poly] = {}
        self.linear: dict[Symbol, Poly] = {}
        self._source, self._rows = iter(solutions), list[dict[Symbol, int]]()
        self._inverses: dict[Symbol, list[Poly]] = {}  # a new constant is their common root

    def _image(self, p: Poly, row: dict[Symbol, int]) -> Any:
        """A polynomial in its first variable."""
        values, parts = [row[s] for s in p.gens[1:]], [0] * (p.degree() + 1)
        for (k, *exponents), number in p.terms():
            parts[k] += int(number) * monomial(values, exponents, self.prime)
        return self.solutions.ring(parts)

    def rows(self, number: int) -> list[dict[Symbol, int]]:
        for values in islice(self._source, max(number - len(self._rows), 0)):
            self._rows.append(dict(zip(self.parameters + self.coefficients, values, strict=True)))
        if len(self._rows) < number:
            raise _Failure
        for name, (first, second) in self._inverses.items():
            for row in (row for row in self._rows[:number] if name not in row):
                common = self._image(first, row).gcd(self._image(second, row))
                if common.degree() != 1:
                    raise _Failure
                row[name] = int(-common[0] / common[1])
        return self._rows[:number]

    def _relation(self, symbols: list[Symbol], monomials: list[Exponents]) -> Poly | None:
        """The relation among the fewest first monomials. It must involve the first symbol."""
        width, prime, matrix = len(monomials), self.prime, []
        self.solutions.p.space.meter.charge(
            width**2 * (8 + width // 64) * (prime.bit_length() // 62)
        )
        highest = [max(column) for column in zip(*monomials, strict=True)]
        for row in self.rows(width + _SPARE):
            entries = [1] * width
            for j, s in enumerate(symbols):
                powers = [1]
                for _ in range(highest[j]):
                    powers.append(powers[-1] * row[s] % prime)
                entries = [
                    c * powers[m[j]] % prime for c, m in zip(entries, monomials, strict=True)
                ]
            matrix.append(entries)
        echelon, rank = _echelon(matrix, prime)
        if rank == width:
            return None
        last = next(j for j in range(width) if not int(echelon[j, j]))
        vector = rational_vector([1, *(-int(echelon[i, last]) for i in range(last))], prime)
        if vector is None:
            raise _SmallPrime
        terms = zip([monomials[last], *monomials[:last]], vector[0], strict=True)
        found = Poly.from_dict({m: c for m, c in terms if c}, *symbols)
        if not found.degree():
            raise _Failure  # the constants were not independent
        return found

    def _fraction(self, v: Symbol, width: int) -> bool:
        """Whether ``v`` is found to be rational in the constants."""
        below = [*self.roots, *self.free, *self.parameters]
        bounds = [p.degree() for p in self.roots.values()]
        reduced = (m for m in _graded(len(below)) if all(map(int.__lt__, m, bounds)))
        monomials = [(k, *m) for m in islice(reduced, width // 2) for k in (0, 1)]
        if v in below:
            self.linear[v] = Poly((z := Dummy()) - v, z, *below)
        elif (found := self._relation([v, *below], monomials)) is not None:
            self.linear[v] = found
        return v in self.linear

    def _curve(self, v: Symbol, width: int) -> Poly | None:
        symbols = [v, *self.free, *self.parameters]
        return self._relation(symbols, list(islice(_graded(len(symbols)), width)))

    def _adjoin(self, v: Symbol, curve: Poly) -> None:
        """Change the constants so that ``v`` becomes rational in them."""
        own = sorted(filter(curve.degree, self.free), key=curve.degree)
        if not own or self.roots:
            raise _Failure
        self.linear, new = {}, Dummy()
        for t in own:
            if images := parametrize(curve.as_expr(), t, v, new, algebraic=False):
                pairs = zip(plainest_parameter(images, new, curve.gens), (t, v), strict=True)
                tops = ((a - b).as_numer_denom()[0] for a, b in pairs)
                self._inverses[new] = [Poly(top, new, *curve.gens) for top in tops]
                self.free[self.free.index(t)] = new
                return
        if curve.degree(t := own[0]) < curve.degree(v):
            self.free[self.free.index(t)], v = v, t
        self.roots[v] = Poly(curve.as_expr(), v, *self.free, *self.parameters)

    def run(self) -> None:
        # The highest coefficients are sums of zeros or poles, so they have the lowest degrees.
        cut = self.solutions.shape[0]
        parts = self.coefficients[cut:][::-1], self.coefficients[:cut][::-1]
        ordered = sorted(chain(*parts), key=lambda v: parts[v in parts[1]].index(v))
        for v in ordered:
            is_short = len(self.free) < self.solutions.order
            if is_short and self._curve(v, _WIDTH_FOR_DEPENDENCE) is None:
                self.free.append(v)
        if len(self.free) < self.solutions.order:
            raise _Failure
        for _ in range(2 * len(ordered)):
            for width in _WIDTHS:
                pending = [v for v in ordered if not (v in self.linear or self._fraction(v, width))]
                if not pending:
                    return
                curves = ((v, self._curve(v, width)) for v in pending if not self.roots)
                if found := next((pair for pair in curves if pair[1] is not None), None):
                    self._adjoin(*found)
                    break
            else:
                break
        raise _Failure


def _is_general_solution(search: _Search) -> bool:
    p, prime, (row,) = search.solutions.p, search.prime, search.rows(1)
    space, cut = p.space.fork(), search.solutions.shape[0]
    slots = dict(zip(search.parameters, search.solutions.parameters, strict=True))
    slots |= {t: i for k, t in enumerate(search.free, 1) for i in auxiliary(space, k).degrees}
    slots |= {t: space.slot(JetIndex(0, (0,))) for t in search.roots}
    point = {i: row[s] for s, i in slots.items()}

    def coefficient(q: Poly, k: int) -> Polynomial:
        terms = {tuple(m): int(c) for (e, *m), c in q.terms() if e == k}
        return Polynomial.from_terms(space, [slots[s] for s in q.gens[1:]], terms)

    def at(q: Polynomial) -> int:
        return q.evaluate(point.__getitem__) % prime

    curves = [
        Polynomial.from_terms(space, [slots[s] for s in q.gens], {m: int(c) for m, c in q.terms()})
        for q in search.roots.values()
    ]
    if any(at(q) or not at(q.separant) or list(q.all_powers().values()) != [1] for q in curves):
        return False
    linear = [search.linear[v] for v in search.coefficients]
    pairs = [(-coefficient(q, 0), coefficient(q, 1)) for q in linear]
    for v, (top, under) in zip(search.coefficients, pairs, strict=True):
        if not at(under) or at(top - under * row[v]):
            return False
    moving = [slots[t] for t in (*search.free, *search.roots)]
    jacobian = [[at(a.partial(i) * b - a * b.partial(i)) for i in moving] for a, b in pairs]
    jacobian += [[at(q.partial(i)) for i in moving] for q in curves]
    if _echelon(jacobian, prime)[1] < len(moving):
        return False
    tower = Tower(space, [q.unsigned() for q in curves])
    values = [element(tower, *pair) for pair in pairs]
    return solves(p, tower, RationalFunction(values[:cut], values[cut:]))


def _root(q: Poly) -> Expr:
    return -q.eval(0).as_expr() / q.diff(0).as_expr()


def interpolated_family(p: Polynomial, image: RationalFunction, writer: Writer) -> Family | None:
    """The general solution of an irreducible equation, with the degrees of an image.

    None proves nothing.
    """
    for bits in _BITS:
        solutions = Solutions(p, (len(image[0]), len(image[1])), next(primes(bits)))
        search = _Search(
            solutions, [writer.atom(p.space.variables[i]) for i in solutions.parameters]
        )
        try:
            search.run()
        except _SmallPrime:
            continue
        except _Failure:
            break
        if _is_general_solution(search):
            values = [_root(search.linear[v]) for v in search.coefficients]
            relations = {t: q.as_expr() for t, q in search.roots.items()}
            return Family(values, search.free, relations)
    return None
