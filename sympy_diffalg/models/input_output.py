"""Input-output equations and transfer functions, and what one experiment tells of them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from flint import nmod_mat, nmod_poly

from ..algebra.reading import Fraction
from ..elimination.interpolation import eliminant, merit
from ..elimination.primes import prime_components
from ..elimination.projection import project
from ..kernel.chain import Chain
from ..kernel.groebner.fibre import Quotient
from ..kernel.groebner.ideals import auxiliary
from ..kernel.modular import primes, sample
from ..kernel.point import PrimeIdeal
from ..kernel.polynomial import Polynomial, balanced_sum, simplicity
from ..kernel.reduction import Reducer, lowest_terms
from ..kernel.series import ModularPoint, Powers
from ..kernel.work import Meter, race
from .dynamics import Dynamics
from .flow import Experiment


def projections(
    dynamics: Dynamics, values: dict[int, int], *, reduced: bool = True
) -> list[Polynomial]:
    """An equation without states for each output. Some parameters may have ``values``."""
    states, outputs = (
        [p.substitute(values) for p in part]
        for part in (dynamics.state_equations, dynamics.output_equations)
    )
    chain = Chain(dynamics.space, sorted([*states, *outputs], key=simplicity))

    def by_projection(own: Chain) -> list[Polynomial]:
        flow = Reducer(p.into(own.space) for p in states)
        return project(
            PrimeIdeal(own),
            [p.into(own.space) for p in outputs],
            list(dynamics.rates),
            lambda p: flow.reduce(p.diff(0)),
            reduced=reduced,
        )

    def by_interpolation(meter: Meter) -> list[Polynomial] | None:
        p = eliminant(chain.fork(meter), outputs[0].leading_jet.function)
        return None if p is None else [p]

    if len(outputs) > 1 or not (share := merit(chain)):
        return by_projection(chain)
    methods = [(lambda meter: by_projection(chain.fork(meter)), 4.0), (by_interpolation, share)]
    return [p.into(dynamics.space) for p in race(methods, dynamics.space.meter) or ()]


def expand_in(p: Polynomial, slots: Sequence[int]) -> dict[Powers, Polynomial]:
    """The coefficient of each monomial in some variables."""
    parts: dict[Powers, Polynomial] = {(): p}
    for slot in slots:
        p.space.meter.charge(p.terms * p.degree(slot) + 200 * len(parts))
        parts = {
            (*m, (slot, k)) if k else m: c
            for m, part in parts.items()
            for k, c in part.coefficients(slot).items()
        }
    return parts


def signals(dynamics: Dynamics, p: Polynomial) -> list[int]:
    return [i for i in p.degrees if dynamics.space.is_jet[i] or i == dynamics.time]


def ratios(coefficients: Sequence[Polynomial]) -> list[Quotient]:
    """The coefficients of an equation, divided by the simplest."""
    unit = min(coefficients, key=lambda c: (c.terms, c.raw.total_degree()))
    return [(c, unit) for c in coefficients if c is not unit]


def generate_a_prime(dynamics: Dynamics, equations: Sequence[Polynomial]) -> bool:
    """Whether ``reduced`` projections are shown to tell everything. Their zeros can hold more."""
    tops = []
    for y, p in zip(dynamics.outputs, equations, strict=True):
        function = dynamics.space.jet(y).function
        tops.append(
            max((i for i in p.jets if p.space.jet(i).function == function), key=p.space.jet)
        )
    nonlinear = [(p, i) for p, i in zip(equations, tops, strict=True) if p.degree(i) > 1]
    if len(nonlinear) < 2:
        return True
    images = [
        p.substitute({j: 1 + sample(999, j) for j in p.degrees if j != i}) for p, i in nonlinear
    ]
    if any(
        q.degree(i) < p.degree(i) or q.gcd(q.separant).jets
        for q, (p, i) in zip(images, nonlinear, strict=True)
    ):
        return False
    return len(prime_components(Chain(dynamics.space, sorted(images, key=simplicity)))) == 1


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
    prime, order = next(primes(25)), max(sum(space.jet(i).orders) for i in p.jets)

    @cache
    def shape() -> list[Polynomial]:
        return list(expand_in(p, [i for i in p.degrees if i in dynamics.parameters]).values())

    shape_is_smaller = p.terms < 30 * len(monomials) and len(shape()) < len(monomials)
    terms = len(shape() if shape_is_smaller else monomials) + 3

    def rank(rows: Sequence[nmod_poly]) -> int:
        space.meter.charge(len(rows) * terms * (2 + terms // 1000))
        flat = [c for row in rows for c in (row.coeffs() + [0] * (terms - row.length()))]
        return int(nmod_mat(len(rows), terms, flat, prime).rank())

    series = (
        Experiment(dynamics, prime, [0], generic=True, given=values).solve(terms + order).series
    )
    for i in p.jets:
        jet = series[space.slot(space.jet(i)._replace(orders=(0,)))]
        for _ in range(space.jet(i).orders[0]):
            jet = jet.derivative()
        series[i] = jet
    along = ModularPoint(series, prime, terms)
    if (
        not shape_is_smaller
        and rank(list(map(along.monomials.__getitem__, monomials))) == len(monomials) - 1
    ):
        return True
    space.meter.charge(p.terms * (50 + terms // 50))
    found = rank(list(map(along.polynomial, shape())))
    if found == len(shape()) - 1:
        return True
    noise = {i: nmod_poly([sample(prime, i, k) for k in range(terms)], prime) for i in p.degrees}
    return found == rank(list(map(ModularPoint(noise, prime, terms).polynomial, shape()))) - 1


def transfer_functions(dynamics: Dynamics) -> tuple[Polynomial, list[list[Fraction]]]:
    """The Laplace variable, and for each output its free response and its response to each input.

    The resolvent comes from the recurrence of Faddeev and LeVerrier, which only multiplies.
    """
    space, states = dynamics.space, list(dynamics.rates)
    s, one = auxiliary(space, 0), Polynomial.constant(space, 1)
    starts = [dynamics.starts.get(x) or Fraction(dynamics.variable(x), one) for x in states]
    scale = one
    for _, under in (*dynamics.rates.values(), *starts):
        scale *= under / scale.gcd(under)
    silent = dict.fromkeys([*states, *dynamics.inputs], 0)
    rates = [top * (scale / under) for top, under in dynamics.rates.values()]
    A = [{j: f.partial(x) for j, x in enumerate(states) if f.degree(x)} for f in rates]
    n, zero = len(states), one - one
    adjugate, determinant = [[zero] * n for _ in states], one
    M = [[one * int(i == j) for j in range(n)] for i in range(n)]
    for k in range(1, n + 1):
        adjugate = [
            [a * scale * s + m for a, m in zip(*rows, strict=True)]
            for rows in zip(adjugate, M, strict=True)
        ]
        M = [
            [balanced_sum([zero, *(a * M[i][j] for i, a in row.items())]) for j in range(n)]
            for row in A
        ]
        c = -balanced_sum([M[i][i] for i in range(n)]) / k
        determinant = determinant * scale * s + c
        M = [[m + c if i == j else m for j, m in enumerate(row)] for i, row in enumerate(M)]
    # The constant terms are an input with the transform 1/s.
    free = [
        s * top * (scale / under) + f.substitute(silent)
        for f, (top, under) in zip(rates, starts, strict=True)
    ]
    columns = [free, *([f.partial(u) for f in rates] for u in dynamics.inputs)]
    found = []
    for top, under in dynamics.outputs.values():
        row = [
            balanced_sum([zero, *(top.partial(x) * adjugate[i][j] for i, x in enumerate(states))])
            for j in range(n)
        ]
        direct = [top.substitute(silent), *(top.partial(u) for u in dynamics.inputs)]
        found.append([
            Fraction(*lowest_terms(
                balanced_sum([d * determinant, *(a * b for a, b in zip(row, column, strict=True))]),
                determinant * under * (s if column is free else one),
            ))
            for d, column in zip(direct, columns, strict=True)
        ])  # fmt: skip
    return s, found


def transfer_coefficients(dynamics: Dynamics) -> list[Quotient]:
    """The coefficients of the reduced transfer functions: an exhaustive summary."""
    s, rows = transfer_functions(dynamics)
    (slot,) = s.degrees
    return [
        lowest_terms(c, under.head(slot))
        for row in rows
        for top, under in row
        for p in (top, under)
        for c in p.coefficients(slot).values()
    ]
