"""Generators and variables, as the functions of this package take them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from sympy import Expr, MatrixBase

from ..algebra.conversion.systems import expression
from ..algebra.ranking import read_unknowns
from ..algebra.ring import DifferentialRing, alphabet, infer_ring
from ..errors import UndecidedError


def read_expressions(values: Any) -> list[Expr]:
    if isinstance(values, set | frozenset):
        values = sorted(map(expression, values), key=Expr.sort_key)
    is_many = isinstance(values, Iterable | MatrixBase) and not isinstance(values, str)
    return list(map(expression, values if is_many else [values]))


def read_ring(expressions: list[Expr], variables: Any) -> DifferentialRing:
    """One block of the variables. Other functions are given, and other symbols generic."""
    unknowns = read_unknowns(variables)
    if not unknowns:
        raise ValueError("the list of variables is empty")
    ring = infer_ring(expressions, [unknowns])
    families = alphabet(ring).families.items()
    if foreign := [
        f.generators(q)[-1] for f, q in families if not (f.is_algebraic and f.base.is_number)
    ]:
        raise UndecidedError(f"{foreign} are not rational; replace them by symbols")
    given = [f for f in ring.unknowns if f not in unknowns]
    return infer_ring(expressions, [unknowns], given) if given else ring


def read_tags(tags: Any, generators: list[Expr], others: list[Expr]) -> list[Expr]:
    """New names, one for each generator."""
    names = read_unknowns(tags)
    if len(names) != len(generators):
        raise ValueError(
            f"{names} must be {len(generators)} distinct names, one for each of {generators}"
        )
    for name in names:
        if any(e.has(name) for e in (*generators, *others)):
            raise ValueError(f"{name} is in use already; choose new names")
    return names
