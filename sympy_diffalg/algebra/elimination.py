"""Elimination, change of ranking and prime components.

Under a ranking in which some functions lie above all derivatives of the others, a polynomial
without those functions can only be reduced by equations without them. So the low part of each chain
describes all relations of its component among the remaining functions. That is all that
``eliminate`` has to do, apart from choosing a fast way to the chains.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from sympy import Expr

from ..elimination import primes
from ..elimination.conversion import convert
from ..elimination.decomposition import Decomposition, Filter
from ..elimination.redundancy import prune
from ..elimination.strategy import chains_for_elimination
from ..errors import UndecidedError
from ..kernel.chain import Chain
from ..kernel.jets import JetIndex, Variable
from ..kernel.space import JetSpace
from ..kernel.work import Meter
from ..runtime.limits import limited, report_finished
from .chain import RegularDifferentialChain, kernel_chain
from .conversion.applications import FunctionName
from .conversion.reading import coefficient
from .conversion.systems import read_relations, relations
from .conversion.writing import Writer
from .decomposing import decompose_in, settled
from .functions.admission import conditions_bind_only
from .functions.explicit_arguments import with_explicit_arguments
from .functions.faithfulness import bound_constants
from .ideal import RadicalDifferentialIdeal, rosenfeld_groebner, union, wrap_ideal
from .ranking import Ranking, named_functions
from .ring import DifferentialRing, alphabet, deepened, functions_of, infer_ring, resolved


def renaming(old: DifferentialRing, new: DifferentialRing) -> Callable[[Variable], Variable]:
    """The map between the kernel's variables of two rings."""
    unknowns, variables = alphabet(old).generators, old.derivations
    numbers = {f: i for i, f in enumerate(alphabet(new).generators)}

    def rename(variable: Variable) -> Variable:
        if not isinstance(variable, JetIndex):
            return coefficient(new, variable.label)
        orders = dict(zip(variables, variable.orders, strict=True))
        return JetIndex(
            numbers[unknowns[variable.function]], tuple(orders.get(x, 0) for x in new.derivations)
        )

    return rename


def as_ideal(obj: Any, ranking: Any = None) -> RadicalDifferentialIdeal:
    """The ideal of a chain, an ideal, or any other system."""
    if isinstance(obj, RegularDifferentialChain):
        obj = RadicalDifferentialIdeal([obj])
    if not isinstance(obj, RadicalDifferentialIdeal):
        return rosenfeld_groebner(obj, ranking)
    return obj if ranking is None else change_ranking(obj, ranking)


