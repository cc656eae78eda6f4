"""Fibres of rational maps through a random point modulo a prime: Ollivier's Delta ideal.

A fraction lies in the field of some generators exactly when it is constant on their generic fibre.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from functools import partial
from itertools import accumulate, islice
from math import inf

from flint import nmod_mat, nmod_poly

from ..modular import sample
from ..polynomial import Polynomial
from ..reduction import lowest_terms
from ..space import JetSpace
from ..work import Meter
from .f4 import ModularBasis, Packed, f4
from .monomials import TermOrder, Terms, with_room

Quotient = tuple[Polynomial, Polynomial]

# What goes into one Groebner basis.
_MOST_FRACTIONS = 100
_MOST_TERMS = 3000  # longer fractions mostly follow from the short ones
_LONGEST_INVERTED = 12  # terms; the inverse of a longer factor can stall the basis


def denominator_factors(fractions: Iterable[Quotient]) -> list[Polynomial]:
    """The irreducible factors of the denominators, each once."""
    denominators = dict.fromkeys(under for _, under in fractions)
    return list(dict.fromkeys(f for under in denominators for f in under.all_factors()))


def quotients_into(space: JetSpace, fractions: Iterable[Quotient]) -> list[Quotient]:
    return [(top.into(space), under.into(space)) for top, under in fractions]


class Fibre:
    """An ideal modulo a prime in the variables ``slots``. All others have their ``value``.

    It is saturated by ``nonzero``.
    """

    def __init__(
        self,
        slots: Sequence[int],
        value: Callable[[int], int],
        prime: int,
        nonzero: Iterable[Polynomial],
        meter: Meter,
        weights: Sequence[int] | None = None,
    ) -> None:
        self.slots, self.value, self.prime, self.meter = list(slots), value, prime, meter
        self._weights = list(weights or [1] * len(slots))
        self._levels: dict[tuple[int, int], tuple[Quotient, Terms]] = {}
        self._inverted: list[Polynomial] = []
        self._padding: tuple[int, ...] = ()
        self._generators: list[Terms] = []
        self.order = TermOrder([len(slots)], self._weights)
        self.basis = f4([], self.order, prime, meter=meter)
        self.invert(nonzero)

    def invert(self, factors: Iterable[Polynomial]) -> None:
        """Saturate by some irreducible polynomials, from the next ``add`` on."""
        new = [h for h in dict.fromkeys(factors) if set(h.degrees) & set(self.slots)]
        if not (new := [h for h in new if h not in self._inverted]):
            return
        zeros, old = (0,) * len(new), list(map(self.basis.unpack, self.basis.elements))
        self._inverted, self._padding = [*new, *self._inverted], zeros + self._padding
        weights = self._weights[:1] * len(self._padding) + self._weights
        self.order = TermOrder([len(weights)], weights, bits=self.order.bits)
        self.basis = ModularBasis(self.order, self.prime, self.meter)
        for p in old:
            self.basis.append(self.basis.pack({zeros + e: c for e, c in p.items()}))
        self._generators = [{zeros + e: c for e, c in p.items()} for p in self._generators]
        for k, h in enumerate(new):
            # One inverse for each factor is much faster than one for their product.
            unit = tuple(int(i == k) for i in range(len(new)))
            terms = {unit + e[len(unit) :]: c for e, c in self.terms(h).items()}
            self._generators.append({**terms, (0,) * self.order.size: self.prime - 1})

    def equations(self, space: JetSpace) -> list[Polynomial]:
        """The elements of the basis that hold no inverse."""
        n = len(self._padding)
        return [
            Polynomial.from_terms(space, self.slots, {e[n:]: c for e, c in terms.items()})
            for terms in map(self.basis.unpack, self.basis.elements)
            if not any(any(e[:n]) for e in terms)
        ]

    def at_point(self, p: Polynomial) -> int:
        return p.evaluate(self.value) % self.prime

    def terms(self, p: Polynomial) -> Terms:
        known = set(p.degrees) - set(self.slots)
        image = p.substitute({i: self.value(i) for i in known})
        self.meter.charge(image.terms * (100 + 10 * len(self.slots)))
        return {
            self._padding + tuple(e.get(i, 0) for i in self.slots): c % self.prime
            for e, c in image.monomials()
        }

    def level_set(self, f: Quotient) -> Polynomial:
        """The equation that gives a fraction its value at the point."""
        return f[0] * self.at_point(f[1]) - f[1] * self.at_point(f[0])

    def _level(self, f: Quotient) -> Terms:
        """The terms of the ``level_set``. The same fractions are asked about again and again."""
        if (key := (id(f[0]), id(f[1]))) not in self._levels:
            n = len(self._padding)
            self._levels[key] = f, {e[n:]: c for e, c in self.terms(self.level_set(f)).items()}
        return {self._padding + e: c for e, c in self._levels[key][1].items()}

    def add(
        self, equations: Iterable[Polynomial], *, enough: Sequence[Sequence[Quotient]] | None = None
    ) -> None:
        """Cut the fibre. The work may stop once one list in ``enough`` is all constant.

        The fibre is then left unfinished, and shows as constant only some of what is.
        """
        known = [*map(self.basis.unpack, self.basis.elements), *self._generators]
        known += map(self.terms, equations)
        aims = [[self._level(f) for f in fractions] for fractions in enough or ()]
        is_unfinished = False

        def is_enough(basis: ModularBasis) -> bool:
            nonlocal is_unfinished
            rests = iter(basis.normal_forms([basis.pack(p) for aim in aims for p in aim]))
            is_unfinished = any(not any(list(islice(rests, len(aim)))) for aim in aims)
            return is_unfinished

        for until in (is_enough, None) if enough is not None else (None,):
            is_unfinished = False
            compute = partial(f4, known, prime=self.prime, meter=self.meter, until=until)
            self.basis = with_room(compute, self.order)
            # Without a Groebner basis, a remainder depends on the order of the divisions.
            if not is_unfinished or is_enough(self.basis):
                break
        self.order, self._generators = self.basis.order, known if is_unfinished else []

    def cut(self, fractions: Sequence[Quotient], enough: Sequence[Sequence[Quotient]]) -> None:
        """Add the level sets of very many fractions, the simplest first, until it is ``enough``."""
        pending = sorted(fractions, key=complexity)
        while not any(all(self.are_constant(aim)) for aim in enough) and (
            pending or self._generators
        ):
            sizes = accumulate(a.terms + b.terms for a, b in pending[:_MOST_FRACTIONS])
            count = max(4, sum(size <= _MOST_TERMS for size in sizes))
            batch, pending = pending[:count], pending[count:]
            new = [f for f, fixed in zip(batch, self.are_constant(batch), strict=True) if not fixed]
            if new or self._generators:
                self.invert(f for f in denominator_factors(new) if f.terms <= _LONGEST_INVERTED)
                self.add(map(self.level_set, new), enough=enough)

    def saturate(self, fractions: Iterable[Quotient]) -> None:
        """Remove the zeros of the denominators, of which ``cut`` has left out the long ones."""
        self.invert(denominator_factors(fractions))
        if self._generators:
            self.add([])

    def copy(self) -> Fibre:
        return copy(self)  # only the cache is ever changed in place

    def remainders(self, polynomials: Sequence[Polynomial]) -> list[Packed]:
        return self.basis.normal_forms([self.basis.pack(self.terms(p)) for p in polynomials])

    def are_constant(self, fractions: Sequence[Quotient]) -> list[bool]:
        packed = [self.basis.pack(self._level(f)) for f in fractions]
        self.meter.charge(sum(map(len, packed)) * (20 + self.order.size))
        return [not rest for rest in self.basis.normal_forms(packed)]

    def fix(
        self, fractions: Sequence[Quotient], until: Callable[[], bool] = lambda: False
    ) -> list[Quotient]:
        """Add the level sets of many fractions, or of some ``until`` a condition holds.

        The simplest go first, since most of the others turn out to be implied. Returns those
        that were added.
        """
        pending, size = sorted(fractions, key=complexity), 4
        added: list[Quotient] = []
        while pending and not until():
            batch, pending = pending[:size], pending[size:]
            new = [f for f, fixed in zip(batch, self.are_constant(batch), strict=True) if not fixed]
            if new:
                self.add(map(self.level_set, new[: 2 * len(self.slots)]))
                added += new[: 2 * len(self.slots)]
                pending = new[2 * len(self.slots) :] + pending
            size = min(2 * size, 200)
        return added

    @property
    def is_empty(self) -> bool:
        return any(p[0][0] == 0 for p in self.basis.elements)

    def count_values(self, fractions: Sequence[Quotient], most: float = inf) -> int | None:
        """How many tuples of values some fractions take; None if more than ``most``.

        It is the degree of the minimal polynomial of a random combination.
        """
        top, under = fractions[0]
        for k, (a, b) in enumerate(fractions[1:]):
            top, under = lowest_terms(top * b + a * under * sample(self.prime, k), under * b)
        minimal = self.minimal_polynomial((top, under), most)
        return None if minimal is None else int(minimal.degree())

    @property
    def is_finite(self) -> bool:
        leads = [self.order.unpack(p[0][0]) for p in self.basis.elements]
        pure = {e.index(max(e)) for e in leads if e and sum(e) == max(e)}
        return len(pure) == self.order.size and not self.is_empty

    def _of_multiplication(self, factors: list[Packed]) -> nmod_poly | None:
        """The same from the matrix that multiplies the monomials under the staircase."""
        size = self.order.size
        steps, standard, seen = (
            [self.order.pack([i == k for i in range(size)]) for k in range(size)],
            [0],
            {0},
        )
        for monomial in standard:  # grows as it goes
            new = [m for m in (monomial + step for step in steps) if m not in seen]
            seen.update(new)
            standard += (m for m in new if self.basis.reducer(m) < 0)
        top, under = (
            nmod_mat(
                [
                    [row.get(m, 0) for m in standard]
                    for row in map(
                        dict,
                        self.basis.normal_forms([self._product(p, [(m, 1)]) for m in standard]),
                    )
                ],
                self.prime,
            )
            for p in factors
        )
        return (top * under.inv()).minpoly() if under.rank() == len(standard) else None

    def minimal_polynomial(self, f: Quotient, most: float) -> nmod_poly | None:
        factors = [self.basis.pack(self.terms(p)) for p in f]
        if self.is_finite and (found := self._of_multiplication(factors)) is not None:
            return found if found.degree() <= most else None
        powers = [[(0, 1)]]  # top**k * under**(degree - k)
        while len(powers) <= most:
            kept = powers if f[1].is_one else [self._product(p, factors[1]) for p in powers]
            self.meter.charge(20 * len(powers[-1]) * (len(factors[0]) + len(powers)))
            powers = self.basis.normal_forms([*kept, self._product(powers[-1], factors[0])])
            rows = list(map(dict, powers))
            columns = [[p.get(m, 0) for p in rows] for m in {0}.union(*rows)]
            kernel, size = nmod_mat(columns, self.prime).nullspace()
            if size:
                return nmod_poly([kernel[k, 0] for k in range(len(rows))], self.prime)
        return None

    def _product(self, p: Packed, q: Packed) -> Packed:
        terms: dict[int, int] = {}
        for a, c in p:
            for b, d in q:
                terms[a + b] = (terms.get(a + b, 0) + c * d) % self.prime
        return list(terms.items())


def complexity(f: Quotient) -> tuple[int, int]:
    return sum(int(p.raw.total_degree()) for p in f), sum(p.terms for p in f)
