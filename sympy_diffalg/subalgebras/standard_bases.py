"""Differential standard bases (Ollivier IV.1): of an ideal itself, not of its radical."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sympy import Expr

from ..algebra.reading import Reader
from ..algebra.systems import expression, read_system
from ..algebra.writing import Writer
from ..errors import UndecidedError
from ..kernel.chain import Chain
from ..kernel.groebner.ideals import basis
from ..kernel.polynomial import Polynomial, simplicity
from ..kernel.taylor import operators
from ..runtime.limits import limited


def _lead(p: Polynomial) -> dict[int, int]:
    """The lexicographically highest monomial in the jets."""
    lead = {}
    while not p.is_coefficient:
        lead[p.leader], p = p.leading_degree, p.initial
    return lead


def _weight(p: Polynomial) -> int:
    return sum(sum(p.space.jet(i).orders) * e for i, e in _lead(p).items())


def _prolongations(polynomials: Sequence[Polynomial], weight: int) -> list[Polynomial]:
    """The polynomials, and their derivatives whose leads have at most this weight."""
    found = [
        p.prolong(operator)
        for p in polynomials
        for k in range(max(weight - _weight(p), 0) + 1)
        for operator in operators(len(p.space.order.derivations), k)
    ]
    return list(filter(None, found))


def _lex_basis(polynomials: Sequence[Polynomial]) -> list[Polynomial]:
    keys = polynomials[0].space.keys
    slots = sorted({i for p in polynomials for i in p.jets}, key=keys.__getitem__, reverse=True)
    return basis(polynomials, [[i] for i in slots])


def _is_standard(elements: Sequence[Polynomial], generators: Sequence[Polynomial]) -> bool:
    """A proof for coherent linear leads, beside an algebraic basis that derivation keeps."""
    linear = [p for p in elements if sum(_lead(p).values()) == 1]
    others = [p for p in elements if p not in linear]
    chain = Chain(elements[0].space, sorted(linear, key=simplicity))
    conditions = [*generators, *(c for _, c in chain.integrability_conditions())]
    conditions += [p.diff(k) for p in others for k in p.space.order.derivations]
    remainders = list(filter(None, map(chain.reducer.reduce, conditions)))
    if not others:
        return not remainders
    reduced = list(map(chain.reducer.reduce, others))
    leads = list(map(_lead, others))
    return leads == list(map(_lead, reduced)) == list(map(_lead, _lex_basis(reduced + remainders)))


@limited
def standard_basis(generators: Any, ranking: Any = None, *, max_weight: int = 6) -> list[Expr]:
    """A standard basis of the differential ideal of some polynomials, by increasing lead.

    Monomials compare lexicographically by the ranking. The basis is often infinite. Derivatives are
    taken until their leads hold ``max_weight`` differentiations; if no basis is proved by then,
    ``UndecidedError`` carries the elements found.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import standard_basis
    >>> t = Symbol("t")
    >>> x = Function("x")(t)
    >>> standard_basis([x**2 + x + 1])
    [x(t)**2 + x(t) + 1, Derivative(x(t), t)]
    """
    given, ring = read_system(generators, ranking)
    if ring.adjoined:
        raise UndecidedError(f"{ring.adjoined} are not rational; replace them by symbols")
    reader, writer = Reader(ring), Writer(ring)
    original = list(filter(None, (reader.polynomial(expression(g)).numerator for g in given)))
    elements: list[Polynomial] = []
    for weight in range(max_weight + 1 if original else 0):
        found, elements = _lex_basis(_prolongations(original + elements, weight)), []
        if found[0].is_coefficient:
            return [writer.expr(found[0] ** 0)]
        for p in found:
            lead, lower = _lead(p), map(_lead, _prolongations(elements, _weight(p)))
            if not any(all(lead.get(i, 0) >= e for i, e in other.items()) for other in lower):
                elements.append(p)
        if _is_standard(elements, original):
            break
    else:
        if original:
            low = [p for p in elements if _weight(p) <= max_weight]
            raise UndecidedError(
                f"no standard basis is proved up to weight {max_weight}, and it may be infinite",
                partial=[writer.expr(p.canonical()) for p in low],
            )
    return [writer.expr(p.canonical()) for p in elements]
