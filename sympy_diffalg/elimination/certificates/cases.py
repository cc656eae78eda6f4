"""A proof by cases, for a claim whose single identity is out of reach.

A search is held up by the facts that it cannot solve for a leader. The simplest of them has a
factor, an initial or a separant that may or may not vanish. Assuming either, as a decomposition
does, gives two claims that are easier, and that together are the claim. Each is split again until
it has a short identity.
"""

from __future__ import annotations

from math import inf

from ...kernel.polynomial import Polynomial
from ..branch import Choices
from .facts import Fact, degree_and_order
from .identity import Claim, Identity, find_identity
from .rewriting import Rewriter, by_order
from .search import Search

_WORK_FOR_A_CASE = 12_000_000  # a quarter of a second, after which a split is the better try
_WORK_FOR_A_SPLIT = 500_000
_SHORT = 10  # terms, up to which an identity is not worth a split

Cases = list[tuple[Choices, Identity]]


def _doubt(claim: Claim) -> Polynomial | None:
    """A polynomial to split on."""
    space = claim.p.space.fork(claim.p.space.order.orderly())
    own = claim.into(space)
    units = [f for h in own.inequations for f in h.factors()]
    rewriter = Rewriter(space, units, by_order, claim.is_never_zero)
    search = Search(rewriter, [Fact(q) for q in own.equations if q], 2, False)
    met: dict[Polynomial, None] = {}
    with space.allowance(_WORK_FOR_A_SPLIT):
        while search.advance():
            met |= dict.fromkeys(r.fact.value for r in rewriter.relations)
    relations = sorted((q for q in met if q.jets), key=lambda q: (degree_and_order(q)[1], q.terms))
    known = {q.unsigned() for q in (*rewriter.units, *own.equations, *own.p.factors()) if q}
    for q in relations:
        is_irreducible = [e for _, e in q.factorization()] == [1]
        for f in q.separant.factors() + q.initial.factors() if is_irreducible else q.factors():
            if f not in known:
                return f.into(claim.p.space).canonical()
    return None


def _length(cases: Cases) -> int:
    return sum(identity.length for _, identity in cases)


def by_cases(claim: Claim, choices: Choices = ()) -> Cases | None:
    """Cases that cover all solutions, each with an identity for the claim with its choices added.

    It works until the meter of the space stops it. None means that a case has no identity at all.
    """
    narrowed = claim._replace(
        equations=[*claim.equations, *(q for q, vanishes in choices if vanishes)],
        inequations=[*claim.inequations, *(q for q, vanishes in choices if not vanishes)],
    )
    identity = find_identity(narrowed, _WORK_FOR_A_CASE)
    whole = [(choices, identity)] if identity else None
    if whole and _length(whole) <= _SHORT:
        return whole
    if (q := _doubt(narrowed)) is None:
        identity = identity or find_identity(narrowed, inf)
        return [(choices, identity)] if identity else None
    with claim.p.space.allowance(
        min(_length(whole), 100) * _WORK_FOR_A_CASE // 10 if whole else inf
    ):
        nonzero = by_cases(claim, (*choices, (q, False)))
        if nonzero and (zero := by_cases(claim, (*choices, (q, True)))):
            return min(whole or nonzero + zero, nonzero + zero, key=_length)
    return whole
