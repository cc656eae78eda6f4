"""Which system a proof speaks of, and whether it is a certificate or a witness."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from sympy import Basic, Expr, Number

from ..conversion.systems import relations
from ..ring import DifferentialRing
from .cases import ProofByCases
from .certificate import Certificate
from .proving import certificate_of
from .refuting import witness_of
from .witness import Witness

Evidence = Certificate | ProofByCases | Witness
Source = tuple[list[Basic], DifferentialRing]
"""A system, and a ring that can read it."""


def evidence(
    ideal: Any,
    source: Source | None,
    p: Expr,
    effort: Any,
    cases: bool,
    decompose: Callable[..., Any],
) -> Evidence:
    """The proof for an ideal. Without a ``source``, its one chain stands for the system."""
    if isinstance(effort, bool) or not isinstance(effort, int | float | Number) or not effort > 0:
        raise ValueError(f"effort={effort!r} must be a positive number, such as 10, or oo")
    if p not in ideal:
        if source and source[1].unknowns != ideal.ring.unknowns:
            # The eliminated functions need series too.
            ideal = decompose(*source)
        return witness_of(ideal, p, source[0] if source else ())
    if source is None and len(ideal) != 1:
        raise ValueError(
            f"this ideal has {len(ideal)} chains and no system, so there are no equations to "
            "combine; ask rosenfeld_groebner(system) without min_dimension and method='generic', "
            "or rosenfeld_groebner(chain) for each chain"
        )
    system, ring = source or (relations(ideal[0]), ideal.ring)
    return certificate_of(ring, system, p, float(effort), cases)
