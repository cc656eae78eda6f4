"""Fewer terms for a combination of derivatives of the given facts, by linear algebra.

A search leaves detours in its cofactors: many terms only cancel each other. Each term of a cofactor
stands for a *column*, which is a monomial times a derivative of a given fact. The columns in use
involve certain monomials, and often further columns need at most one other. Elimination among all
these, the simplest first, gives the linear relations among them. They first rewrite the combination
in the simplest columns. Then a relation is added whenever it removes more terms than it brings in.

The elimination runs modulo a prime, and only chooses the columns. Their coefficients are exact.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import product
from math import lcm
from typing import Any

from flint import fmpq, nmod

from ...kernel.groebner.ideals import Coordinates
from ...kernel.groebner.monomials import TermOrder
from ...kernel.jets import Operator
from ...kernel.modular import PRIME
from ...kernel.polynomial import Polynomial
from ...kernel.work import Meter
from .facts import Combination

Vector = dict[int, Any]
"""The entries that are not zero. They are all ``fmpq``, or all ``nmod``."""
Column = tuple[int, int]  # a packed monomial, and the number of a generator

_ENTRY = 12  # the work of one operation on an entry
_TERM = 8000  # the work of one round for each term, below which a round seldom ends


def _add(vector: Vector, factor: Any, other: Vector, meter: Meter) -> None:
    weight = 2 + factor.height_bits() // 64 if isinstance(factor, fmpq) else 1
    meter.charge(_ENTRY * (6 + len(other)) * weight + len(vector))
    for key, c in other.items():
        if key not in vector:
            vector[key] = c * factor
        elif total := c * factor + vector[key]:
            vector[key] = total
        else:
            del vector[key]


def _relations(vectors: dict[int, Vector], one: Any, meter: Meter) -> dict[int, Vector]:
    """For each vector that depends on the earlier ones, a combination of them that is zero."""
    pivots: dict[int, tuple[Vector, Vector]] = {}
    found = {}
    for number, entries in vectors.items():
        vector, combination = {m: x for m, c in entries.items() if (x := c * one)}, {number: one}
        while vector and (lead := max(vector)) in pivots:
            factor = -vector[lead] / pivots[lead][0][lead]
            _add(vector, factor, pivots[lead][0], meter)
            _add(combination, factor, pivots[lead][1], meter)
        if vector:
            pivots[lead] = vector, combination
        else:
            found[number] = combination
    return found


def _thinned(vector: Vector, relations: dict[int, Vector], meter: Meter) -> Vector:
    """The vector plus multiples of relations, so that no further one makes it shorter."""
    length = -1
    while length != len(vector):
        length = len(vector)
        for relation in relations.values():
            meter.charge(2 * len(relation) + _ENTRY)
            shared = [key for key in relation if key in vector]
            if 2 * len(shared) > len(relation):
                meter.charge(2 * _ENTRY * len(shared))
                ratios = Counter(int(-vector[key] / relation[key]) for key in shared)
                ((ratio, gone),) = ratios.most_common(1)
                if gone > len(relation) - len(shared):
                    _add(vector, nmod(ratio, PRIME), relation, meter)
    return vector


def _entangled(vectors: dict[int, Vector]) -> dict[int, Vector]:
    """Without the vectors that are alone at some monomial, since no relation holds those."""
    holders: dict[int, set[int]] = {}
    for number, vector in vectors.items():
        for m in vector:
            holders.setdefault(m, set()).add(number)
    kept, lonely = dict(vectors), [m for m in holders if len(holders[m]) == 1]
    while lonely:
        for number in list(holders[lonely.pop()]):
            for m in kept.pop(number):
                holders[m].remove(number)
                lonely += [m] if len(holders[m]) == 1 else []
    return kept


def _columns(
    used: Sequence[Column], rows: Sequence[Vector], order: TermOrder, slack: int, meter: Meter
) -> list[Column]:
    """Those with at most ``slack`` monomials beyond the used ones, the simplest first."""
    meter.charge(_ENTRY * sum(len(rows[i]) for _, i in used))
    seen = {m + u for m, i in used for u in rows[i]}
    plain, guard = [(m, order.plain(m)) for m in seen], order.guard
    columns: set[Column] = set()
    for i, row in enumerate(rows):
        for lead in sorted(row, reverse=True)[: 1 + slack]:
            divisor = order.plain(lead)
            near = [m - lead for m, bare in plain if not (bare - divisor) & guard]
            meter.charge(5 * len(plain) + _ENTRY * len(near) * (2 + len(row)))
            columns.update((m, i) for m in near if sum(m + u not in seen for u in row) <= slack)
    leads = list(map(max, rows))
    return sorted(columns, key=lambda column: (column[0] + leads[column[1]], column[1]))


def _below(operator: Operator) -> list[Operator]:
    return list(product(*(range(n + 1) for n in operator)))


def _once(combination: Combination, slack: int) -> Combination:
    terms, under = combination
    space, meter = under.space, under.space.meter
    lower = {(fact, operator) for fact, top in terms for operator in _below(top)}
    keys = sorted(lower, key=lambda key: (sum(key[1]), key[0].age, key[1]))
    generators = {(f, op): q for f, op in keys if (q := f.value.prolong(op))}
    coordinates = Coordinates(space, [], [*terms.values(), *generators.values()])
    order = coordinates.order

    def packed(p: Polynomial) -> Vector:
        meter.charge(_ENTRY * p.terms * (20 + order.size))
        return {order.pack(e): c for e, c in coordinates.terms(p).items()}

    rows = list(map(packed, generators.values()))
    old = {
        (m, i): c
        for i, key in enumerate(generators)
        if key in terms
        for m, c in packed(terms[key]).items()
    }
    columns = _columns(list(old), rows, order, slack, meter)
    vectors = {k: {m + u: c for u, c in rows[i].items()} for k, (m, i) in enumerate(columns)}
    meter.charge(3 * _ENTRY * sum(map(len, vectors.values())))
    relations = _relations(free := _entangled(vectors), one := nmod(1, PRIME), meter)
    given = {k: old[columns[k]] for k in free if columns[k] in old}
    image = {k: x for k, c in given.items() if (x := c * one)}
    basic = dict(image)
    for last in relations.keys() & basic.keys():
        _add(basic, -basic[last], relations[last], meter)
    chosen = min((_thinned(vector, relations, meter) for vector in (image, basic)), key=len)
    if len(chosen) >= len(given):
        return combination
    target: Vector = {}
    for k in given:
        _add(target, -old.pop(columns[k]), vectors[k], meter)
    system = {k: vectors[k] for k in sorted(chosen)} | {-1: target}
    if (solution := _relations(system, fmpq(1), meter).get(-1)) is None:
        return combination  # the prime is unlucky
    new = {column: fmpq(c) for column, c in old.items()}
    new |= {columns[k]: c for k, c in solution.items() if k >= 0}
    common = lcm(*(int(c.q) for c in new.values()))
    parts: list[dict[tuple[int, ...], int]] = [{} for _ in rows]
    for (m, i), c in new.items():
        parts[i][order.unpack(m)] = int((c * common).p)
    pairs = zip(generators, parts, strict=True)
    return Combination.of({key: coordinates.polynomial(c) for key, c in pairs if c}, under * common)


def shortened(combination: Combination, work: float) -> Combination:
    """An equal combination, as short as so much work makes it."""
    with combination.denominator.space.allowance(work):
        for slack in (0, 1):
            while 1 < combination.length < work / _TERM:
                last, combination = combination, _once(combination, slack)
                if 20 * combination.length > 19 * last.length:
                    break
    return combination
