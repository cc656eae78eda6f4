"""The choice of a method for a decomposition.

A linear system has its own sparse completion. A system in solved form is a prime ideal, whose chain
is known under an orderly ranking: converting that needs no splitting. For other eliminations, the
plain algorithm races against an orderly decomposition followed by conversion. A linear system of
PDEs with variable coefficients races against itself with the consequences that a point suggests.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence

from ..kernel.chain import Chain
from ..kernel.polynomial import Polynomial
from ..kernel.space import JetSpace
from ..kernel.work import Meter, race
from .branch import Branch
from .consequences import may_have_plain_consequences, plain_consequences, solution_count
from .conversion import convert_prime
from .decomposition import Decomposition, Filter, decompose_directly, generic_chains
from .interpolation import eliminant, merit
from .linear import linear_decomposition, linear_parts
from .lookahead import LookaheadBranch
from .portfolio import through, through_any
from .solved import as_solved, relations_without, solved_form
from .state_space import LinearStateSpace

_HEAD_START = 20_000_000  # the work that second tries wait for


def _annuls_one(chain: Chain, inequations: Sequence[Polynomial]) -> bool:
    return any(chain.contains(h.into(chain.space)) for h in inequations)


def decompose(
    space: JetSpace,
    equations: Sequence[Polynomial],
    inequations: Sequence[Polynomial] = (),
    *,
    generic: bool = False,
    report: Callable[[list[Chain]], None] | None = None,
    admits: Filter = None,
    least: float = 0,
) -> Decomposition:
    """Chains for a system; with ``generic``, for its generic case alone.

    Components of a dimension below ``least`` may be left out.
    """
    if generic or not may_have_plain_consequences(space, equations):
        return _decompose(
            space,
            equations,
            inequations,
            generic=generic,
            report=report,
            admits=admits,
            least=least,
        )

    def run(meter: Meter, more: Sequence[Polynomial] = ()) -> Decomposition:
        fork = space.fork(meter=meter)
        system = ([p.into(fork) for p in part] for part in ([*more, *equations], inequations))
        return _decompose(
            fork, *system, generic=False, report=None if more else report, admits=admits
        )

    def with_guesses(meter: Meter) -> Decomposition | None:
        for guesses, bound in plain_consequences(space.fork(meter=meter), equations, inequations):
            chains = run(meter, guesses).chains
            # The guesses can only lose solutions, and the bound says that none were lost.
            if len(chains) == 1 and solution_count(chains[0]) == bound:
                return Decomposition(chains)
        return None

    found = race([(run, 2.0), (with_guesses, 4.0)], space.meter)
    assert found is not None
    return found


def _linear_chains(space: JetSpace, equations: Sequence[Polynomial]) -> list[Chain] | None:
    top = [f for f, u in enumerate(space.order.unknowns) if not u.block]
    model = None if space.order.is_orderly else LinearStateSpace.of(space, equations, top)
    if model is None or len(model.blocks) == 1:
        return linear_decomposition(space, equations)

    def by_completion(meter: Meter) -> list[Chain] | None:
        fork = space.fork(meter=meter)
        return linear_decomposition(fork, [p.into(fork) for p in equations])

    def by_blocks(meter: Meter) -> list[Chain] | None:
        fork = space.fork(meter=meter)
        own = LinearStateSpace.of(fork, [p.into(fork) for p in equations], top)
        return [chain] if own and (chain := own.chain()) is not None else None

    # The completion is the faster one where a block is large.
    share = 8.0 if max(map(len, model.blocks)) <= 2 else 1.0
    return race([(by_blocks, share), (by_completion, 4.0 / share)], space.meter)


def _decompose(
    space: JetSpace,
    equations: Sequence[Polynomial],
    inequations: Sequence[Polynomial],
    *,
    generic: bool,
    report: Callable[[list[Chain]], None] | None,
    admits: Filter,
    least: float = 0,
) -> Decomposition:
    order = space.order
    if admits and generic:
        return Decomposition(generic_chains(space, equations, inequations, admits))
    if admits:  # the other methods prune before a chain could be refused
        return decompose_directly(
            space, equations, inequations, report=report, admits=admits, least=least
        )
    chains = _linear_chains(space, equations)
    eliminates = bool(order.derivations) and not order.is_orderly
    eliminates = eliminates and not as_solved(space, equations, inequations)
    if chains is None and eliminates and (old := solved_form(space, equations, inequations)):
        return Decomposition([] if _annuls_one(old, inequations) else [convert_prime(old, space)])
    if chains is not None:
        return Decomposition([c for c in chains if not _annuls_one(c, inequations)])
    if generic:
        return Decomposition(generic_chains(space, equations, inequations))

    def run(meter: Meter, kind: type[Branch] = Branch) -> Decomposition:
        fork = space.fork(meter=meter)
        system = ([p.into(fork) for p in part] for part in (equations, inequations))
        return decompose_directly(
            fork,
            *system,
            report=report if kind is Branch else None,
            kind=kind,
            least=least,
            bounded=True,
        )

    def by_conversion(meter: Meter) -> Decomposition:
        return through(order.orderly(), space.fork(meter=meter), equations, inequations, least)

    def by_lookahead(meter: Meter) -> Decomposition:
        meter.charge(_HEAD_START)
        return run(meter, LookaheadBranch)

    def by_luck(meter: Meter) -> Decomposition | None:
        meter.charge(_HEAD_START)
        return through_any(space.fork(meter=meter), equations, inequations, least)

    # The plain algorithm goes first, and finishes most systems in its first turn.
    methods: list[tuple[Callable[[Meter], Decomposition | None], float]] = [(run, 4.0)]
    methods += [(by_conversion, 4.0)] * eliminates
    if order.derivations and all(u.headroom is None for u in order.unknowns):
        methods += [(by_lookahead, 2.0), (by_luck, 2.0)]
    found = race(methods, space.meter)
    assert found is not None
    return found


def chains_for_elimination(
    space: JetSpace,
    equations: Sequence[Polynomial],
    inequations: Sequence[Polynomial],
    gone: Collection[int],
    report: Callable[[list[Chain]], None],
    admits: Filter = None,
) -> list[Chain]:
    """Chains whose parts below the functions ``gone`` are those of a decomposition."""
    model = None if inequations else LinearStateSpace.of(space, equations, gone)
    if model and (relation := model.relation()):
        return [Chain(space, [relation])]
    is_linear = all(map(linear_parts, filter(None, equations)))
    is_rational = all(u.support is None for u in space.order.unknowns)
    if is_rational and not is_linear and (old := solved_form(space, equations, inequations)):
        if _annuls_one(old, inequations):
            return []

        def by_projection(meter: Meter) -> Chain | None:
            return relations_without(old.fork(meter), gone, space.order)

        def by_conversion(meter: Meter) -> Chain:
            source = old.fork(meter)
            return convert_prime(source, source.space.fork(space.order))

        def by_interpolation(meter: Meter) -> Chain | None:
            if (p := eliminant(old.fork(meter), kept[0])) is None:
                return None
            return Chain(target := p.space.fork(space.order), [p.into(target).unsigned()])

        methods = [(by_projection, 4.0), (by_conversion, 1.0)]
        kept = [p.leading_jet.function for p in old.elements if p.leading_jet.function not in gone]
        if len(kept) == 1 and len(old.elements) == len(gone) + 1 and (share := merit(old)):
            methods.insert(1, (by_interpolation, share))
        found = race(methods, space.meter)
        assert found is not None
        return [found]
    return decompose(space, equations, inequations, report=report, admits=admits).chains
