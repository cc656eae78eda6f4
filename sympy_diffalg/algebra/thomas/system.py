"""One case of a Thomas decomposition.

A simple system is a regular differential chain with enough inequations that it can be read as it
stands. Its solutions are dense in those of the chain, so the two have one ideal, and every question
about consequences is the chain's. Only the equations that are shown may differ: the chain's are
canonical, and those of the system are chosen to be short.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sympy import Expr, Mul, Ne, Tuple, expand

from ...errors import UndecidedError
from ...kernel.chain import Chain
from ...kernel.polynomial import Polynomial
from ..base import Substitution, strict
from ..chain import RegularDifferentialChain, wrap_chain
from ..conversion.reading import Reader
from ..conversion.storage import load, store
from ..conversion.systems import expression, read_system, relations
from ..conversion.writing import Writer
from ..ideal import rosenfeld_groebner
from ..ring import DifferentialRing, adjoining, alphabet
from .computing import cases_in_ring, simple_systems


class SimpleSystem(RegularDifferentialChain):
    """A case that means just what it says: ``equations`` are zero and ``inequations`` are not.

    The equations are triangular and coherent, and none of their initials and separants vanishes on
    a solution. No inequation is led by a leader of an equation, or by a derivative of one. There is
    a solution. For functions, an inequation excludes only the zero function. Without functions,
    the inequations with one leader exclude as many values as their degrees say.

    Simple systems usually come from ``thomas_decomposition``. They have all methods of a
    ``RegularDifferentialChain``, and ``dsolve`` and ``power_series_solution`` take them.

    Parameters
    ==========

    equations
        The expressions that are zero.
    inequations
        The expressions that are not.
    ring
        A ``DifferentialRing``, a ``Ranking`` or a list of blocks. By default one orderly block.

    Raises
    ======

    ValueError
        If the solutions are not those of one simple system.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import SimpleSystem
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> case = SimpleSystem([y.diff(x)**2 - 4*y], [y.diff(x)])
    >>> case
    {y'**2 - 4*y = 0, y != 0}
    >>> case.normal_form(y.diff(x, 2))
    2
    """

    __slots__ = ("_excluded", "_shown")
    _shown: list[Polynomial]
    _excluded: list[Polynomial]

    def __new__(cls, equations: Any, inequations: Any = (), ring: Any = None) -> Any:
        nonzero = [
            h if isinstance(h, Ne) else Ne(expression(h), 0, evaluate=False)
            for h in relations(inequations)
        ]
        given, found = relations([equations, nonzero]), []
        # The ring of a result holds as many derivatives of a function as were worth the work.
        if isinstance(ring, DifferentialRing) and alphabet(ring).composites:
            found = cases_in_ring(ring, given) if adjoining(ring, given) == ring else []
        if len(found) != 1:
            given, ring = read_system(given, ring)
            ring, found = simple_systems(ring, given)
        if len(found) != 1:
            raise ValueError(
                f"{given} is no simple system, since it has {len(found) or 'no'} "
                f"{'cases' if found else 'solution'}; decompose it with thomas_decomposition"
            )
        chain, shown, excluded, _ = found[0]
        if ring.derivations and ring.adjoined:
            # The given inequations say the same. With functions, they may be spelled otherwise.
            reader, leaders = Reader.on(ring, chain), {-1, *(p.leader for p in shown)}
            other = [chain.tower.reduce(h) for h in reader.system(nonzero)[1][: len(nonzero)]]
            written = {Writer(ring).expr(p.canonical()) for p in shown}
            if written == set(given) - set(nonzero) and all(
                h.leader not in leaders and chain.reducer.is_reduced(h) for h in other
            ):
                excluded = other
        return wrap_system(ring, chain, shown, excluded)

    @classmethod
    def _wrap(cls, ring: DifferentialRing, chain: Chain) -> Any:
        """What a query derives from the chain is a plain chain."""
        return wrap_chain(ring, chain)

    def _build_args(self) -> tuple[Any, ...]:
        write = Writer(self._ring).expr
        return Tuple(*map(write, self._shown)), Tuple(*map(write, self._excluded)), self._ring

    @property
    def _descending(self) -> list[Polynomial]:
        return self._shown

    @property
    def _nonzero(self) -> list[Polynomial]:
        return self._excluded

    @property
    def inequations(self) -> list[Expr]:
        """The expressions that are not zero, highest leader first."""
        return list(self.args[1])

    def __contains__(self, p: Any) -> bool:
        if self._ring.adjoined:  # the chain leaves out where a definition has a multiple root
            return p in rosenfeld_groebner(self, self._ring)
        return super().__contains__(p)

    def counting_polynomial(self, q: Any) -> Expr:
        """The number of solutions of an algebraic system, where ``q`` counts the complex numbers.

        An unknown contributes the degree of its equation, or else ``q`` less the degrees of its
        inequations.

        Examples
        ========

        >>> from sympy import symbols
        >>> from sympy_diffalg import SimpleSystem
        >>> x, y, q = symbols("x y q")
        >>> SimpleSystem([x**2 - y], [y]).counting_polynomial(q)
        2*q - 2
        """
        q, ring = expression(strict(q)), self._ring
        require_algebraic(ring)
        unknowns = alphabet(ring).order.unknowns
        if any(not unknowns[p.leading_jet.function].is_ranked for p in self._shown):
            raise UndecidedError(f"whether {self} holds depends on the values of {ring.adjoined}")
        fibres = [q] * len(ring.unknowns)
        for h in self._excluded:
            fibres[h.leading_jet.function] -= h.leading_degree
        for p in self._shown:
            fibres[p.leading_jet.function] = p.leading_degree
        return expand(Mul(*fibres))

    def _substituted(self, substitute: Substitution) -> Any:
        new = [substitute(part) for part in self.args]
        if new == list(self.args):
            return self
        return SimpleSystem(*new)

    def _sizes(self) -> tuple[int, int]:
        return len(self._shown), sum(p.terms for p in (*self._shown, *self._excluded))

    def __reduce__(self) -> tuple[Any, ...]:
        parts = self._chain.elements, self._shown, self._excluded
        stored = store(self._ring, [p for part in parts for p in part])
        return _load_system, (self._ring, len(parts[0]), len(parts[1]), *stored)


def require_algebraic(ring: DifferentialRing) -> None:
    """Raise unless the solutions are points, which polynomials describe."""
    if functions := [f for f in ring.unknowns if not f.is_Symbol] or ring.derivations:
        raise ValueError(
            f"only an algebraic system has a counting polynomial, and this one has {functions[0]}; "
            "use arbitrary_constants or transcendence_polynomial of each case"
        )
    if terms := [g for g in alphabet(ring).family_of if g.has(*alphabet(ring).unknown)]:
        raise UndecidedError(
            f"the solutions are not counted, since {terms[0]} is no polynomial; name it as a "
            "further unknown with its own equation"
        )


def wrap_system(
    ring: DifferentialRing,
    chain: Chain,
    equations: Sequence[Polynomial],
    inequations: Sequence[Polynomial],
) -> SimpleSystem:
    """The SymPy object for a simple system of the kernel."""
    case = SimpleSystem._blank()
    case._ring, case._chain = ring, wrap_chain(ring, chain)._chain
    shown, excluded = (
        [p.canonical().into(case._chain.space) for p in part] for part in (equations, inequations)
    )
    case._shown = sorted(shown, key=lambda p: p.rank, reverse=True)
    case._excluded = sorted(excluded, key=Polynomial.ranked_terms, reverse=True)
    return case


def _load_system(ring: DifferentialRing, length: int, shown: int, *stored: Any) -> SimpleSystem:
    """Pickles name this function, so it keeps its place and its arguments."""
    space, every = load(ring, *stored)
    rest = every[length:]
    return wrap_system(ring, Chain(space, every[:length]), rest[:shown], rest[shown:])
