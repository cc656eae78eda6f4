"""Proofs that two trajectories have the same outputs for all time.

From a special start, no number of equal Taylor coefficients is known beforehand to be enough:
``x' = 1 + x**99`` and ``x' = 1`` agree from zero up to order 99. Three finite arguments are used.

The cheapest applies to two given trajectories. Their power series suggest linear relations between
the two sets of states. If the space that these define is invariant under the joint flow, and the
outputs agree on it, then they agree for ever.

The second is Ollivier's (1990, V.6.1). Two outputs that satisfy the same differential equation are
equal as soon as enough of their coefficients are. If the separant vanishes at the start, a lemma of
Hurwitz says how many are enough.

The last always works, but can be slow. The difference of the outputs and all its derivatives along
the joint flow generate an ideal. By Hilbert's basis theorem finitely many do, and the first
derivative that adds nothing shows it. The outputs agree exactly if the start is a zero of that
ideal.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import count
from math import prod
from typing import Any, NamedTuple

from flint import fmpz_poly, nmod_mat, nmod_mpoly_ctx, nmod_poly

from ..kernel.groebner.f4 import f4
from ..kernel.groebner.fibre import Quotient
from ..kernel.groebner.monomials import TermOrder
from ..kernel.matrices import determinant
from ..kernel.modular import modular_kernel, rational_vector, sample
from ..kernel.polynomial import Polynomial, lcm_of
from ..kernel.work import CALL
from .dynamics import Dynamics
from .flow import Trajectory
from .routes import input_output, wronskian

_MOST_TERMS = 64  # of a series whose first coefficient that is not zero is looked for


def first_difference(first: Trajectory, second: Trajectory, terms: int) -> int | None:
    """The lowest order, below ``terms``, at which the outputs differ."""
    ours, theirs = ([p.solve(terms).series[y] for y in p.dynamics.outputs] for p in (first, second))
    gaps = (a - b for a, b in zip(ours, theirs, strict=True))
    return min((k for gap in gaps for k in range(terms) if gap[k]), default=None)


def are_linearly_related(first: Trajectory, second: Trajectory, terms: int) -> bool:
    """Whether so many terms lead to an invariant linear space on which the outputs agree.

    Both identities are tested at a random point of that space.
    """
    prime, columns = (
        first.prime,
        [p.solve(terms).series[x] for p in (first, second) for x in p.dynamics.rates],
    )
    rows = nmod_mat([[k == 0, k == 1, *(c[k] for c in columns)] for k in range(terms)], prime)
    weights = nmod_mat([[1, *(sample(prime, -1, k) for k in range(1, terms))]], prime)
    _, time, *states = map(int, (weights * rows).entries())
    velocity, outputs = [0, 1], []
    for point in (first, second):
        dynamics = point.dynamics
        there = point.elsewhere(
            dynamics,
            {dynamics.time: time, **dict(zip(dynamics.rates, states, strict=False))},
            is_start=False,
        )
        states = states[len(dynamics.rates) :]
        velocity += map(there.at_start, dynamics.rates.values())
        outputs.append(list(map(there.at_start, dynamics.outputs.values())))
    return (
        outputs[0] == outputs[1]
        and nmod_mat([*rows.tolist(), velocity], prime).rank() == rows.rank()
    )


class Uniqueness(NamedTuple):
    """Outputs are equal if the ratios are, and their Taylor coefficients up to the orders."""

    equations: list[Polynomial]
    ratios: list[Quotient]
    orders: list[int]


def _indicial(
    point: Trajectory, equations: Sequence[Polynomial], tops: dict[int, int]
) -> tuple[int, Any] | None:
    """The linearized equations act on ``c[l]*t**(m + tops[l])`` as a matrix times ``t**(m + w)``.

    Returns the largest ``w`` of a row, and the determinant as a polynomial in ``m``.
    """
    prime, space, rows, shifts = point.prime, point.dynamics.space, [], []
    m = nmod_poly([0, 1], prime)
    for p in equations:
        series, leading = wronskian.along(point, p, _MOST_TERMS), []
        for slot in (i for i in p.jets if space.jet(i).function in tops):
            function, (k,) = space.jet(slot)
            coefficients = series.polynomial(p.partial(slot)).coeffs()
            if (low := next((j for j, c in enumerate(coefficients) if c), None)) is not None:
                falling = prod((m + tops[function] - j for j in range(k)), start=m**0)
                leading.append((low + tops[function] - k, function, falling * coefficients[low]))
        shifts.append(min((w for w, _, _ in leading), default=_MOST_TERMS))
        rows.append(
            [sum((c for w, g, c in leading if (w, g) == (shifts[-1], f)), m * 0) for f in tops]
        )
    indicial = determinant(rows)
    return (max(shifts), indicial) if indicial and max(shifts) < _MOST_TERMS else None


def uniqueness(point: Trajectory, values: dict[int, int]) -> Uniqueness | None:
    """Ollivier's conditions, for the parameters that have no ``values``.

    Let two solutions first differ by ``c*t**m`` in the top derivatives. If ``m`` is large, the
    terms that are linear in the difference come before all others. So ``m`` is a root of the
    determinant.
    """
    dynamics, space = point.dynamics, point.dynamics.space
    if not (equations := input_output.projections(dynamics, values)):
        return None
    jets = [space.jet(i) for p in equations for i in p.jets]
    functions = [space.jet(y).function for y in dynamics.outputs]
    tops = {f: max((j.orders[0] for j in jets if j.function == f), default=0) for f in functions}
    # A root that is an integer does not depend on the parameters, so a second point has it too.
    other = Trajectory(dynamics, point.prime, [-1], given=values)
    here, there = (_indicial(p, equations, tops) for p in (point, other))
    if not (here and there):
        return None
    common = rational_vector(list(map(int, here[1].gcd(there[1]).coeffs())), point.prime)
    if common is None:
        return None
    bound = max([here[0], *(int(root) for root, _ in fmpz_poly(common[0]).roots())])
    highest = [
        i
        for p in equations
        for i in p.jets
        if tops.get(space.jet(i).function) == space.jet(i).orders[0]
    ]
    is_explicit = not any(
        p.partial(i).degree(j) for p in equations for i in highest for j in highest
    )
    if is_explicit and not here[0] and here[1](0):
        bound = -1  # the equations themselves give the top derivatives
    parts = (input_output.expand_in(p, input_output.signals(dynamics, p)) for p in equations)
    ratios = [q for part in parts for q in input_output.ratios(list(part.values()))]
    return Uniqueness(equations, ratios, [top + bound for top in tops.values()])


def invariant_conditions(
    point: Trajectory, rival: Trajectory, pinned: Collection[int]
) -> list[Polynomial]:
    """Equations for the unknowns of a rival that hold exactly if it has the outputs of ``point``.

    The ``pinned`` parameters keep their values, and all starts of the rival count as unknowns.
    """
    first, second, prime = point.dynamics, rival.dynamics, point.prime
    meter, slots = (
        second.space.meter,
        [*second.rates, *(i for i in second.parameters if i not in pinned)],
    )
    known, size = 1 + len(first.rates), 1 + len(first.rates) + len(slots)
    context = nmod_mpoly_ctx.get(
        ("z", size + len(first.inputs)), modulus=prime, ordering="degrevlex"
    )
    time, *variables = context.gens()
    ours, theirs, inputs = (
        variables[: known - 1],
        variables[known - 1 : size - 1],
        variables[size - 1 :],
    )

    def images(
        at: Trajectory, own: Sequence[int], names: Sequence[Any]
    ) -> tuple[list[Any], list[Any]]:
        dynamics: Dynamics = at.dynamics
        named = dict(
            zip([dynamics.time, *own, *dynamics.inputs], [time, *names, *inputs], strict=True)
        )

        def image(p: Polynomial) -> Any:
            terms = (
                prod(
                    (
                        named[i] ** e if i in named else pow(at.value(i), e, prime)
                        for i, e in powers.items()
                    ),
                    start=time**0 * c,
                )
                for powers, c in p.monomials()
            )
            return sum(terms, time * 0)

        rates, outputs = (
            [tuple(map(image, f)) for f in part.values()]
            for part in (dynamics.rates, dynamics.outputs)
        )
        return rates, outputs

    (rates, outputs), (other_rates, other_outputs) = (
        images(point, list(first.rates), ours),
        images(rival, slots, theirs),
    )
    scale = lcm_of([time**0, *(under for _, under in (*rates, *other_rates))])
    field = [scale, *(top * (scale / under) for top, under in (*rates, *other_rates))]

    def by_inputs(p: Any) -> list[dict[tuple[int, ...], int]]:
        meter.charge(CALL + 50 * len(p) * size)
        parts: dict[Any, dict[tuple[int, ...], int]] = {}
        for e, c in p.terms():
            parts.setdefault(e[size:], {})[tuple(map(int, e[:size]))] = int(c)
        return list(parts.values())

    basis = f4([], TermOrder([size]), prime, meter=meter)
    new = [a * d - b * c for (a, b), (c, d) in zip(outputs, other_outputs, strict=True)]
    for _ in count():
        rests, _ = basis.echelon([(basis.pack(q), 0) for p in new for q in by_inputs(p)])
        if not rests:
            break
        terms = list(map(basis.unpack, rests))
        basis = f4([*map(basis.unpack, basis.elements), *terms], basis.order, prime, meter=meter)
        meter.charge(sum(map(len, terms)) * sum(map(len, field)))
        found = (
            context.from_dict({e + (0,) * len(inputs): c for e, c in p.items()}) for p in terms
        )
        new = [sum((p.derivative(k) * f for k, f in enumerate(field)), time * 0) for p in found]
    start, conditions = [0, *map(point.value, first.rates)], []
    for p in map(basis.unpack, basis.elements):
        at_start: dict[tuple[int, ...], int] = {}
        for e, c in p.items():
            c *= prod(pow(v, k, prime) for v, k in zip(start, e, strict=False))
            at_start[e[known:]] = (at_start.get(e[known:], 0) + c) % prime
        conditions.append(Polynomial.from_terms(second.space, slots, at_start))
    return conditions


def scalings(point: Trajectory) -> list[list[int]]:
    """The directions of all changes of units that leave the outputs alone.

    A state that no output depends on can be scaled at will, and so can its parameters.
    """
    dynamics = point.dynamics
    fixed = [
        *dynamics.outputs.values(),
        *dynamics.known,
        *(f for link in dynamics.links for f in link.parts),
    ]
    seen = [i for f in fixed for p in f for i in p.degrees]
    for slot in seen:  # grows as it goes
        seen += {i for p in dynamics.rates.get(slot, ()) for i in p.degrees}.difference(seen)
    equations = [
        (top, under * dynamics.variable(x))
        for part in (dynamics.rates, dynamics.starts)
        for x, (top, under) in part.items()
        if x in seen
    ]
    rows: list[list[int]] = []
    for parts in (*fixed, *equations, *([p] for p in (*dynamics.relations, *dynamics.constraints))):
        monomials = [powers for p in parts for powers, _ in p.monomials()] if all(parts) else []
        rows += (
            [m.get(i, 0) - monomials[0].get(i, 0) for i in dynamics.unknowns] for m in monomials[1:]
        )
    return [
        [
            w * point.value(i) * (i not in dynamics.starts)
            for w, i in zip(row, dynamics.unknowns, strict=True)
        ]
        for row in modular_kernel(rows, len(dynamics.unknowns), point.prime)
    ]
