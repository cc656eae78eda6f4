"""Chains that bind ranked constants, as systems for the functions alone.

The solvers take every symbol for a generic constant, so to them ``a = 0`` is a contradiction. Under
a ranking with the constants lowest, all conditions on them are equations in them alone. These are
triangular, and each of their zeros is put into the other relations.
"""

from __future__ import annotations

from collections.abc import Iterator

from sympy import Basic, Eq, Ne

from ...algebra.chain import RegularDifferentialChain
from ...algebra.conversion.systems import relations
from ...algebra.ranking import Ranking
from ...algebra.roots import tower_points
from ...algebra.thomas.decomposition import thomas_decomposition


def at_constants(chain: RegularDifferentialChain) -> Iterator[tuple[list[Basic], list[Eq]]]:
    """Systems whose solutions are those of a chain, each with the values of the bound constants."""
    ranking = chain.ring.ranking
    # Where no equation is left, these still tell the solver the functions and their variables.
    free = [Eq(f, f, evaluate=False) for f in ranking.unknowns if not f.is_Symbol]
    if not free:
        raise ValueError(f"{chain} has no unknown function; pass its equations to sympy.solve")
    if not any(leader.is_Symbol for leader in chain.leaders):
        yield relations(chain) if chain.equations else free, []
        return
    constants = [f for f in ranking.unknowns if f.is_Symbol]
    blocks = [[f for f in block if f not in constants] for block in ranking.blocks]
    lowest = Ranking([*filter(None, blocks), constants], arbitrary=ranking.arbitrary)
    for case in thomas_decomposition(relations(chain), lowest):
        pairs = list(zip(case.leaders, case.equations, strict=True))
        rest = [p for leader, p in pairs if not leader.is_Symbol]
        for point in tower_points({c: p for c, p in reversed(pairs) if c.is_Symbol}):
            system = [p.subs(point) for p in rest]
            system += [Ne(h.subs(point), 0, evaluate=False) for h in case.inequations]
            values = [Eq(c, point[c], evaluate=False) for c in constants if c in point]
            yield system if rest else free, values
