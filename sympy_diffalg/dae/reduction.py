"""``reduce_dae``: the hidden constraints of a DAE, and an explicit ODE for it.

A differential-algebraic equation mixes differential equations with constraints. Differentiating the
constraints brings out hidden ones, until the highest derivatives can be solved for. Usually that
needs only linear algebra, and one point modulo a prime shows that nothing was divided by zero.
Otherwise the system is decomposed first, and one prime component says what vanishes.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sympy import Basic

from ..algebra.chain import RegularDifferentialChain, kernel_chain
from ..algebra.conversion.applications import highest_order
from ..algebra.conversion.reading import Reader
from ..algebra.conversion.systems import read_system
from ..algebra.conversion.writing import Writer
from ..algebra.elimination import prime_components
from ..algebra.functions.definitions import full_system, reaches_beyond_depth, shown_equations
from ..algebra.functions.relations import Identities, algebraic_relations
from ..algebra.ideal import rosenfeld_groebner
from ..algebra.ring import DifferentialRing, alphabet, deepened
from ..errors import UndecidedError
from ..kernel.chain import Chain
from ..kernel.jets import JetIndex
from ..kernel.point import PrimeIdeal
from ..kernel.polynomial import Polynomial
from ..runtime.limits import limited
from .explicit import ExplicitODE
from .index_reduction import ExplicitForm, reduce_index, reduce_regular


@limited
def reduce_dae(system: Any, *, arbitrary: Any = (), case: int | None = None) -> ExplicitODE:
    """The hidden constraints of a DAE, and an explicit ODE for it.

    Parameters
    ==========

    system
        Equations for functions of one variable, as for ``rosenfeld_groebner``.
    arbitrary
        Given functions of the variable, such as a force. Functions of other expressions, such as
        ``V`` in ``V(p(t))``, are given anyway.
    case
        The number of a chain in ``prime_components(system)``. By default the solutions on
        which the equations determine the highest derivatives, or else the chain with the most
        degrees of freedom.

    Returns
    =======

    ExplicitODE
        The states, their derivatives and the constraints, ready for numerical integration.

    Raises
    ======

    ValueError
        If the system has no solution, leaves a function undetermined, or has several families of
        equal size.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import reduce_dae
    >>> t = Symbol("t")
    >>> x, y, T = (Function(name)(t) for name in "xyT")
    >>> ode = reduce_dae([x.diff(t, 2) + T*x, y.diff(t, 2) + T*y + 1, x**2 + y**2 - 1])
    >>> ode.constraints
    [x(t)**2 + y(t)**2 - 1, x(t)*Derivative(x(t), t) + y(t)*Derivative(y(t), t)]
    >>> ode.degrees_of_freedom
    2
    >>> [float(v) for v in ode.consistent_values({x: 0.6, x.diff(t): 4}, guess={y: -1})]
    [0.6, 4.0, -0.8, 3.0]

    References
    ==========

    .. [1] F. Boulier, Triangularisation de systemes de polynomes differentiels, 2000, 1.4.
    """
    given, ring = read_system(system, None, arbitrary)
    if len(ring.derivations) != 1 or any(f.is_Symbol for f in ring.unknowns):
        raise ValueError(f"a DAE has functions of one variable as unknowns, not {ring.unknowns}")
    # Each time that a constraint is differentiated brings one more derivative of a given function.
    ring = deepened(ring, by=highest_order(given))
    for _ in range(len(given) + 2):
        regular = None if case is not None else _regular(given, ring)
        ring, found = (ring, regular) if regular else _by_decomposition(given, ring, case)
        if not _needs_more_depth(found):
            return _written(ring, found)
        ring = deepened(ring)
    raise UndecidedError(f"the explicit form needs ever higher derivatives among {ring.adjoined}")


def _regular(given: list[Basic], ring: DifferentialRing) -> ExplicitForm | None:
    """The explicit form, where it needs no decomposition."""
    equations, inequations = full_system(reader := Reader(ring), given)
    if not (equations := [p for p in equations if p]):
        return None
    return reduce_regular(equations, inequations, _orders(equations), algebraic_relations(reader))


def _needs_more_depth(found: ExplicitForm) -> bool:
    """Whether a last derivative of a composite function, which has no chain rule, was used."""
    solved = (
        p
        for jet, pair in found.solved.items()
        for p in pair
        if p.space.order.unknowns[jet.function].is_ranked
    )
    return any(
        p.space.order.is_last(p.space.jet(i)) for p in found.constraints for i in p.jets
    ) or any(map(reaches_beyond_depth, solved))


def _transcendental_states(ring: DifferentialRing, found: ExplicitForm) -> int:
    """How many adjoined functions are states that no relation binds, and so look free."""
    letters = alphabet(ring)
    bound = {p.leading_jet for p in algebraic_relations(Reader(ring))}
    families = (
        letters.family_of.get(letters.generators[jet.function])
        for jet in found.states
        if jet not in bound
    )
    return sum(family is not None and family.kind != "integral" for family in families)


def _written(ring: DifferentialRing, found: ExplicitForm) -> ExplicitODE:
    """Adjoined functions are written as themselves, and are no states; but integrals are."""
    letters, writer, (t,) = alphabet(ring), Writer(ring), ring.derivations
    identities = Identities(ring)

    def is_state(jet: JetIndex) -> bool:
        family = letters.family_of.get(letters.generators[jet.function])
        return family is None or family.kind == "integral"

    solved = {
        jet: writer.fraction(*identities.shortest(*f))
        for jet, f in found.solved.items()
        if is_state(jet)
    }
    states = list(filter(is_state, found.states))
    constraints = [
        identities.shortest(p, p**0)[0] for p in shown_equations(ring, found.constraints)
    ]
    return ExplicitODE(
        t,
        list(map(writer.atom, states)),
        [solved.get(rate, writer.atom(rate)) for rate in (jet.differentiated(0) for jet in states)],
        {f: solved[jet] for f in ring.unknowns if (jet := letters.jet_index(f)) in solved},
        [writer.expr(p.canonical()) for p in constraints],
        len(found.states) - len(found.constraints) - _transcendental_states(ring, found),
    )


def _orders(equations: list[Polynomial]) -> dict[int, int]:
    """The order to solve for in each function. Adjoined ones count as states until the end."""
    unknowns = equations[0].space.order.unknowns
    orders = {
        f: 0 for f, u in enumerate(unknowns) if u.arguments and not u.arbitrary and u.headroom != 0
    }
    for jet in (p.space.jet(i) for p in equations for i in p.jets):
        if jet.function in orders:
            orders[jet.function] = max(orders[jet.function], jet.orders[0])
    for f in list(orders):
        for jet in unknowns[f].support or ():
            if jet.function in orders:
                orders[jet.function] = max(orders[jet.function], jet.orders[0] + 1)
    return orders


def _by_decomposition(
    given: list[Basic], ring: DifferentialRing, case: int | None
) -> tuple[DifferentialRing, ExplicitForm]:
    chains = list(prime_components(rosenfeld_groebner(given, ring)))
    component = _choose(chains, case)
    if free := [f for f, _ in component.arbitrary_functions()]:
        remedy = f"add equations, or pass arbitrary={free}"
        # At a singular position of a mechanism the forces are free, and that case looks largest.
        if others := [
            f"case={k}: {c}" for k, c in enumerate(chains) if not c.arbitrary_functions()
        ]:
            remedy += f", or choose a case that determines all: {'; '.join(others)}"
        raise ValueError(f"the system does not determine {free}; {remedy}")
    ring, chain = component.ring, kernel_chain(component).fork()
    equations = [p for p in full_system(Reader.on(ring, chain), given)[0] if p]
    ideal, orders, freedom = PrimeIdeal(chain), _orders(equations), len(chain.cones)
    found = ideal.point and (
        reduce_index(ideal, equations, orders, freedom)
        or reduce_index(ideal, *_with_chain(chain, equations, orders), freedom)
    )
    if not found:
        raise UndecidedError("no explicit form was found for the chain", partial=component)
    return ring, found


def _choose(chains: list[RegularDifferentialChain], case: int | None) -> RegularDifferentialChain:
    if not chains:
        raise ValueError("the system has no solution: it implies 1 = 0")
    if case is not None:
        return chains[case]
    rivals = [
        c
        for c in chains
        if kernel_chain(c).generality()[:2] == kernel_chain(chains[0]).generality()[:2]
    ]
    if len(rivals) > 1:
        cases = "; ".join(f"case={k}: {chain}" for k, chain in enumerate(rivals))
        raise ValueError(f"the system has several families of equal size; choose one of {cases}")
    return chains[0]


def _with_chain(
    chain: Chain, equations: Sequence[Polynomial], orders: dict[int, int]
) -> tuple[list[Polynomial], dict[int, int]]:
    """Add the chain, with states for everything under its leaders."""
    top = max([*orders.values(), *(sum(p.leading_jet.orders) for p in chain.elements)]) + 1
    return [*chain.elements, *equations], dict.fromkeys(orders, top)
