"""The pickled form of polynomials, which avoids building expressions for large results.

It is a list of variables, and a text in ``v0``, ``v1``, ... for each polynomial. A variable is a
generator of the ring with its orders of derivation, or a coefficient with None.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import fmpz_mpoly

from ...kernel.jets import JetIndex
from ...kernel.polynomial import Polynomial
from ...kernel.space import JetSpace, renumbered_text
from ..ring import DifferentialRing, alphabet
from .reading import coefficient


def store(ring: DifferentialRing, polynomials: Sequence[Polynomial]) -> tuple[list[Any], list[str]]:
    slots = sorted({i for p in polynomials for i in p.degrees})
    variables = [polynomials[0].space.variables[i] for i in slots]
    described = [
        (alphabet(ring).generators[v.function], v.orders)
        if isinstance(v, JetIndex)
        else (v.label, None)
        for v in variables
    ]
    return described, [
        renumbered_text(p.raw, {i: k for k, i in enumerate(slots)}) for p in polynomials
    ]


def load(
    ring: DifferentialRing, variables: list[Any], texts: list[str]
) -> tuple[JetSpace, list[Polynomial]]:
    space = JetSpace(alphabet(ring).order)
    for atom, orders in variables:
        if orders is None and atom in alphabet(ring).family_of:
            orders = (0,) * len(ring.derivations)  # in 0.1, (-1)**n was a coefficient
        space.slot(
            coefficient(ring, atom)
            if orders is None
            else JetIndex(alphabet(ring).generators.index(atom), orders)
        )
    return space, [Polynomial(space, fmpz_mpoly(text, space.context)) for text in texts]
