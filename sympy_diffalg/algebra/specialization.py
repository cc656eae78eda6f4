"""Whether two systems with equal decompositions stay equal when their parameters get values.

``a*y' = 0`` and ``y' = 0`` have one decomposition for a generic ``a``, but not for ``a = 0``. SymPy
caches substitutions by equality, so ideals that differ in this way must not compare equal. The test
makes the parameters unknowns, and compares the sets of solutions.
"""

from __future__ import annotations

from contextlib import suppress
from functools import lru_cache

from sympy import Basic, Indexed, Symbol, Tuple, default_sort_key

from ..elimination.decomposition import decompose_directly, generic_chains
from ..errors import UndecidedError
from ..kernel.polynomial import Polynomial
from .conversion.reading import Reader
from .functions.definitions import definitions
from .ranking import Ranking, given_functions
from .ring import DifferentialRing, alphabet

_WORK = 20_000_000  # about a second; systems that need more count as different


def _parametric(ring: DifferentialRing, systems: Tuple) -> tuple[Reader, Tuple] | None:
    """A reader for which all parameters are lowest unknowns; None if there is no parameter."""
    names = {p: Symbol(str(p)) for p in systems.atoms(Indexed)}
    systems = systems.xreplace(names)
    symbols = systems.free_symbols - {*ring.derivations, *ring.unknowns}
    letters, given = alphabet(ring), given_functions(ring.ranking)
    composite = list(dict.fromkeys(f.base.func for f in letters.families if letters.is_given(f)))
    lowest = [
        block for block in ([*given, *composite], sorted(symbols, key=default_sort_key)) if block
    ]
    if not lowest and not any(f.is_Symbol for f in ring.unknowns):
        return None
    ranking = Ranking([*ring.ranking.blocks, *lowest])
    adjoined = Tuple(*ring.adjoined).xreplace(names)
    return Reader(DifferentialRing(ring.derivations, ranking, adjoined)), systems


def _implies(reader: Reader, first: Basic, second: Basic) -> bool:
    """Whether each solution of one system solves another."""
    (equations, nonzero), defined = reader.fresh().system(first), definitions(reader)
    wanted = reader.fresh().system(second)

    def has_solution(zero: list[Polynomial], other: list[Polynomial]) -> bool:
        every = [*equations, *defined[0], *zero], [*nonzero, *defined[1], *other]
        return bool(generic_chains(reader.space, *every))

    return not any(has_solution([], [p]) for p in wanted[0] if p not in equations) and not any(
        has_solution([h], []) for h in wanted[1] if h not in nonzero
    )


def _has_no_special_values(reader: Reader, ring: DifferentialRing, system: Basic) -> bool:
    """Whether no value of the parameters gives a case of its own, or annuls an inequation."""
    (equations, nonzero), defined = reader.system(system), definitions(reader)
    own = {k for k, g in enumerate(reader.alphabet.generators) if g in alphabet(ring).generators}
    own -= {reader.alphabet.generators.index(f) for f in given_functions(ring.ranking)}

    def is_own(p: Polynomial) -> bool:
        return p.leading_jet.function in own

    if not all(is_own(f) for h in nonzero for f in h.factors()):
        return False
    chains = decompose_directly(reader.space, equations + defined[0], nonzero + defined[1]).chains
    return all(is_own(p) for chain in chains for p in chain.elements)


@lru_cache(maxsize=256)
def specialize_alike(ring: DifferentialRing, first: Tuple | None, second: Tuple | None) -> bool:
    """For two systems with the same chains. None is no system: then the chains take the values."""
    systems = Tuple(*(system for system in (first, second) if system is not None))
    if len(systems) != 1 and len({frozenset(system) for system in systems}) < 2:
        return True
    with suppress(UndecidedError, ValueError):
        if (found := _parametric(ring, systems)) is None:
            return True
        reader, systems = found
        with reader.space.allowance(_WORK):
            if len(systems) == 1:
                return _has_no_special_values(reader, ring, systems[0])
            return _implies(reader, *systems) and _implies(reader, *systems[::-1])
    return False
