"""The input-output equations of a model, and their coefficients.

Eliminating the states leaves differential equations in the *signals*: the outputs, the inputs and
the time. Their coefficients are functions of the parameters, and the outputs tell at most the
ratios of those. The states are removed one at a time, by resultants. All equations together can be
enormous, so there is also a search that gives the cheapest ones first.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence

from flint import fmpz_mat

from ...elimination.interpolation import eliminant, merit
from ...elimination.primes import prime_components
from ...elimination.projection import each_projection, project
from ...kernel.chain import Chain
from ...kernel.groebner.fibre import Quotient
from ...kernel.modular import sample
from ...kernel.point import PrimeIdeal, univariate_image
from ...kernel.polynomial import Polynomial, simplicity
from ...kernel.reduction import Reducer, product
from ...kernel.series import Powers
from ...kernel.work import Meter, race
from ..dynamics import Dynamics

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
        a, b = (univariate_image(f, held[0], point.value, point.modulus) for f in (p, q))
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
