"""Bounds on the inverse of a map, and its factors (Ollivier II.2 and III.3.6).

An *elementary* automorphism adds to one variable a polynomial in the others. A composition of those
and of affine maps is *tame*. To find the factors, look for a component whose leading monomial is a
product of those of the others, and subtract that product: this undoes one elementary step, and
lowers the component. In two variables such a step always exists until the map is affine, by Jung's
theorem. In more it exists for generic tame maps, but not for all, and Nagata's automorphism is not
tame at all.
"""

from __future__ import annotations

from math import prod
from typing import Any, NamedTuple

from sympy import Expr

from ..algebra.conversion.reading import Reader
from ..algebra.functions.zero import vanishes
from ..errors import UndecidedError
from ..fields.field import FunctionField
from ..kernel.matrices import determinant
from ..kernel.polynomial import Polynomial, lcm_of
from ..kernel.reduction import lowest_terms
from .reading import read_expressions, read_ring
from .subduction import Element, PolynomialRing, Subalgebra


class InverseBounds(NamedTuple):
    """The result of ``inverse_bounds``."""

    degree: int | None
    order: int

    def _latex(self, printer: Any) -> str:
        bounds = ((name, bound) for name, bound in self._asdict().items() if bound is not None)
        return r",\quad ".join(rf"\text{{{name}}} \leq {bound}" for name, bound in bounds)


def inverse_bounds(images: Any, variables: Any) -> InverseBounds:
    """Bounds on the ``degree`` and the ``order`` of the inverse of a square map (Ollivier II.2).

    The degree counts over a common denominator. There is none for a map with derivatives.

    Parameters
    ==========

    images
        The components of the map, as expressions in the variables.
    variables
        Symbols, or functions for the differential version. Other symbols are generic coefficients.

    Returns
    =======

    InverseBounds
        A named pair. The degree is the smaller of Gabber's bound and the product of the degrees.

    Raises
    ======

    ValueError
        If there are not as many images as variables.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import inverse_bounds
    >>> x, y, z = symbols("x y z")
    >>> inverse_bounds([x, y + x**3, z + y**3], [x, y, z])
    InverseBounds(degree=9, order=0)

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990, II.2.
    """
    given = read_expressions(images)
    ring = read_ring(given, variables)
    if len(given) != len(ring.unknowns):
        raise ValueError(f"the bounds need as many images as variables, not {len(given)}")
    reader = Reader(ring)
    fractions = [lowest_terms(*reader.fraction(g)) for g in given]
    jets = [reader.space.jet(i) for pair in fractions for p in pair for i in p.jets]
    order = sum(
        max((sum(j.orders) for j in jets if j.function == f), default=0) for f in range(len(given))
    )
    common = lcm_of(under for _, under in fractions)
    forms = [common, *(top * (common / under) for top, under in fractions)]

    def degree(p: Polynomial) -> int:
        return max(
            (sum(e[i] for i in e if reader.space.is_jet[i]) for e, _ in p.monomials()), default=0
        )

    gabber = max(map(degree, forms)) ** (len(given) - 1)
    bezout = prod(max(degree(top), degree(under) + 1) for top, under in fractions)  # theorem 4
    return InverseBounds(None if order else min(gabber, bezout), order)


def tame_factors(images: Any, variables: Any) -> list[list[Expr]] | None:
    """A polynomial automorphism as elementary maps and a last affine one.

    Parameters
    ==========

    images : list
        As many polynomials as there are variables.
    variables : list
        Symbols. Any others are generic coefficients.

    Returns
    =======

    list of lists, or None
        The factors, of which the first is applied last. None if the map is no automorphism.

    Raises
    ======

    UndecidedError
        If the reduction stops in more than two variables. Its ``partial`` is a factorization too,
        but the last factor is not affine.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import tame_factors
    >>> x, y, z = symbols("x y z")
    >>> tame_factors([x + (y + x**2)**3, y + x**2], [x, y])
    [[x + y**3, y], [x, x**2 + y], [x, y]]
    >>> tame_factors([x, y + x**2, z + x*y + x**3], [x, y, z])
    [[x, y, x*y + z], [x, x**2 + y, z], [x, y, z]]

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990,
           III.3.6.
    """
    given = read_expressions(images)
    ring = PolynomialRing(given, variables)
    if len(given) != len(ring.variables):
        raise ValueError(f"an automorphism has as many images as variables, not {len(given)}")
    current, factors, last = list(map(ring.read, given)), list[list[Expr]](), None
    while all(p and any(ring.lead(p)[0]) for p in current):
        if (step := _elementary_step(ring, current)) is None:
            rest = list(map(ring.expr, current))
            field = FunctionField(ring.variables, rest)
            rows = [[field.diff(p, k) for k in range(len(rest))] for p in map(field.read, rest)]
            jacobian = field.write(determinant(rows))
            if jacobian.has(*ring.variables) or vanishes(jacobian, "invertibility"):
                return None
            if all(sum(ring.lead(p)[0]) == 1 for p in current):
                return [*factors, rest]
            if len(current) > 2:
                raise UndecidedError(
                    f"no elementary map lowers {rest}, which may not be tame",
                    partial=[*factors, rest],
                )
            return None
        index, value, formula = step
        current[index] -= value
        if index != last:
            factors.append(list(ring.variables))
        factors[-1][last := index] += formula
    return None


def _elementary_step(ring: PolynomialRing, current: list[Any]) -> tuple[int, Any, Expr] | None:
    """A component that is not affine, and a product of the others with the same leading term."""
    leads = list(map(ring.lead, current))
    for index in sorted(range(len(current)), key=lambda k: -sum(leads[k][0])):
        (lead, c), others = leads[index], Subalgebra(ring)
        places = sorted(set(range(len(current))) - {index}, key=lambda k: sum(leads[k][0]))
        others.leads = [leads[k][0] for k in places]
        others.elements = [Element(current[k], ring.variables[k]) for k in places]
        if sum(lead) > 1 and (powers := others.factorization(lead)) is not None:
            value, formula = others.product(powers)
            scale = c / ring.lead(value)[1]
            return index, value * scale, ring.scalar(scale) * formula
    return None
