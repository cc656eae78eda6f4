"""An algebraic general solution of a first-order ODE: series, then Hermite-Pade approximation.

An image modulo a prime tells which monomials the curve of a solution has. Their coefficients are
then found through a generic point, and the curve is checked exactly.
"""

from __future__ import annotations

from flint import fmpq, nmod_mat, nmod_poly
from sympy import Add, Dummy, Expr, Symbol, together

from ...fields.budgets import STEP
from ...kernel.field import Value, common_denominator
from ...kernel.groebner.ideals import auxiliary
from ...kernel.jets import Coefficient, JetIndex
from ...kernel.matrices import nullspace
from ...kernel.polynomial import Polynomial, balanced_sum
from ...kernel.series import LazySeries, ModularPoint, Powers, lazy_monomials
from ...kernel.subresultants import pseudo_divide
from ...kernel.tower import Tower
from . import pade
from .constants import simplest_constants

Support = list[tuple[int, int]]
"""Exponents of x and y."""

_MARGIN = 8  # terms beyond the number of unknowns, against chance relations


def _support(p: Polynomial, degrees: tuple[int, int]) -> Support:
    """The monomials of the curve through a random point, or none if it is out of bounds."""
    terms = (degrees[0] + 1) * (degrees[1] + 1) + _MARGIN
    prime, start = next(pade.modular_points(p))
    places = [v for v in p.space.variables if isinstance(v, Coefficient) and v.derivation == 0]
    x = nmod_poly([start(places[0]) if places else 1, 1], prime)
    y = nmod_poly(pade.taylor_coefficients(p, start, terms), prime)
    # In this order, the first dependent monomial leads the minimal polynomial.
    monomials = [(i, j) for j in range(degrees[1] + 1) for i in range(degrees[0] + 1)]
    products = ModularPoint({0: x, 1: y}, prime, terms).monomials
    series = [products[_powers(exponents)] for exponents in monomials]
    matrix, rank = nmod_mat([[s[k] for s in series] for k in range(terms)], prime).rref()
    if rank == len(monomials):
        return []
    lead = next(k for k in range(rank + 1) if not matrix[k, k])
    return [monomials[k] for k in range(lead) if matrix[k, lead]] + [monomials[lead]]


def _powers(exponents: tuple[int, int]) -> Powers:
    return tuple((slot, e) for slot, e in enumerate(exponents) if e)


def _coefficients(support: Support, series: list[Value], place: int) -> list[list[Value]]:
    x, y = LazySeries.of([fmpq(place), fmpq(1)]), LazySeries.of(series)
    products = lazy_monomials([x, y].__getitem__)
    columns = [products[_powers(exponents)].first(len(series)) for exponents in support]
    return nullspace(list(map(list, zip(*columns, strict=True))), len(support))


def _solves(p: Polynomial, tower: Tower, support: Support, values: list[Value]) -> bool:
    """Whether ``p`` vanishes on a curve, with the slope that the curve has."""
    space = tower.space
    x, y = auxiliary(space, 0), auxiliary(space, 1)
    (i,), (j,) = x.degrees, y.degrees
    numbers = common_denominator(tower, values)[0]
    curve = balanced_sum([c * x**a * y**b for c, (a, b) in zip(numbers, support, strict=True)])

    def moved(v: JetIndex | Coefficient) -> Coefficient | JetIndex:
        if isinstance(v, JetIndex):
            return space.variables[j]
        return v if v.derivation is None else space.variables[i]

    top, under = -curve.partial(i), curve.partial(j)
    total = balanced_sum(
        [
            c.into(space, moved) * top**k * under ** (p.leading_degree - k)
            for k, c in p.coefficients(p.leader).items()
        ]
    )
    return not tower.reduce(pseudo_divide(tower.reduce(total), curve, j)[1])


def algebraic_solutions(
    p: Polynomial,
    x: Symbol,
    y: Expr,
    constant: Symbol,
    degrees: tuple[int, int] = (10, 6),
    work: float = 2 * STEP,
) -> list[Expr] | None:
    """Polynomials in ``x`` and ``y`` whose zeros solve an irreducible ODE, if any are found.

    None says that no curve of those degrees in ``x`` and ``y`` passes through a generic point: the
    image of one would be a relation among the series.
    """
    if not (support := _support(p, degrees)):
        return None
    variety, tower, place = pade.generic_point(p, autonomous=False)
    with variety.space.allowance(work):
        for terms in (len(support) + 1, len(support) + _MARGIN):
            series = pade.taylor_coefficients(p, variety.valuation(tower), terms)
            if len(kernel := _coefficients(support, series, place)) == 1:
                break
        if len(kernel) != 1 or not _solves(p, tower, support, kernel[0]):
            return []
        symbols = {jet: Dummy() for jet in variety.parameters(tower, kernel[0])}
        pairs, relations = variety.expressions(tower, kernel[0], symbols)
        values, free = [top / under for top, under in pairs], list(symbols.values())
        curves = [
            Add(*(c * x**i * y**j for c, (i, j) in zip(branch, support, strict=True)))
            for branch in simplest_constants(values, free, relations, [constant])
        ]
        return [together(curve).as_numer_denom()[0] for curve in curves]
    return []
