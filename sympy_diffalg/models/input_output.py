"""Input-output equations and transfer functions, and what one experiment tells of them.

Eliminating the states leaves differential equations in the *signals*: the outputs, the inputs and
the time. Their coefficients are functions of the parameters. A measured trajectory satisfies such
an equation, which is a linear condition on the coefficients at each instant. If those conditions
have full rank, which a Wronskian shows, one experiment determines the ratios of the coefficients.
Otherwise it determines only some combinations.

For a linear model, the same information is in the coefficients of the transfer functions.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache

from flint import fmpz_mat, nmod_mat, nmod_poly

from ..algebra.reading import Fraction
from ..elimination.interpolation import eliminant, merit
from ..elimination.primes import prime_components
from ..elimination.projection import each_projection, project
from ..kernel.chain import Chain
from ..kernel.groebner.fibre import Quotient
from ..kernel.groebner.ideals import auxiliary
from ..kernel.modular import PRIME, pivots, primes, sample
from ..kernel.point import PrimeIdeal
from ..kernel.polynomial import Polynomial, balanced_sum, simplicity
from ..kernel.reduction import Reducer, lowest_terms, product
from ..kernel.series import ModularPoint, Powers
from ..kernel.work import Meter, race
from .dynamics import Dynamics
from .flow import Trajectory

_SPARE_TERMS = 3  # beyond the number of columns, to confirm a rank
_SHORT_RATE = 3  # terms
_WORK_FOR_A_GROUP = 60_000_000  # about a second
_MOST_FACTORED = 100  # coefficients, and terms of each


def _problem(dynamics: Dynamics, values: dict[int, int]) -> tuple[Chain, list[Polynomial]]:
    """The model as a chain, and its outputs. Some parameters may have ``values``."""
    states, outputs = (
        [p.substitute(values) for p in part]
        for part in (dynamics.state_equations, dynamics.output_equations)
    )
    return Chain(dynamics.space, sorted([*states, *outputs], key=simplicity)), outputs


def _derivative(chain: Chain, states: Collection[int]) -> Callable[[Polynomial], Polynomial]:
    functions = {chain.space.jet(x).function for x in states}
    flow = Reducer(p for p in chain.elements if p.leading_jet.function in functions)
    return lambda p: flow.reduce(p.diff(0))


def projections(dynamics: Dynamics, values: dict[int, int]) -> list[Polynomial]:
    """An equation without states for each output."""
    chain, outputs = _problem(dynamics, values)

    def by_projection(own: Chain) -> list[Polynomial]:
        moved = [p.into(own.space) for p in outputs]
        return project(
            PrimeIdeal(own), moved, list(dynamics.rates), _derivative(own, dynamics.rates)
        )

    def by_interpolation(meter: Meter) -> list[Polynomial] | None:
        p = eliminant(chain.fork(meter), outputs[0].leading_jet.function)
        return None if p is None else [p]

    if len(outputs) > 1 or not (share := merit(chain)):
        return by_projection(chain)
    methods = [(lambda meter: by_projection(chain.fork(meter)), 4.0), (by_interpolation, share)]
    return [p.into(dynamics.space) for p in race(methods, dynamics.space.meter) or ()]


def cheapest_projections(
    dynamics: Dynamics, values: dict[int, int]
) -> Iterator[tuple[Polynomial, bool]]:
    """Some equations in the ``signals`` and parameters, each with whether it is the last.

    Outputs that measure the same few states often have a short equation of their own, which
    elimination with all outputs would miss. So such groups get a brief try first.
    """
    (chain, outputs), space, seen = _problem(dynamics, values), dynamics.space, set[Polynomial]()
    held = [{x for x in dynamics.rates if p.degree(x)} for p in outputs]
    groups = (
        tuple(p for p, own in zip(outputs, held, strict=True) if own <= states)
        for states in sorted(held, key=len)
    )
    for group in dict.fromkeys(g for g in groups if 1 < len(g) < len(outputs)):
        found: list[Polynomial] = []
        with space.allowance(_WORK_FOR_A_GROUP):
            found.extend(p for p, _ in _projections_from(dynamics, chain, list(group)))
        yield from ((p, False) for p in found if p not in seen)
        seen.update(found)
    for p, is_last in _projections_from(dynamics, chain, outputs):
        if p not in seen:
            seen.add(p)
            yield p, is_last


def _projections_from(
    dynamics: Dynamics, chain: Chain, outputs: list[Polynomial]
) -> Iterator[tuple[Polynomial, bool]]:
    """If an equation without parameters determines a state, that state is as good as measured.

    It then counts as a signal, which is far shorter than its formula. With one output this would
    spoil the proof that the one equation tells everything.
    """
    ideal, states = PrimeIdeal(chain), list(dynamics.rates)
    by_leader = {p.leading_jet: p for p in chain.elements}
    rates = {x: by_leader[chain.space.jet(x).differentiated(0)] for x in states}

    def reveals(p: Polynomial) -> bool:
        held = [i for i in (*states, *dynamics.parameters) if p.degree(i)]
        if len(dynamics.outputs) == 1 or len(held) > 1:
            return False
        if p.degree(held[0]) == 1:
            return True
        # Of several roots, the derivative of the equation may leave only one.
        q, point = _derivative(chain, states)(p), ideal.point
        if point is None or any(
            q.degree(i) for i in (*states, *dynamics.parameters) if i not in held
        ):
            return False
        a, b = (
            nmod_poly(
                [point(parts[k]) if k in parts else 0 for k in range(max(parts, default=0) + 1)],
                point.modulus,
            )
            for parts in (p.coefficients(held[0]), q.coefficients(held[0]))
        )
        return bool(a.degree() == p.degree(held[0]) and a.gcd(b).degree() == 1)

    while True:
        # A short rate that holds nothing unknown is simpler than a new signal.
        plain = [
            x
            for x, p in rates.items()
            if p.terms <= _SHORT_RATE and not any(map(p.degree, (*states, *dynamics.parameters)))
        ]
        derivative = _derivative(chain, [*states, *plain])
        for p, is_last in each_projection(ideal, outputs, states, derivative, reveals):
            if revealed := [x for x in states if p.degree(x)]:
                states.remove(revealed[0])
                outputs.append(rates[revealed[0]])
                break
            yield p, is_last
        else:
            return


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
    """The slots of the time, and of the derivatives of inputs and outputs."""
    constant = {*dynamics.parameters, *dynamics.numbers.values()}
    return [i for i in p.degrees if i not in constant]


def ratios(coefficients: Sequence[Polynomial]) -> list[Quotient]:
    """The coefficients of an equation, divided by the simplest."""
    unit = min(coefficients, key=lambda c: (c.terms, c.raw.total_degree()))
    return [(c, unit) for c in coefficients if c is not unit]


def simple_ratios(coefficients: Sequence[Polynomial]) -> list[Quotient]:
    """Products of powers of the ``ratios`` in which as much as possible has cancelled.

    The exponents of the irreducible factors form a lattice, and these are its short vectors.
    """
    short = sorted(dict.fromkeys(coefficients), key=lambda c: c.terms)[:_MOST_FACTORED]
    factored = [c.all_powers() for c in short if c.terms <= _MOST_FACTORED]
    factors = list(dict.fromkeys(f for powers in factored for f in powers))
    if len(factored) < 2 or not factors:
        return []
    weights = [int(f.raw.total_degree()) + f.terms for f in factors]
    rows = [
        [
            w * (powers.get(f, 0) - factored[0].get(f, 0))
            for f, w in zip(factors, weights, strict=True)
        ]
        for powers in factored[1:]
    ]
    space = factors[0].space
    space.meter.charge(20 * len(rows) ** 2 * len(factors))
    found = []
    for row in filter(any, fmpz_mat(rows).lll().tolist()):
        powers = [(f, int(e) // w) for f, e, w in zip(factors, row, weights, strict=True) if e]
        top, under = (
            product(space, (f ** (sign * e) for f, e in powers if sign * e > 0)) for sign in (1, -1)
        )
        found.append((top, under))
    return found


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
