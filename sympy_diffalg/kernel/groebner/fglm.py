"""The lexicographic Groebner basis of equations with finitely many zeros, by linear algebra.

The quotient by such an ideal is a vector space of finite dimension, and a basis under the cheap
graded order gives the matrix by which each variable acts on it. The monomials are then taken in
lexicographic order. One that depends on the earlier ones leads an element of the new basis, and the
dependence is that element. All arithmetic is exact.

This is the method of Faugere, Gianni, Lazard and Mora, Efficient computation of zero-dimensional
Groebner bases by change of ordering, Journal of Symbolic Computation 16, 1993.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from math import lcm
from operator import le
from typing import Any

from flint import fmpq, fmpq_mat

from ..polynomial import Polynomial
from ..work import Meter
from .ideals import Coordinates, basis
from .monomials import TermOrder, Terms
from .rational import ExactBasis

Monomial = tuple[int, ...]


def lexicographic_basis(generators: Sequence[Polynomial]) -> list[Polynomial]:
    """The basis under the ranking, over the coefficient field. For infinitely many zeros, by F4."""
    space = generators[0].space
    slots = sorted({i for p in generators for i in p.degrees}, key=space.keys.__getitem__)[::-1]
    graded, coordinates = basis(generators, [slots]), Coordinates(space, [slots], ())
    if not graded[0].degrees:
        return graded
    elements = list(map(coordinates.terms, graded))
    leads = [max(p, key=coordinates.order.pack) for p in elements]
    if not all(any(lead[k] == sum(lead) for lead in leads) for k in range(len(slots))):
        return basis(generators, [[i] for i in slots if space.is_jet[i]])
    actions = _actions(elements, leads, space.meter)
    return list(map(coordinates.polynomial, _relations(actions, space.meter)))


def _times(m: Monomial, k: int) -> Monomial:
    return (*m[:k], m[k] + 1, *m[k + 1 :])


def _is_multiple(m: Monomial, leads: Sequence[Monomial]) -> bool:
    return any(all(map(le, lead, m)) for lead in leads)


def _actions(elements: list[Terms], leads: list[Monomial], meter: Meter) -> list[Any]:
    """The matrix of each variable on the monomials under the staircase, of which 1 is the first."""
    size = len(leads[0])
    standard, places = [(0,) * size], {(0,) * size: 0}
    for m in standard:  # grows as it goes
        meter.charge(10 * size * len(leads))
        for above in (_times(m, k) for k in range(size)):
            if above not in places and not _is_multiple(above, leads):
                places[above] = len(standard)
                standard.append(above)
    # A remainder is known only up to a factor, which a further variable keeps track of.
    exact = ExactBasis(
        [{(*e, 0): c for e, c in p.items()} for p in elements], TermOrder([size + 1])
    )
    tag, matrices = (*standard[0], 1), []
    for k in range(size):
        meter.charge(len(standard) ** 2 * 100)
        matrices.append(matrix := fmpq_mat(len(standard), len(standard)))
        for column, m in enumerate(standard):
            rest = exact.remainder({(*_times(m, k), 0): 1, tag: 1})
            scale = rest.pop(tag)
            for e, c in rest.items():
                matrix[places[e[:-1]], column] = fmpq(c, scale)
    return matrices


def _relations(actions: list[Any], meter: Meter) -> list[Terms]:
    """The reduced basis, for one variable after another from the lowest."""
    size, dimension = len(actions), actions[0].nrows()
    vectors = {(0,) * size: fmpq_mat(dimension, 1, [1] + [0] * (dimension - 1))}
    found: dict[Monomial, Terms] = {}
    for k in reversed(range(size)):
        # Once the whole space is spanned, each further variable is a lead itself.
        layer = list(vectors)[: 1 if len(vectors) == dimension else None]
        while layer:
            # Just so many powers that a dependence is certain.
            for _ in range((dimension - len(vectors)) // len(layer) + 1):
                vectors |= {_times(m, k): actions[k] * vectors[m] for m in layer}
                layer = [_times(m, k) for m in layer]
            monomials, entries = list(vectors), [v.entries() for v in vectors.values()]
            words = 1 + max(int(c.height_bits()) for c in entries[-1]) // 64
            meter.charge(dimension * len(monomials) ** 2 * words)
            echelon, rank = fmpq_mat(entries).transpose().rref()
            rows = echelon.tolist()[:rank]
            free = [next(compress(monomials, row)) for row in rows]
            for j, m in enumerate(monomials):
                if m not in free and not _is_multiple(m, list(found)):
                    row = {m: fmpq(1)} | {e: -echelon[i, j] for i, e in enumerate(free)}
                    scale = lcm(*(int(c.q) for c in row.values()))
                    found[m] = {e: int((c * scale).p) for e, c in row.items() if c}
            vectors = {m: vectors[m] for m in free}
            layer = [m for m in layer if m in vectors]
    return list(found.values())
