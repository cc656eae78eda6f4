"""How large the solution set of a chain is (Ollivier I.4).

A chain determines the derivatives of its leaders. All other derivatives can be given any values at
a point, and each choice extends to one power series. These free derivatives lie under a staircase,
which is cut into disjoint cones. A cone with no free direction is an arbitrary constant, and one
with ``k`` directions an arbitrary function of ``k`` variables. Counting the derivatives up to an
order gives Kolchin's polynomial.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations_with_replacement
from math import comb
from typing import Any

from sympy import Expr, Integer, Symbol, expand, factorial, ff

from ..elimination.conversion import convert
from ..errors import UndecidedError
from ..kernel.chain import Chain
from ..kernel.jets import JetIndex
from ..kernel.staircase import Cone
from .base import strict
from .conversion.sizes import check_monomials
from .conversion.writing import Writer
from .functions.faithfulness import fixed_jets
from .ranking import read_unknowns
from .ring import DifferentialRing, alphabet

_MOST_LISTED = 500_000  # derivatives


class SolutionSetSize:
    """The methods of a chain that count its solutions."""

    __slots__ = ()
    _chain: Chain
    _ring: DifferentialRing

    def _cones(self, funcs: Any) -> list[Cone]:
        unknowns = self._ring.unknowns
        chosen = unknowns if funcs is None else read_unknowns(funcs)
        for f in chosen:
            if f not in unknowns:
                raise ValueError(f"{f} is not an unknown of {self._ring}")
        generators = alphabet(self._ring).generators
        cones = self._free_cones(self._chain)
        if funcs is not None:
            cones = [cone for cone in cones if generators[cone.vertex.function] in chosen]
        return sorted(cones, key=lambda cone: cone.vertex.listing())

    def _free_cones(self, chain: Chain) -> list[Cone]:
        bound = fixed_jets(self._ring, chain)
        if bound is None:
            raise UndecidedError(
                f"the solutions are not counted: the values of {self._ring.adjoined} may leave "
                "fewer than the chain has, or one of these is an unknown function"
            )
        return [cone for cone in chain.cones if cone.vertex not in bound]

    def parametric_derivatives(
        self, funcs: Any = None, *, max_order: int | None = None
    ) -> list[Expr]:
        """The derivatives under the staircase, whose values at a point can be chosen freely.

        ``funcs`` restricts them to some unknowns. Infinitely many need a ``max_order``.

        Examples
        ========

        >>> from sympy import Function, symbols
        >>> from sympy_diffalg import rosenfeld_groebner
        >>> x, t = symbols("x t")
        >>> u = Function("u")(x, t)
        >>> (chain,) = rosenfeld_groebner(u.diff(x) - u)
        >>> chain.parametric_derivatives(max_order=1)
        [u(x, t), Derivative(u(x, t), t)]
        """
        cones = self._cones(funcs)
        if max_order is None:
            if any(cone.free for cone in cones):
                raise ValueError("infinitely many derivatives are free; give max_order")
            return self.arbitrary_constants(funcs)
        for cone in cones:
            check_monomials("max_order", max(max_order, 0), len(cone.free), _MOST_LISTED)
        jets = [jet for cone in cones for jet in _jets(cone, max_order)]
        return list(map(Writer(self._ring).atom, sorted(jets, key=JetIndex.listing)))

    def arbitrary_constants(self, funcs: Any = None) -> list[Expr]:
        """The derivatives whose values at a point are free, beside the arbitrary functions.

        Examples
        ========

        >>> from sympy import Function, Symbol
        >>> from sympy_diffalg import rosenfeld_groebner
        >>> x = Symbol("x")
        >>> y = Function("y")(x)
        >>> rosenfeld_groebner(y.diff(x, 2) + y)[0].arbitrary_constants()
        [y(x), Derivative(y(x), x)]
        """
        writer = Writer(self._ring)
        return [writer.atom(cone.vertex) for cone in self._cones(funcs) if not cone.free]

    def arbitrary_functions(self, funcs: Any = None) -> list[tuple[Expr, tuple[Symbol, ...]]]:
        """Pairs of a derivative and some variables: along those it is a free function.

        Examples
        ========

        >>> from sympy import Function, symbols
        >>> from sympy_diffalg import rosenfeld_groebner
        >>> x, t = symbols("x t")
        >>> u = Function("u")(x, t)
        >>> rosenfeld_groebner(u.diff(x, 2) - u.diff(t))[0].arbitrary_functions()
        [(u(x, t), (t,)), (Derivative(u(x, t), x), (t,))]
        """
        writer, variables = Writer(self._ring), self._ring.derivations
        return [
            (writer.atom(cone.vertex), tuple(variables[k] for k in cone.free))
            for cone in self._cones(funcs)
            if cone.free
        ]

    @property
    def differential_dimension(self) -> int:
        """The number of arbitrary functions of all the variables."""
        return sum(len(cone.free) == len(self._ring.derivations) for cone in self._cones(None))

    def _kolchin_coefficients(self) -> list[int]:
        """The ``a[i]`` of ``sum(a[i]*binomial(s + i, i))``, for the largest component."""
        order, chains = alphabet(self._ring).order, [self._chain]
        if not order.is_orderly and any(cone.free for cone in self._chain.cones):
            if alphabet(self._ring).composites:
                raise UndecidedError(f"with {self._ring.adjoined}, this needs an orderly ranking")
            old = self._chain.fork()
            chains = convert(old, old.space.fork(order.orderly()))
        found = []
        for chain in chains:
            a = [0] * (len(order.derivations) + 1)
            for vertex, free in self._free_cones(chain):
                # The cone has binomial(s - h + d, d) jets of order at most s.
                h, d = sum(vertex.orders), len(free)
                for k in range(min(h, d) + 1):
                    a[d - k] += (-1) ** k * comb(h, k)
            found.append(a)
        return max(found, key=lambda a: a[::-1])

    @property
    def order(self) -> int:
        """Ritt's order: for a determined system of ODEs, the number of arbitrary constants.

        In general it is the first nonzero coefficient of the transcendence polynomial, in the
        basis ``binomial(s + i, i)``, below the differential dimension.
        """
        return next((a for a in self._kolchin_coefficients()[-2::-1] if a), 0)

    def transcendence_polynomial(self, s: Any) -> Expr:
        """Kolchin's polynomial: how many Taylor coefficients up to a large order ``s`` are free.

        It does not depend on the ranking. For a chain that is not prime it is that of the
        largest component.

        Examples
        ========

        >>> from sympy import Function, symbols
        >>> from sympy_diffalg import rosenfeld_groebner
        >>> x, t, s = symbols("x t s")
        >>> u = Function("u")(x, t)
        >>> rosenfeld_groebner(u.diff(x, 2) - u.diff(t))[0].transcendence_polynomial(s)
        2*s + 1
        """
        s = strict(s)
        terms = (
            a * ff(s + i, i) / factorial(i) for i, a in enumerate(self._kolchin_coefficients())
        )
        return expand(sum(terms, Integer(0)))


def _jets(cone: Cone, max_order: int) -> Iterator[JetIndex]:
    for extra in range(max_order - sum(cone.vertex.orders) + 1):
        for word in combinations_with_replacement(cone.free, extra):
            jet = cone.vertex
            for k in word:
                jet = jet.differentiated(k)
            yield jet
