"""A proof that given solutions are limits of the general solution, from a weighted expansion.

Let ``p`` be irreducible, and ``u`` the generic zero of a prime ideal that holds it. Give each
unknown a positive weight ``w``, and expand ``p(u + eps**w*U) = eps**d*(L(U) + O(eps))`` in a
constant ``eps``. Call ``L`` the *lowest form*. If the leader of ``p`` occurs in ``L``, then ``u``
lies on the general solution.

Proof. Take the expansion as an algebraic equation for the leader ``V`` of ``U``, over the field of
the lower derivatives. A root ``f0`` of ``L`` lifts to a root ``f0 + f1*e + ...``, where ``e`` is
``eps`` by Hensel's lemma if the root is simple, and a root of ``eps`` by Puiseux's theorem if not.
Let ``U0`` be a generic solution of ``V = f0``. Its lower derivatives are algebraically independent,
so every ``fk`` is regular there. With ``U = U0 + U1*e + ...``, each ``Uk`` then has to solve one
linear differential equation with the leader ``V``, which it can in some extension. The discriminant
of ``p`` is a nonzero polynomial in the lower derivatives, so it does not vanish on this solution,
nor does the separant. Hence all of the general component vanishes at ``u + eps**w*U``, and with
``eps = 0`` at ``u``.

The general solution does not depend on the ranking, so the leader of any ranking will do. The
coefficients of the expansion are partial derivatives of ``p``, and only their membership in the
prime matters. Whether suitable weights exist is a question about linear inequalities, which is
decided exactly. A ranked constant has a weight too, but its ``U`` is a generic constant, and it
is never the leader. With equal weights and a prime of one polynomial, this is Hubert's criterion
J.2.1.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from math import gcd
from operator import le, sub

from ..kernel.polynomial import Polynomial
from ..kernel.work import CALL, Meter
from .loci import is_constant

Vector = tuple[int, ...]


def has_weights(size: int, weak: Iterable[Vector], strict: Iterable[Vector], meter: Meter) -> bool:
    """Whether positive weights make no ``weak`` form negative, and each ``strict`` one positive.

    This is the elimination of Fourier and Motzkin.
    """
    units = [tuple(int(i == j) for j in range(size)) for i in range(size)]
    rows = {(row, False) for row in weak} | {(row, True) for row in (*strict, *units)}
    for k in range(size):
        above, below = ([r for r in rows if sign * r[0][k] > 0] for sign in (1, -1))
        meter.charge(CALL * len(above) * len(below))
        rows = {r for r in rows if not r[0][k]}
        for a, is_strict in above:
            for b, is_too in below:
                row = [j * a[k] - i * b[k] for i, j in zip(a, b, strict=True)]
                common = gcd(*row) or 1
                rows.add((tuple(c // common for c in row), is_strict or is_too))
    return not any(is_strict for _, is_strict in rows)


def _excesses(vectors: Iterable[Vector], base: Sequence[int]) -> list[Vector]:
    return [tuple(map(sub, v, base)) for v in vectors]


def possible_leaders(p: Polynomial) -> set[int]:
    """The slots of the jets that lead ``p`` when their unknown is eliminated first."""
    jets, found = {i: p.space.jet(i) for i in p.jets if not is_constant(p.space, i)}, {p.leader}
    for i, (f, orders) in jets.items():
        rivals = (jet.orders for j, jet in jets.items() if jet.function == f and j != i)
        leads = [tuple(map(sub, orders, other)) for other in rivals]
        if has_weights(len(orders), (), leads, p.space.meter):
            found.add(i)
    return found


def lowest_terms(p: Polynomial, contains: Callable[[Polynomial], bool]) -> dict[Vector, set[int]]:
    """The minimal degrees of the expansion in the unknowns, each with the jets in its terms."""
    space = p.space
    functions = sorted({space.jet(i).function for i in p.jets})
    found: dict[Vector, set[int]] = {}
    level: dict[Vector, Polynomial] = {(): p}  # by the slots of the partial derivative
    while level:
        lower, following = list(found), dict[Vector, Polynomial]()
        for slots, q in level.items():
            degrees = tuple(sum(space.jet(i).function == f for i in slots) for f in functions)
            if any(all(map(le, other, degrees)) for other in lower):
                continue
            space.meter.charge(CALL + q.size)
            if contains(q):
                later = (i for i in q.jets if not slots or i >= slots[-1])
                following |= {(*slots, i): q.partial(i) for i in later}
            else:
                found.setdefault(degrees, set()).update(slots)
        level = following
    return found


def leader_in_lowest_form(p: Polynomial, contains: Callable[[Polynomial], bool]) -> bool:
    """The criterion, for an irreducible ``p`` and the test of membership in a prime ideal."""
    terms, leaders = lowest_terms(p, contains), possible_leaders(p)
    return any(
        has_weights(len(degrees), _excesses(terms, degrees), (), p.space.meter)
        for degrees, slots in terms.items()
        if slots & leaders
    )
