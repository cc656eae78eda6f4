"""Initial values along a coordinate plane, such as ``u(x, 0) = sin(x)``."""

from __future__ import annotations

from typing import Any, NamedTuple

from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from ..algebra.base import NOT_FINITE
from ..algebra.conversion.conditions import read_condition
from ..algebra.conversion.entry import entered
from ..algebra.conversion.writing import Writer
from ..algebra.ring import DifferentialRing, alphabet
from ..kernel.chain import Chain
from ..kernel.jets import JetIndex
from ..kernel.taylor import jets_up_to


class CauchyDatum(NamedTuple):
    jet: Expr
    plane: dict[Symbol, Expr]  # the variables that are fixed
    value: Expr

    def is_bound_by(self, ring: DifferentialRing, chain: Chain) -> bool:
        """Whether the chain determines one of its derivatives along the plane."""
        own = alphabet(ring).jet_index(self.jet)
        return any(
            p.leading_jet.function == own.function
            and all(
                a <= b
                for x, a, b in zip(ring.derivations, p.leading_jet.orders, own.orders, strict=True)
                if x in self.plane
            )
            for p in chain.elements
        )


def split_conditions(ics: Any, ring: DifferentialRing) -> tuple[dict[Any, Any], list[CauchyDatum]]:
    """The conditions at a point, and those along a plane."""
    pointwise, data = {}, []
    for key, raw in dict(ics or {}).items():
        jet, place = read_condition(key, alphabet(ring).listed, along=True)
        plane = {x: a for x, a in place.items() if x != a}
        if len(plane) == len(place):
            pointwise[key] = raw
        elif (value := entered(raw)).has(AppliedUndef, *plane):
            raise ValueError(f"{key} = {value} must be explicit, and free of {list(plane)}")
        else:
            data.append(CauchyDatum(jet, plane, value))
    return pointwise, data


def point_values(
    data: list[CauchyDatum], ring: DifferentialRing, chain: Chain, point: dict[Symbol, Expr], n: int
) -> list[tuple[Expr, Expr]]:
    """The derivatives of the data on which the first ``n`` orders of a solution depend."""
    if not data:
        return []
    space, writer, found = chain.space, Writer(ring), []
    functions = range(len(ring.unknowns))
    slots = [
        space.slot(jet) for f in functions for jet in jets_up_to(alphabet(ring).order, f, n - 1)
    ]
    slots += [i for p in chain.elements for i in p.jets if i not in slots]
    seen = set(slots)
    for slot in slots:  # grows as it goes
        if q := chain.reducer.prolongation(space, slot):
            slots += [i for i in q.jets if i not in seen]
            seen.update(q.jets)
        for datum in data:
            if (value := _derivative(datum, ring, space.jet(slot))) is not None:
                if (value := value.subs(point)).has(*NOT_FINITE):
                    raise ValueError(
                        f"{datum.value} has no power series at {point}; give another x0"
                    )
                found.append((writer.atom(space.jet(slot)), value))
    return found


def _derivative(datum: CauchyDatum, ring: DifferentialRing, jet: JetIndex) -> Expr | None:
    own = alphabet(ring).jet_index(datum.jet)
    steps = [(x, k) for x, k in zip(ring.derivations, jet.over(own), strict=True) if k]
    if not jet.is_derivative_of(own) or any(x in datum.plane for x, _ in steps):
        return None
    return datum.value.diff(*steps) if steps else datum.value
