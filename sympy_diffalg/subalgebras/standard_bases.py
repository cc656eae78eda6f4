"""Differential standard bases (Ollivier IV.1): of an ideal itself, not of its radical.

Up to a fixed number of differentiations, a differential ideal is an ordinary one, and has a
Groebner basis. An element of that basis is needed only if its leading monomial is no multiple of
that of a derivative of another. The bound is raised until the elements are proved to suffice for
all orders. For an ideal as simple as that of ``x**2``, this never happens.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from typing import Any

from sympy import Expr

from ..algebra.conversion.reading import Reader
from ..algebra.conversion.sizes import MAX_ORDER, check_option
from ..algebra.conversion.systems import expression, read_system
from ..algebra.conversion.writing import Writer
from ..errors import UndecidedError
from ..kernel.chain import Chain
from ..kernel.groebner.ideals import basis
from ..kernel.polynomial import Polynomial, simplicity
from ..kernel.taylor import operators
from ..runtime.limits import limited

_WEIGHT = 6  # the default, which the docstring promises
_WORK = 100_000_000  # some seconds; each further weight costs about twenty times the last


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


def _is_covered(p: Polynomial, elements: Sequence[Polynomial]) -> bool:
    """Whether its lead is a multiple of that of a derivative of one of the elements."""
    lead, lower = _lead(p), map(_lead, _prolongations(elements, _weight(p)))
    return any(all(lead.get(i, 0) >= e for i, e in other.items()) for other in lower)


def _is_standard(
    elements: Sequence[Polynomial], generators: Sequence[Polynomial], rounds: int
) -> bool:
    """A proof for coherent linear leads, beside an algebraic ideal that derivation keeps."""
    linear = [p for p in elements if sum(_lead(p).values()) == 1]
    others = [p for p in elements if p not in linear]
    chain = Chain(elements[0].space, sorted(linear, key=simplicity))
    conditions = [*generators, *(c for _, c in chain.integrability_conditions())]
    closure = list(filter(None, map(chain.reducer.reduce, [*others, *conditions])))
    for _ in range(rounds if closure else 0):
        closure = _lex_basis(closure)
        if not all(_is_covered(p, others) for p in closure):
            return False
        derivatives = (p.diff(k) for p in closure for k in p.space.order.derivations)
        wider = _lex_basis([*closure, *filter(None, map(chain.reducer.reduce, derivatives))])
        if list(map(_lead, wider)) == list(map(_lead, closure)):
            return True
        closure = wider
    return not closure


@limited
def standard_basis(
    generators: Any, ranking: Any = None, *, max_weight: int | None = None
) -> list[Expr]:
    """A standard basis of the differential ideal of some polynomials, by increasing lead.

    Monomials compare lexicographically by the ranking. The basis is often infinite. Derivatives are
    taken until their leads hold ``max_weight`` differentiations, by default 6 within a fixed amount
    of work. If no basis is proved by then, ``UndecidedError`` carries the elements found.

    Parameters
    ==========

    generators
        Differential polynomials.
    ranking
        A ``DifferentialRing``, a ``Ranking`` or a list of blocks, highest first. By default one
        orderly block of all unknowns.
    max_weight
        The number of differentiations at which the search ends. Giving it lifts the limit on the
        work.

    Returns
    =======

    list of Expr
        Elements whose derivatives have leading monomials that generate those of the ideal.

    Raises
    ======

    UndecidedError
        If no finite basis is proved.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import standard_basis
    >>> t = Symbol("t")
    >>> x = Function("x")(t)
    >>> standard_basis([x**2 + x + 1])
    [x(t)**2 + x(t) + 1, Derivative(x(t), t)]

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990, IV.1.
    """
    given, ring = read_system(generators, ranking)
    if ring.adjoined:
        raise UndecidedError(f"{ring.adjoined} are not rational; replace them by symbols")
    reader, writer = Reader(ring), Writer(ring)
    original = list(filter(None, (reader.polynomial(expression(g)).numerator for g in given)))
    if not original:
        return []
    elements, done = original, -1
    with reader.space.allowance(_WORK if max_weight is None or max_weight > MAX_ORDER else inf):
        for weight in range((_WEIGHT if max_weight is None else max_weight) + 1):
            found, kept = (
                _lex_basis(_prolongations([*original, *elements], weight)),
                list[Polynomial](),
            )
            if found[0].is_coefficient:
                return [writer.expr(found[0] ** 0)]
            for p in found:
                kept += [] if _is_covered(p, kept) else [p]
            elements, done = kept, weight
            if _is_standard(elements, original, weight // 2 + 1):
                return [writer.expr(p.canonical()) for p in elements]
    check_option("max_weight", max_weight, MAX_ORDER)
    raise UndecidedError(
        f"no standard basis is proved up to weight {done}, and it may be infinite",
        partial=[writer.expr(p.canonical()) for p in elements if _weight(p) <= done],
    )