@limited
def eliminate(
    system: Any, funcs: Any, *, ranking: Any = None, arbitrary: Any = ()
) -> RadicalDifferentialIdeal:
    """The relations that follow from a system and are free of some unknowns.

    Parameters
    ==========

    system
        Expressions (meaning ``= 0``), ``Eq`` and ``Ne``; one, or any collection of them.
    funcs
        The functions or constants to remove; one, or a list. ``f`` stands for ``f(x + t)``.
    ranking
        The ranking of the unknowns that remain. By default it is orderly.
    arbitrary
        Given functions, on which no case is split.

    Returns
    =======

    RadicalDifferentialIdeal
        The ideal of those relations. If a special case leaves the remaining unknowns free, there
        are none, and the result prints which ``Ne`` would leave that case out.

    Raises
    ======

    ValueError
        If one of ``funcs`` does not occur in the system.
    UndecidedError
        If the values of functions such as ``exp`` may imply further relations.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import eliminate
    >>> t, c = symbols("t c")
    >>> x, y = Function("x")(t), Function("y")(t)
    >>> eliminate([x.diff(t) - y, y.diff(t) + x], y)
    [{x'' + x = 0}]
    >>> eliminate(y - c*t - c**2, c)[0].equations
    [t*Derivative(y(t), t) - y(t) + Derivative(y(t), t)**2]

    References
    ==========

    .. [1] F. Boulier, Triangularisation de systemes de polynomes differentiels, 2000, 1.4.
    """
    given, own_ranking = read_relations(system)
    arbitrary, funcs = resolved(arbitrary, given), resolved(funcs, given)
    # A function that is named here may be applied to several lists of arguments.
    ranked = [] if own_ranking is None else named_functions(own_ranking.ranking)
    names = [
        f for f in (*funcs, *arbitrary) if isinstance(f, FunctionName) and f.function not in ranked
    ]
    if of_constants := functions_of(funcs, given):
        own_ranking = own_ranking or Ranking([], arbitrary=of_constants)
    whole = infer_ring(given, own_ranking, names)
    gone = [getattr(f, "function", f) for f in funcs]
    for f in gone:
        if not any(relation.has(f) for relation in given):
            raise ValueError(f"{f} does not occur in the system; check its name and arguments")
    if isinstance(ranking, DifferentialRing):
        ranking = ranking.ranking._with(derivations=ranking.derivations)
    lower = ranking if isinstance(ranking, Ranking) else Ranking([] if ranking is None else ranking)
    for f in gone:
        if any(f in block for block in lower.blocks):
            raise ValueError(f"{f} is to be eliminated; leave it out of the ranking")
    known = [f for f in whole.ranking.arbitrary if f not in gone]
    lower = lower._with(arbitrary=[*known, *arbitrary])
    lower = lower._above(f for block in whole.ranking.blocks for f in block if f not in gone)
    variables = dict.fromkeys([*whole.derivations, *infer_ring([], lower).derivations])

    def low_parts(
        ring: DifferentialRing, chains: list[Chain]
    ) -> tuple[DifferentialRing, list[Chain]]:
        """Under an elimination ranking, they are chains for the low relations."""
        kept = DifferentialRing(variables, lower, [g for g in ring.adjoined if not g.has(*gone)])
        space, rename = JetSpace(alphabet(kept).order), renaming(ring, kept)
        is_low = [g in alphabet(kept).generators for g in alphabet(ring).generators]
        low = ([p for p in c.elements if is_low[p.leading_jet.function]] for c in chains)
        return kept, [Chain(space, [p.into(space, rename) for p in part]) for part in low]

    def report(ring: DifferentialRing, done: list[Chain]) -> None:
        def build() -> RadicalDifferentialIdeal:
            kept, chains = low_parts(ring, done)
            return wrap_ideal(kept, prune(chains))

        report_finished(build)

    def method(
        space: JetSpace, equations: Any, inequations: Any, *, report: Any, admits: Filter
    ) -> Decomposition:
        numbers = [k for k, u in enumerate(space.order.unknowns) if u.is_ranked and not u.block]
        return Decomposition(
            chains_for_elimination(space, equations, inequations, numbers, report, admits)
        )

    ring = DifferentialRing(variables, lower._with(top=gone), given)
    source = given, ring
    if (simpler := with_explicit_arguments(given, gone, ring)) != given:
        given, ring = simpler, DifferentialRing(variables, ring.ranking, simpler)
    ring = deepened(ring)
    ring, chains, _ = settled(
        ring, lambda r, meter: decompose_in(r, [given], method, meter=meter, report=report)
    )
    kept, low = low_parts(ring, chains)
    result = wrap_ideal(kept, needed := prune(low), None, _free_case(ring, chains, low), source)
    if any(g.has(*gone) for g in ring.adjoined):
        pairs = zip(low, chains, strict=True)
        proved = [part.elements for part, c in pairs if _hides_no_relation(ring, c, gone)]
        if any(chain.elements not in proved for chain in needed):
            raise UndecidedError(
                f"the relations in .partial hold, but the values of {ring.adjoined} may imply more",
                partial=result,
            )
    return result


def _free_case(ring: DifferentialRing, chains: list[Chain], low: list[Chain]) -> Expr | None:
    """An equation that sets the cases without any relation apart from one that has some."""
    free = [c for c, part in zip(chains, low, strict=True) if not part.elements]
    bound = next((c for c in chains if c not in free), None)
    for p in sorted(free[0].elements, key=lambda p: p.terms) if free and bound else ():
        if bound and not bound.contains(p.into(bound.space)):
            return Writer(ring).expr(p.canonical())
    return None


def _hides_no_relation(ring: DifferentialRing, chain: Chain, gone: list[Any]) -> bool:
    """Whether the values of the functions bind only what is eliminated."""
    return bound_constants(ring, chain) is not None and conditions_bind_only(ring, chain, gone)


