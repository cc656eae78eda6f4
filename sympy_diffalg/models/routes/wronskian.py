"""What one trajectory tells about the coefficients of an input-output equation.

A measured trajectory satisfies the equation at each instant, which is a linear condition on its
coefficients. The matrix of those conditions is the Wronskian of the monomials. If it has full rank,
one experiment determines the ratios of the coefficients. Otherwise it determines only some
combinations: the constant state ``x`` with the outputs ``x`` and ``a*x + b`` tells neither ``a``
nor ``b``.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from flint import nmod_mat, nmod_poly

from ...algebra.conversion.reading import Fraction
from ...kernel.modular import PRIME, pivots, primes, sample
from ...kernel.polynomial import Polynomial, balanced_sum
from ...kernel.reduction import product
from ...kernel.series import ModularPoint, Powers
from ...kernel.work import Meter
from ..dynamics import Dynamics
from ..flow import Trajectory
from .input_output import expand_in, signals

_SPARE_TERMS = 3  # beyond the number of columns, to confirm a rank


def along(point: Trajectory, p: Polynomial, terms: int) -> ModularPoint:
    """The series of all variables of an input-output equation."""
    space = p.space
    jets = [i for i in signals(point.dynamics, p) if space.is_jet[i]]
    series = point.solve(terms + max((space.jet(i).orders[0] for i in jets), default=0)).series
    for i in jets:
        jet = series[space.slot(space.jet(i)._replace(orders=(0,)))]
        for _ in range(space.jet(i).orders[0]):
            jet = jet.derivative()
        series[i] = jet
    return ModularPoint(series, point.prime, terms)


def _matrix(rows: Sequence[nmod_poly], terms: int, prime: int, meter: Meter) -> nmod_mat:
    meter.charge(len(rows) * terms * (2 + terms // 1000))
    flat = [c for row in rows for c in (row.coeffs() + [0] * (terms - row.length()))]
    return nmod_mat(len(rows), terms, flat, prime)


def _spare_terms(dynamics: Dynamics, p: Polynomial) -> int:
    """From a start at zero, a monomial of high degree shows only in late coefficients."""
    return _SPARE_TERMS * (1 + (int(p.raw.total_degree()) if dynamics.starts else 0))


def consequences(
    point: Trajectory, p: Polynomial, parts: dict[Powers, Polynomial], *, of_signals: bool
) -> list[Polynomial]:
    """Equations for the parameters under which the outputs at the point satisfy ``p``.

    ``parts`` are its coefficients, as a polynomial in the signals or else in the parameters.
    """
    terms = len(parts) + _spare_terms(point.dynamics, p)
    series, space = along(point, p, terms), p.space
    space.meter.charge((len(parts) if of_signals else p.terms) * (100 + 3 * terms))
    pairs = [
        (c, series.monomials[m])
        if of_signals
        else (
            product(space, (Polynomial.power(space, *power) for power in m)),
            series.polynomial(c),
        )
        for m, c in parts.items()
    ]
    pairs.sort(key=lambda pair: (pair[0].terms, int(pair[0].raw.total_degree())), reverse=True)
    matrix, rank = (
        _matrix([row for _, row in pairs], terms, point.prime, space.meter).transpose().rref()
    )
    leads = pivots(matrix, rank)
    free = sorted(set(range(len(pairs))).difference(leads))
    space.meter.charge(100 * rank * len(free))
    return [
        balanced_sum([pairs[j][0] * c for j in (lead, *free) if (c := int(matrix[i, j]))])
        for i, lead in enumerate(leads)
    ]


def has_dense_trajectories(dynamics: Dynamics, values: dict[int, int]) -> bool:
    """Whether the origin shows that a generic trajectory satisfies no algebraic relation.

    Such a relation would give a rational first integral. Near an equilibrium, that needs an integer
    relation among the eigenvalues (Poincare). There is none if the parameters move them freely,
    which is the case if they move the traces of the powers of the Jacobian freely.
    """
    if (
        not dynamics.is_told_by_equations
        or dynamics.inputs
        or dynamics.uses_time
        or dynamics.equilibria
    ):
        return False
    origin, free = (
        dict.fromkeys(dynamics.rates, 0),
        [i for i in dynamics.parameters if i not in values],
    )
    if any(
        top.substitute(origin) or not under.substitute(origin)
        for top, under in dynamics.rates.values()
    ):
        return False
    point = Trajectory(dynamics, PRIME, [0], given=values | origin)
    entries = [
        Fraction(top.partial(x).substitute(origin), under.substitute(origin))
        for top, under in dynamics.rates.values()
        for x in origin
    ]
    n, gradients = len(origin), list(map(point.gradient, entries))
    jacobian = nmod_mat(n, n, list(map(point.at_start, entries)), PRIME)
    rows = nmod_mat([(jacobian**k).transpose().entries() for k in range(n)], PRIME)
    columns = [k for k, i in enumerate(dynamics.unknowns) if i in free]
    return (
        bool(free)
        and (rows * nmod_mat([[g[k] for k in columns] for g in gradients], PRIME)).rank() == n
    )


def wronskian_is_full(
    dynamics: Dynamics, p: Polynomial, monomials: list[Powers], values: dict[int, int]
) -> bool:
    """Whether one trajectory satisfies no other equation of the shape of ``p``.

    The shape is the span of the coefficients of the monomials in the parameters. It lies in that
    of the ``monomials`` in the signals, which may be smaller in number and is then tried first.
    The rank at any point modulo any prime is a lower bound, so a yes is a proof.
    """
    space = dynamics.space
    # Short residues make FLINT's elimination several times faster.
    prime = next(primes(25))

    @cache
    def shape() -> list[Polynomial]:
        return list(expand_in(p, [i for i in p.degrees if i in dynamics.parameters]).values())

    shape_is_smaller = p.terms < 30 * len(monomials) and len(shape()) < len(monomials)
    terms = len(shape() if shape_is_smaller else monomials) + _spare_terms(dynamics, p)

    def rank(rows: Sequence[nmod_poly]) -> int:
        return int(_matrix(rows, terms, prime, space.meter).rank())

    if dynamics.relations or dynamics.constraints:
        return False  # the values need not meet them modulo this prime
    series = along(Trajectory(dynamics, prime, [0], given=values), p, terms)
    if (
        not shape_is_smaller
        and rank(list(map(series.monomials.__getitem__, monomials))) == len(monomials) - 1
    ):
        return True
    space.meter.charge(p.terms * (50 + terms // 50))
    found = rank(list(map(series.polynomial, shape())))
    if found == len(shape()) - 1:
        return True
    noise = {i: nmod_poly([sample(prime, i, k) for k in range(terms)], prime) for i in p.degrees}
    return found == rank(list(map(ModularPoint(noise, prime, terms).polynomial, shape()))) - 1
