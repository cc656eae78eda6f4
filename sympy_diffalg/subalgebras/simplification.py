"""Simple generators of a field of rational functions.

A fraction ``N/m`` with a given monomial ``m`` lies in the field when it is constant on the generic
fibre. That is linear in ``N``, so a few random fibres give all such fractions of low degree.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, combinations_with_replacement
from math import comb

from flint import nmod_mat

from ..kernel.groebner.fibre import Fibre, Quotient, complexity
from ..kernel.modular import PRIME, modular_kernel, pivots, rational_vector
from ..kernel.polynomial import Polynomial, balanced_sum
from ..kernel.reduction import lowest_terms, product
from .subfields import delta_ideal

_MOST_MONOMIALS = 500  # unknown coefficients in one search
_MOST_FIBRES = 60  # each gives at least one condition, and most give many
_WORK_FOR_BEAUTY = 100_000_000  # some seconds; without it the generators are only longer


class _Search:
    def __init__(self, generators: list[Quotient], slots: list[int], seed: int) -> None:
        self.slots, self.seed, self.space = slots, seed, generators[0][0].space
        self.needed = list[Quotient]()
        rest = sorted(generators, key=complexity)
        while rest:  # a few more than the variables nearly always suffice
            self.needed += rest[: len(slots) + 4]
            self._check = delta_ideal(self.needed, slots, seed)
            self._check.cut(self.needed, [])
            rest = [
                f for f, yes in zip(rest, self._check.are_constant(rest), strict=True) if not yes
            ]
        self._fibres: list[Fibre] = []
        # If the generators are homogeneous for some weights, then so is a basis of the field.
        rows: list[list[int]] = []
        for p in (p for f in self.needed for p in f):
            first, *others = (powers for powers, _ in p.monomials())
            rows += ([m.get(i, 0) - first.get(i, 0) for i in slots] for m in others)
        gradings = modular_kernel(rows, len(slots), PRIME)
        self._weights = {i: [w[k] for w in gradings] for k, i in enumerate(slots)}
        self._forms: dict[tuple[int, tuple[int, ...]], tuple[int, dict[int, int]]] = {}

    def fibre(self, k: int) -> Fibre:
        while len(self._fibres) <= k:
            self._fibres.append(delta_ideal(self.needed, self.slots, self.seed, len(self._fibres)))
            self._fibres[-1].cut(self.needed, [])
        return self._fibres[k]

    def monomial(self, word: tuple[int, ...]) -> Polynomial:
        return product(self.space, (Polynomial.power(self.space, i) for i in word))

    def _form(self, k: int, word: tuple[int, ...]) -> tuple[int, dict[int, int]]:
        """The value of a monomial at the point of a fibre, and its normal form there."""
        if (k, word) not in self._forms:
            fibre, p = self.fibre(k), self.monomial(word)
            self._forms[k, word] = fibre.at_point(p), dict(fibre.remainders([p])[0])
        return self._forms[k, word]

    def over(self, under: tuple[int, ...], words: list[tuple[int, ...]]) -> Iterator[Quotient]:
        """A basis of the elements of the field with this denominator and these monomials above."""
        words = [word for word in words if word != under]
        prime, rows, rank = self.fibre(0).prime, list[list[int]](), -1
        for k in range(_MOST_FIBRES):
            forms, (b, base) = [self._form(k, word) for word in words], self._form(k, under)
            monomials = {m for _, form in forms for m in form} | set(base)
            self.space.meter.charge(2000 + 20 * len(words) * (len(monomials) + len(rows)))
            for m in monomials:
                rows.append([(f.get(m, 0) * b - a * base.get(m, 0)) % prime for a, f in forms])
            matrix, found = nmod_mat(rows or [[0] * len(words)], prime).rref()
            if found in (rank, len(words)):
                break
            rank, rows = found, [list(map(int, row)) for row in matrix.tolist()[:found]]
        leads = pivots(matrix, found)
        for free in sorted(set(range(len(words))) - set(leads)):
            column = [-int(matrix[i, free]) % prime for i in range(found)]
            if vector := rational_vector([*column, 1], prime):
                terms = zip([*leads, free], vector[0], strict=True)
                top = balanced_sum([self.monomial(words[j]) * c for j, c in terms if c])
                yield lowest_terms(top, self.monomial(under))

    def candidates(self, variables: list[int]) -> Iterator[list[Quotient]]:
        """Elements of the field in rounds of growing size."""
        for top, under in ((1, 0), (2, 0), (1, 1), (2, 1), (3, 0), (3, 1), (2, 2), (4, 0), (3, 2)):
            if comb(len(variables) + top, top) * (1 + under) <= _MOST_MONOMIALS:
                words = [
                    w for d in range(top + 1) for w in combinations_with_replacement(variables, d)
                ]
                classes: dict[tuple[int, ...], list[tuple[int, ...]]] = {}
                for w in words:
                    weight = (
                        sum(c) % PRIME for c in zip(*map(self._weights.__getitem__, w), strict=True)
                    )
                    classes.setdefault(tuple(weight), []).append(w)
                if constant := classes.pop((), None):
                    classes.setdefault((0,) * len(self._weights[variables[0]]), [])[:0] = constant
                found = [
                    f
                    for m in combinations_with_replacement(variables, under)
                    for part in classes.values()
                    if part != [m]
                    for f in self.over(m, part)
                ]
                fixed = self._check.are_constant(found)
                yield [f for f, yes in zip(found, fixed, strict=True) if yes]


def _outside(
    fractions: list[Quotient], field: list[Quotient], slots: list[int], seed: int
) -> list[Quotient]:
    fibre = delta_ideal(field, slots, seed, -1)
    fibre.cut(field, [fractions])
    return [f for f, yes in zip(fractions, fibre.are_constant(fractions), strict=True) if not yes]


def _enlarged(
    field: list[Quotient], fractions: list[Quotient], slots: list[int], seed: int
) -> list[Quotient]:
    fractions, field = (
        sorted(fractions, key=lambda f: (complexity(f), len(f[1].degrees))),
        field.copy(),
    )
    while fractions := _outside(fractions, field, slots, seed):
        field.append(fractions.pop(0))
    return field


def few_generators(fractions: list[Quotient], slots: list[int], seed: int) -> list[Quotient]:
    """The simplest of some fractions that generate their field. None of them can be left out."""
    kept = _enlarged([], fractions, slots, seed)
    for f in kept[::-1]:
        if not _outside([f], rest := [g for g in kept if g is not f], slots, seed):
            kept = rest
    return kept


def simple_generators(generators: list[Quotient], slots: list[int], seed: int) -> list[Quotient]:
    """Few and short generators of the same field. Membership is tested at random points."""
    generators = [
        f for f in generators if f[0] and (f[0].degrees | f[1].degrees).keys() & set(slots)
    ]
    if not generators:
        return []
    search = _Search(generators, slots, seed)
    alone = [(p, p**0) for p in (Polynomial.power(search.space, i) for i in slots)]
    unknown = _outside(alone, search.needed, slots, seed)
    kept = [f for f in alone if f not in unknown]
    others = [i for i, f in zip(slots, alone, strict=True) if f in unknown]
    with search.space.allowance(_WORK_FOR_BEAUTY):
        for found in chain.from_iterable(map(search.candidates, (others, slots) if others else ())):
            kept = _enlarged(kept, found, slots, seed)
            if not _outside(search.needed, kept, slots, seed):
                break
    kept = _enlarged(kept, [lowest_terms(*f) for f in search.needed], slots, seed)
    return few_generators(kept, slots, seed)
