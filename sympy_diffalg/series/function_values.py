"""The values of the adjoined functions at the point of expansion.

The definition of ``sin(w)`` also holds for ``sin(w + c)``. A series removes that freedom by
starting from the true value, which needs the value of ``w`` first.
"""

from __future__ import annotations

from collections.abc import Callable

from sympy import Expr, Symbol, Tuple

from ..algebra.base import NOT_FINITE
from ..algebra.chain import RegularDifferentialChain, kernel_chain
from ..algebra.conversion.applications import substituted
from ..algebra.conversion.reading import Reader
from ..algebra.conversion.systems import relations
from ..algebra.functions.definitions import singular_terms
from ..algebra.functions.families import expanded
from ..algebra.functions.special import argument_of, row_of, singular_points, singular_value
from ..algebra.functions.zero import vanishes
from ..algebra.ideal import RadicalDifferentialIdeal, system_of, union, wrap_ideal
from ..algebra.ring import DifferentialRing, adjoining, alphabet, deepened
from ..errors import UndecidedError
from ..kernel.jets import Variable


class NoSeries(Exception):
    """The series on one chain cannot be found, for the reason in the message."""


def _in_ring(ideal: RadicalDifferentialIdeal, ring: DifferentialRing) -> RadicalDifferentialIdeal:
    if ring == ideal.ring:
        return ideal
    system = system_of(ideal)
    found = union([relations(chain) for chain in ideal] if system is None else [system], ring)
    return wrap_ideal(found.ring, map(kernel_chain, found), system)


def deep_enough(ideal: RadicalDifferentialIdeal, terms: int) -> RadicalDifferentialIdeal:
    """The ideal with as many derivatives of its composite functions as a series may need."""
    letters = alphabet(ideal.ring)
    if ranked := [f.base for f in letters.composites if letters.is_ranked(f)]:
        raise UndecidedError(f"a series takes {ranked} as given; leave them out of the ranking")
    return _in_ring(ideal, deepened(ideal.ring, by=terms))


def with_companions(ideal: RadicalDifferentialIdeal) -> RadicalDifferentialIdeal:
    """The ideal with the functions that determine its special functions at a singular point.

    Bessel's equation leaves the size of ``besselj(2, x)`` open at 0, until ``besselj(0, x)`` is 1.
    """
    more = [f for g in ideal.ring.adjoined if (row := row_of(g)) for f in row.at_zero(g) or ()]
    return _in_ring(ideal, adjoining(ideal.ring, more))


def is_special_value(general: RegularDifferentialChain, special: RegularDifferentialChain) -> bool:
    """Whether a chain only puts a function at a singular point, which the general one passes too.

    That is a special value of a constant of the general series, and those are not followed.
    """
    terms = singular_terms(Reader.on(special.ring, kernel_chain(special).fork()))
    arguments = (argument_of(g) if row_of(g) else g.args[0] for g in terms)
    return any(
        general.normal_form(z.diff(x)) != 0 for z in arguments for x in general.ring.derivations
    )


def _value_at(g: Expr, values: dict[Expr, Expr]) -> Expr:
    """The value of a function that has a power series there. Roots are left to the kernel."""
    if row := row_of(g):
        z = substituted(argument_of(g), values)
        for point in singular_points(g):
            if vanishes(z - point, f"the series of {g}"):
                if point != 0 or row.at_zero(g) is None:
                    raise NoSeries(
                        f"{g} has no power series where {argument_of(g)} = {point}; move the point"
                    )
                return expanded(singular_value(g, point))
    elif (
        g.is_Pow
        and not expanded(g.exp).is_Rational
        and vanishes(substituted(g.base, values), f"the series of {g}")
    ):
        raise NoSeries(f"{g} has no power series where {g.base} = 0; choose another point")
    return substituted(g, values)


def with_true_values(
    chain: RegularDifferentialChain,
    reader: Reader,
    values: dict[Expr, Expr],
    point: dict[Symbol, Expr],
    constant: Callable[[], Symbol],
) -> dict[Variable, Expr]:
    """The ``values``, to which open arguments are added, and those of the adjoined functions."""
    letters = reader.alphabet
    # An integral may start anywhere, so its value is one more constant.
    integrals = [g for g, family in letters.family_of.items() if family.kind == "integral"]
    functions = [g for g in letters.family_of if g not in integrals]
    opened = {g: constant() for g in integrals if Tuple(*functions).has(g)}
    for jet in (j for g in functions for j in letters.jets_inside(g.xreplace(opened))):
        if jet not in values:
            normal = chain.normal_form(jet)
            opened |= {g: constant() for g in integrals if normal.has(g) and g not in opened}
            inside = (j for j in letters.jets_inside(normal.xreplace(opened)) if not j.is_Symbol)
            values.update({j: constant() for j in inside if j not in values})
            values[jet] = substituted(normal, {**opened, **values, **point})
    values |= opened
    fixed: dict[Variable, Expr] = {letters.jet_index(j): value for j, value in values.items()}
    for g in functions:
        if reader.singular_point(g) is not None:
            continue  # the chain says what it is
        fixed[letters.jet_index(g)] = value = _value_at(g, {**values, **point})
        if value.has(*NOT_FINITE):
            raise ValueError(f"{g} is not finite at the initial point; choose another point")
    return fixed