@limited
def change_ranking(chain: Any, ranking: Any) -> RadicalDifferentialIdeal:
    """The ideal of a chain, or of a whole decomposition, under another ranking.

    This is often much faster than decomposing the system again. The result has one chain for
    each prime component.

    Parameters
    ==========

    chain
        A ``RegularDifferentialChain`` or a ``RadicalDifferentialIdeal``.
    ranking
        The new ranking: a ``DifferentialRing``, a ``Ranking`` or a list of blocks.

    Returns
    =======

    RadicalDifferentialIdeal
        The same ideal, with chains under the new ranking.

    Raises
    ======

    ValueError
        If the new ranking has other unknowns or variables than the old one.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import change_ranking, rosenfeld_groebner
    >>> t = Symbol("t")
    >>> x, y = Function("x")(t), Function("y")(t)
    >>> (chain,) = rosenfeld_groebner([x.diff(t) - y**2, y.diff(t) - x])
    >>> change_ranking(chain, [x, y])
    [{x - y' = 0, y'' - y**2 = 0}]

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990, IV.2.3.
    """
    ideal = as_ideal(chain)
    old = ideal.ring
    new = infer_ring([*old.unknowns, *old.adjoined], ranking, old.ranking.arbitrary)
    if not isinstance(ranking, DifferentialRing):
        variables = dict.fromkeys([*old.derivations, *new.derivations])
        new = DifferentialRing(variables, new.ranking._above(old.unknowns), old.adjoined)
    if alphabet(old).composites and set(old.unknowns) == set(new.unknowns):
        # A conversion needs every chain rule, and a ring has only some.
        found = union([relations(component) for component in ideal], new)
        return wrap_ideal(found.ring, map(kernel_chain, found), ideal._system)
    if differing := set(alphabet(old).generators) ^ set(alphabet(new).generators) | set(
        old.derivations
    ) ^ set(new.derivations):
        raise ValueError(
            f"{min(differing, key=str)} is in only one of {old} and {new}; a change of ranking "
            "keeps the unknowns and the variables, so decompose the system again"
        )
    chains: list[Chain] = []
    for prime in converted(ideal, new):
        chains.append(prime)
        report_finished(lambda: RadicalDifferentialIdeal._wrap(new, chains))
    return RadicalDifferentialIdeal._wrap(new, prune(chains), ideal._system)


def converted(
    ideal: RadicalDifferentialIdeal, new: DifferentialRing, meter: Meter | None = None
) -> Iterator[Chain]:
    """The prime chains of an ideal, in a ring that ranks the same jets in another way."""
    old = ideal.ring
    # The kernel converts between two orders on one numbering of the jets: that of the new ring.
    order = alphabet(old).order.renumbered(
        [alphabet(old).generators.index(f) for f in alphabet(new).generators],
        [old.derivations.index(x) for x in new.derivations],
    )
    source = JetSpace(order, meter)
    chains = [component._chain.into(source, renaming(old, new)) for component in ideal]
    space = source.fork(alphabet(new).order)
    for chain in chains:
        yield from convert(chain, space)


@limited
def prime_components(system: Any, ranking: Any = None) -> RadicalDifferentialIdeal:
    """A decomposition of a chain, an ideal or a system in which every chain is prime.

    Prime means irreducible over the rational functions of the variables and the generic
    constants. The components of one chain are irredundant.

    Parameters
    ==========

    system
        A chain, an ideal, or a system as for ``rosenfeld_groebner``.
    ranking
        A ``DifferentialRing``, a ``Ranking`` or a list of blocks, highest first. By default one
        orderly block of all unknowns.

    Returns
    =======

    RadicalDifferentialIdeal
        A sequence of chains, the most general first. It is empty if there is no solution.

    Raises
    ======

    ValueError
        If the input is not rational in the unknowns, their derivatives and known functions.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import RegularDifferentialChain, prime_components
    >>> a, b = symbols("a b")
    >>> chain = RegularDifferentialChain([a**2 - 2, b**2 - 2])
    >>> chain.is_prime
    False
    >>> [component.equations for component in prime_components(chain)]
    [[a - b, b**2 - 2], [a + b, b**2 - 2]]

    References
    ==========

    .. [1] E. Hubert, Etude algebrique et algorithmique des singularites des equations
           differentielles implicites, thesis, 1997, F.3.
    """
    ideal = as_ideal(system, ranking)
    space = JetSpace(alphabet(ideal.ring).order)
    chains = [p for chain in ideal for p in primes.prime_components(chain._chain.into(space))]
    return RadicalDifferentialIdeal._wrap(ideal.ring, prune(chains), ideal._system)
