"""The explicit form of a DAE that has several cases, by way of its decomposition.

Where an equation factors, or a determinant vanishes on the constraints, linear algebra cannot tell
which solutions are meant. The system is then split into prime components, and the one with the most
degrees of freedom is taken. Adjoined functions such as a sine are unknowns until the very end.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sympy import Basic, Derivative, Expr, Function, Symbol, Tuple, denom

from ..algebra.chain import RegularDifferentialChain, kernel_chain
from ..algebra.conversion.applications import applications, highest_order, jets_in, substituted
from ..algebra.conversion.equations import function_of
from ..algebra.conversion.reading import Reader
from ..algebra.conversion.systems import read_system
from ..algebra.conversion.writing import Writer
from ..algebra.elimination import prime_components
from ..algebra.functions.definitions import full_system, reaches_beyond_depth, shown_equations
from ..algebra.functions.relations import Identities, algebraic_relations
from ..algebra.ideal import rosenfeld_groebner
from ..algebra.ranking import Ranking
from ..algebra.ring import DifferentialRing, alphabet, deepened
from ..errors import UndecidedError
from ..kernel.chain import Chain
from ..kernel.jets import JetIndex
from ..kernel.point import PrimeIdeal
from ..kernel.polynomial import Polynomial
from .explicit import ExplicitODE
from .expression_graph import replacing
from .index_reduction import ExplicitForm, reduce_index
from .nonsmooth import differentiated_step, steps_in
from .regular_zeros import Samples


def reduce_by_cases(given: list[Basic], ring: DifferentialRing, case: int | None) -> ExplicitODE:
    """The explicit form of the largest prime component, or of the one with the number ``case``."""
    if steps := list(dict.fromkeys(step for p in given for step in steps_in(p))):
        return _with_steps(given, steps, ring, case)
    return _smooth(given, ring, case)


def _with_steps(
    given: list[Basic], steps: list[Expr], ring: DifferentialRing, case: int | None
) -> ExplicitODE:
    """For a decomposition each step is a given function, which no constraint may hold."""
    (t,) = ring.derivations
    names = {s: Function(str(s))(t) if s.has(t) else Symbol(str(s)) for s in steps}
    plain = [substituted(p, names) for p in given]
    inputs = [f for f in alphabet(ring).listed if f not in ring.unknowns]
    inputs += [f for f in names.values() if not f.is_Symbol]
    ranking = Ranking([ring.unknowns], arbitrary=inputs)
    ode = _smooth(*read_system(plain, ranking), case)
    values = Tuple(*ode.rhs, *ode.algebraic.values())
    for step, name in names.items():
        inside = {jet for jet in jets_in(step) if function_of(jet) in ring.unknowns}
        rates = (d for d in values.atoms(Derivative) if d.expr == name)
        if step.has(t) and (Tuple(*ode.constraints).has(name) or any(rates)):
            raise differentiated_step(step)
        if not inside <= set(ode.states):
            raise UndecidedError(
                f"the system has several cases, and {step} holds an unknown that is no state; "
                "reduce the system on each of its pieces separately"
            )
    back = replacing({name: step for step, name in names.items()})
    if not all(map(Samples().is_nonzero, (back(denom(e)) for e in values))):
        raise UndecidedError(
            f"the explicit form divides by an expression in {steps} that may be zero; "
            "reduce the system on each of their pieces separately"
        )
    return replace(
        ode,
        rhs=list(map(back, ode.rhs)),
        algebraic={f: back(e) for f, e in ode.algebraic.items()},
        constraints=list(map(back, ode.constraints)),
    )


def _smooth(given: list[Basic], ring: DifferentialRing, case: int | None) -> ExplicitODE:
    # Each time that a constraint is differentiated brings one more derivative of a given function.
    ring = deepened(ring, by=highest_order(given))
    for _ in range(len(given) + 2):
        chains = list(prime_components(rosenfeld_groebner(given, ring)))
        largest = _candidates(chains, case)
        # Components that differ only in the sign of a root have one ODE.
        if len(largest) > 1 and not any(f.is_radical for f in alphabet(ring).families):
            raise _several(largest)
        forms = [_on_component(given, component, chains) for component in largest]
        ring = forms[0][0]
        if not any(_needs_more_depth(found) for _, found in forms):
            first, *others = (_written(*form, given) for form in forms)
            if any(other != first for other in others):
                raise _several(largest)
            return first
        ring = deepened(ring)
    raise UndecidedError(f"the explicit form needs ever higher derivatives among {ring.adjoined}")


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


def _written(ring: DifferentialRing, found: ExplicitForm, given: list[Basic]) -> ExplicitODE:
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
        _index(ring, found, given),
    )


def _index(ring: DifferentialRing, found: ExplicitForm, given: list[Basic]) -> int | None:
    """The differentiations that give each unknown's given order, and at least its first."""
    if not found.levels:
        return None
    generators, orders = alphabet(ring).generators, dict.fromkeys(ring.unknowns, 1)
    for each in applications(*given):
        if each.base in orders:
            orders[each.base] = max(orders[each.base], sum(each.orders))
    counts = (
        level + orders[f] - jet.orders[0]
        for jet, level in found.levels.items()
        if (f := generators[jet.function]) in orders
    )
    return max(0, *counts)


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


def _on_component(
    given: list[Basic], component: RegularDifferentialChain, chains: list[RegularDifferentialChain]
) -> tuple[DifferentialRing, ExplicitForm]:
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
    found = ideal.point and reduce_index(ideal, equations, orders, freedom)
    if ideal.point and not found:
        # The chain's equations came from an unknown number of differentiations.
        found = reduce_index(ideal, *_with_chain(chain, equations, orders), freedom)
        found = found and found._replace(levels={})
    if not found:
        raise UndecidedError("no explicit form was found for the chain", partial=component)
    return ring, found


def _candidates(
    chains: list[RegularDifferentialChain], case: int | None
) -> list[RegularDifferentialChain]:
    if not chains:
        raise ValueError("the system has no solution: it implies 1 = 0")
    if case is not None:
        return [chains[case]]
    size = kernel_chain(chains[0]).generality()[:2]
    return [c for c in chains if kernel_chain(c).generality()[:2] == size]


def _several(rivals: list[RegularDifferentialChain]) -> ValueError:
    cases = "; ".join(f"case={k}: {chain}" for k, chain in enumerate(rivals))
    return ValueError(f"the system has several families of equal size; choose one of {cases}")


def _with_chain(
    chain: Chain, equations: Sequence[Polynomial], orders: dict[int, int]
) -> tuple[list[Polynomial], dict[int, int]]:
    """Add the chain, with states for everything under its leaders."""
    top = max([*orders.values(), *(sum(p.leading_jet.orders) for p in chain.elements)]) + 1
    return [*chain.elements, *equations], dict.fromkeys(orders, top)
