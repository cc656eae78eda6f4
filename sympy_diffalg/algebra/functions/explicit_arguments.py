"""Before an unknown is eliminated, its explicit value is put into the functions of it.

With ``q = p'`` among the equations, ``V(q)`` is ``V(p')``. The kernel sees no relation between
those two, so it would lose all that the system says about ``V`` together with ``q``.
"""

from __future__ import annotations

from typing import Any

from sympy import Basic, Dummy, Expr, Ne, S, Tuple

from ..base import NOT_FINITE
from ..conversion.applications import jets_in, substituted
from ..conversion.systems import expression
from ..ring import DifferentialRing, alphabet
from .zero import is_zero


def _explicit_value(p: Expr, f: Expr, gone: list[Any], ring: DifferentialRing) -> Expr | None:
    """The value of ``f`` in what remains, if an equation gives it without any case."""
    name = Dummy()
    plain = substituted(p, {jet: jet for jet in jets_in(p)} | {f: name})
    slope, rest = plain.diff(name), substituted(plain, {name: S.Zero})
    if slope.has(name, *alphabet(ring).unknown) or rest.has(*gone, *NOT_FINITE):
        return None
    return -rest / slope if is_zero(slope) is False else None


def _with_value(relation: Basic, f: Expr, value: Expr) -> Basic:
    if not isinstance(relation, Expr):
        return relation.func(
            *(_with_value(side, f, value) for side in relation.args), evaluate=False
        )
    derivatives = (jet for jet in jets_in(relation) if jet.is_Derivative and jet.expr == f)
    rule = {jet: value.diff(*jet.variable_count) for jet in derivatives}
    return substituted(relation, {f: value, **rule})


def with_explicit_arguments(
    system: list[Basic], gone: list[Any], ring: DifferentialRing
) -> list[Basic]:
    """An equivalent system, with fewer functions of the unknowns in ``gone``."""
    for f in (f for f in gone if isinstance(f, Expr) and any(g.has(f) for g in ring.adjoined)):
        for k, relation in enumerate(system):
            if (
                isinstance(relation, Ne)
                or (value := _explicit_value(expression(relation), f, gone, ring)) is None
            ):
                continue
            new = [r if i == k else _with_value(r, f, value) for i, r in enumerate(system)]
            if not Tuple(*new).has(*NOT_FINITE):
                system = new
                break
    return system
