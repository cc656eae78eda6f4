"""Which cases hold given functions or numbers.

The values are put into the relations of a case. What has no unknown left is judged by the zero
test. The rest is a smaller system, and the case is possible if that has a solution.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from sympy import Basic, Eq, Expr, Lambda, Ne, S

from ..base import NOT_FINITE
from ..conversion.reading import NotDefined
from ..conversion.systems import expression
from ..functions.zero import vanishes
from ..ideal import rosenfeld_groebner
from ..ranking import Ranking
from ..ring import DifferentialRing, alphabet

Values = dict[Any, Any]


def read_values(ring: DifferentialRing, values: Any) -> Values:
    """A dict from unknowns to expressions, given as such, or as ``dsolve`` returns a solution."""
    if isinstance(values, Mapping):
        pairs = list(values.items())
    else:
        listed = list(values) if isinstance(values, list | tuple) else [values]
        if not all(isinstance(item, Eq) for item in listed):
            raise TypeError(
                f"{values} must be a dict such as {{y(x): x**2}}, an Eq or a list of Eq"
            )
        pairs = [item.args for item in listed]
    letters, found = alphabet(ring), {}
    for key, value in pairs:
        if key in letters.named:
            if not isinstance(value, Lambda):
                raise TypeError(f"the value of {key} must be a Lambda, such as Lambda(z, z**2)")
            found[key] = value
            continue
        if key not in ring.unknowns:
            raise ValueError(
                f"{key} is not among the unknowns {ring.unknowns}; give other symbols and "
                "functions their values with subs first"
            )
        if key in found:
            raise ValueError(f"{key} is given two values; pass one solution at a time")
        found[key] = value = expression(value)
        if value.has(*NOT_FINITE) or value.getO() is not None:
            raise ValueError(f"the value {value} of {key} must be finite and exact")
        if others := [x for x in ring.derivations if value.has(x) and not key.has(x)]:
            raise ValueError(f"the value {value} of {key} cannot depend on {others[0]}")
    for key, value in found.items():
        if inner := [f for f in found if value.has(f)]:
            raise ValueError(f"the value {value} of {key} involves {inner[0]}; substitute it first")
    return found


def missing(ring: DifferentialRing, values: Values) -> list[Any]:
    """The unknowns, ranked composite functions included, that have no value."""
    letters = alphabet(ring)
    composite = [f.base.func for f in letters.composites if letters.is_ranked(f)]
    return [f for f in dict.fromkeys([*ring.unknowns, *composite]) if f not in values]


def _at(relation: Basic, values: Values) -> Expr:
    """The difference of the sides of a relation, for some values."""
    p = relation.lhs - relation.rhs if isinstance(relation, Eq | Ne) else relation
    names = {f: value for f, value in values.items() if isinstance(value, Lambda)}
    plain = {f: value for f, value in values.items() if f not in names}
    return p.subs(names).doit(integrals=False).subs(plain).doit(integrals=False)


def _fails(relation: Basic, value: Expr) -> bool:
    if value.has(S.NaN, S.ComplexInfinity):
        return True
    return vanishes(value, f"whether {relation} holds") == isinstance(relation, Ne)


def broken(system: Iterable[Basic], values: Values) -> Basic | None:
    """The first relation that values for all unknowns do not satisfy."""
    return next((relation for relation in system if _fails(relation, _at(relation, values))), None)


def is_possible(ring: DifferentialRing, system: Iterable[Basic], values: Values) -> bool:
    """Whether a system has a solution with these values."""
    unknowns, rest = missing(ring, values), []
    for relation in system:
        value = _at(relation, values)
        if value.has(*unknowns) and not value.has(S.NaN, S.ComplexInfinity):
            rest.append(Ne(value, 0, evaluate=False) if isinstance(relation, Ne) else value)
        elif _fails(relation, value):
            return False
    if not rest:
        return True
    # Whether there is a solution does not depend on the ranking.
    blocks = [[f for f in block if f not in values] for block in ring.ranking.blocks]
    ranking = Ranking(list(filter(None, blocks)), arbitrary=ring.ranking.arbitrary)
    try:
        return bool(rosenfeld_groebner(rest, DifferentialRing(ring.derivations, ranking)))
    except NotDefined:
        return False
