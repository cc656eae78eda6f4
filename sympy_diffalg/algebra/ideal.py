"""The decomposition of a system into chains."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from math import inf
from numbers import Integral
from typing import Any

from sympy import Basic, Expr, S, Tuple
from sympy.printing.pretty.stringpict import prettyForm

from ..elimination.decomposition import Case, Decomposition, decompose_directly, refine
from ..elimination.redundancy import in_order
from ..elimination.strategy import decompose
from ..errors import UndecidedError
from ..kernel.chain import Chain
from ..kernel.polynomial import Polynomial
from ..kernel.space import JetSpace
from ..kernel.work import Meter
from ..runtime.limits import limited, report_finished
from .base import Structure, Substitution
from .certificates.choice import Evidence, Source, evidence
from .chain import RegularDifferentialChain, decide, wrap_chain
from .conversion.reading import Reader
from .conversion.systems import expression, read_system, relations
from .conversion.writing import Writer
from .decomposing import Result, decompose_in, settled
from .functions.definitions import full_system, shown_equations
from .jet import in_jets
from .ring import DifferentialRing, adjoining, alphabet, deepened, infer_ring, widened
from .specialization import specialize_alike
from .text.headings import chains_latex, chains_pretty
from .text.printing import Row, Summarized, row_latex
from .undone import reporting_undone

_METHODS: dict[str, Callable[..., Decomposition]] = {
    "auto": decompose,
    "direct": decompose_directly,
    "generic": partial(decompose, generic=True),
}


class RadicalDifferentialIdeal(Summarized, Structure):
    """All polynomials that vanish on the solutions of a system, as a sequence of chains.

    The ideal is the intersection of those of its chains, which come most general first.
    It has no chain when the system has no solution. A chain may be redundant, and stands for the
    limits of its solutions too. For exact and disjoint cases, use ``thomas_decomposition``.

    An ideal from ``rosenfeld_groebner`` remembers its system, so that ``subs`` can decompose
    again: a special value of a generic constant may have other cases. Two ideals are equal if
    they have the same chains and ring, and no value of a constant tells their systems apart.

    Parameters
    ==========

    chains
        Chains of one ring.
    ring
        That ring. It is needed only if there is no chain.
    system
        The relations that the chains were computed from, if they are known.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import rosenfeld_groebner
    >>> x, a = symbols("x a")
    >>> y = Function("y")(x)
    >>> ideal = rosenfeld_groebner(y.diff(x)**2 - a*y)
    >>> ideal
    [{y'**2 - a*y = 0, y' != 0}, {y = 0}]
    >>> y.diff(x, 3) in ideal, y.diff(x, 2) - a/2 in ideal
    (True, False)
    >>> ideal.subs(a, 0)
    [{y' = 0}]

    References
    ==========

    .. [1] F. Boulier, Triangularisation de systemes de polynomes differentiels, 2000, 1.4.
    """

    __slots__ = ("_cases", "_free_case", "_source")
    _free_case: Expr | None  # from eliminate: where it vanishes, the remaining unknowns are free
    _source: Source | None  # from eliminate: the system with the other unknowns, and its ring
    _cases: list[Case] | None  # spares work in extend
    _iterable = False  # SymPy must not mistake it for a plain container

    def __new__(
        cls, chains: Iterable[RegularDifferentialChain], ring: Any = None, system: Any = None
    ) -> Any:
        chains = list(chains)
        for chain in chains:
            if not isinstance(chain, RegularDifferentialChain):
                raise TypeError(f"{chain} is not a chain; for equations use rosenfeld_groebner")
        ring = chains[0].ring if ring is None and chains else infer_ring([], ring)
        for chain in chains:
            if chain.ring != ring:
                raise ValueError(f"the chain {chain} lies in {chain.ring}, not in {ring}")
        space = JetSpace(alphabet(ring).order)
        ordered = in_order(chain._chain.into(space) for chain in dict.fromkeys(chains))
        return cls._wrap(ring, ordered, None if system is None else relations(system))

    @classmethod
    def _wrap(
        cls,
        ring: DifferentialRing,
        chains: Iterable[Chain],
        system: list[Basic] | None = None,
        cases: list[Case] | None = None,
    ) -> Any:
        wrapped = Tuple(*(RegularDifferentialChain._wrap(ring, c) for c in chains), sympify=False)
        ideal = cls._blank(wrapped, ring, *(() if system is None else [Tuple(*system)]))
        ideal._cases, ideal._free_case, ideal._source = cases, None, None
        return ideal

    def _hashable_content(self) -> tuple[Any, ...]:
        return tuple(self.args[:2])

    def __eq__(self, other: Any) -> bool:
        if not isinstance(other, RadicalDifferentialIdeal) or self.args[:2] != other.args[:2]:
            return False
        first, second = (ideal.args[2] if len(ideal.args) > 2 else None for ideal in (self, other))
        return specialize_alike(self.ring, first, second)

    __hash__ = Structure.__hash__

    @property
    def ring(self) -> DifferentialRing:
        """The ring, with the ranking of the decomposition."""
        return self.args[1]

    @property
    def _system(self) -> list[Basic] | None:
        return list(self.args[2]) if len(self.args) > 2 else None

    def __len__(self) -> int:
        return len(self.args[0])

    def __iter__(self) -> Iterator[RegularDifferentialChain]:
        return iter(self.args[0])

    def __getitem__(self, index: Any) -> Any:
        return list(self)[index]

    def __contains__(self, p: Any) -> bool:
        if isinstance(p, RegularDifferentialChain):
            return p in self.args[0]
        p = expression(p)
        if not len(self):
            Reader(adjoining(self.ring, [p])).fraction(p)  # bad input is an error here too
        return decide(p, list(self), self._system or ())

    def __bool__(self) -> bool:
        """Whether there is a solution."""
        return not decide(S.One, list(self), self._system or ())

    @limited
    def extend(self, system: Any) -> RadicalDifferentialIdeal:
        """The decomposition of this ideal's system together with more relations.

        The work goes on from the cases already found, those dropped as redundant included.

        Examples
        ========

        >>> from sympy import Function, Symbol
        >>> from sympy_diffalg import rosenfeld_groebner
        >>> x = Symbol("x")
        >>> y = Function("y")(x)
        >>> rosenfeld_groebner(y.diff(x, 2) - y).extend(y.diff(x)**2 - y**2)
        [{y' - y = 0}, {y' + y = 0}]
        """
        more, old = relations(system), self._system
        if old is None and any(chain.inequations for chain in self):
            raise UndecidedError(
                "this ideal comes from no system, and its chains do not tell which solutions lie "
                "where an inequation vanishes; add the relations to the original system, or "
                "leave those solutions out with rosenfeld_groebner([chain, relations])"
            )
        ring = widened(self.ring, more)
        if old is None:
            return union([[*chain.equations, *more] for chain in self], ring)
        if self._cases is None or ring != self.ring:
            return rosenfeld_groebner([*old, *more], ring)
        reader = Reader(ring)
        found = refine(reader.space, self._cases, *reader.system(more))
        chains = Decomposition.of(found, full_system(reader, [*old, *more])[0]).chains
        return self._wrap(ring, chains, [*old, *more], found)

    @limited
    def certificate(self, p: Any = 1, *, cases: bool = False, effort: float = 1) -> Evidence:
        """A proof that ``p`` follows from the system, or a solution which shows that it does not.

        Parameters
        ==========

        p
            An expression or an ``Eq``. The default 1 asks why there is no solution.
        cases
            Allow one identity for each of several cases, which is often far shorter.
        effort
            The bound on the search for an identity, in units of about twenty seconds of work.

        Returns
        =======

        Certificate, ProofByCases or Witness
            Only a witness has ``is_member`` false. ``check()`` verifies each of them again.

        Raises
        ======

        UndecidedError
            If the effort is spent. Some short systems have only huge identities.

        Examples
        ========

        >>> from sympy import Function, symbols
        >>> from sympy_diffalg import rosenfeld_groebner
        >>> x, y = symbols("x y")
        >>> u = Function("u")(x, y)
        >>> rosenfeld_groebner([u.diff(x) - y, u.diff(y)]).certificate()
        1 = -E0_y + E1_x where E0 = -y + u_x, E1 = u_y
        >>> rosenfeld_groebner([u.diff(x) - y, u.diff(y) - x]).certificate(u)
        the solution u = 1 + x*y + ... has u = 1 at x = 0, y = 0
        """
        source = self._source or (None if self._system is None else (self._system, self.ring))
        return evidence(self, source, expression(p), effort, cases, rosenfeld_groebner)

    def diff(self, *symbols: Any, **options: Any) -> Tuple:
        """The derivatives of the equations of each chain."""
        return Tuple(*(chain.diff(*symbols) for chain in self))

    def _substituted(self, substitute: Substitution) -> Any:
        ring, old = substitute(self.ring), self._system
        if old is None:
            result = RadicalDifferentialIdeal(map(substitute, self), ring)
            return self if result == self else result
        new = [substitute(relation) for relation in old]
        return self if new == old and ring == self.ring else rosenfeld_groebner(new, ring)

    def _sympystr(self, printer: Any) -> str:
        return str(printer._print(list(self))) + (self._remark() and f"  # {self._remark()}")

    def _remark(self) -> str:
        if (p := self._free_case) is None:
            return ""
        return (
            f"no relation, since the case {p} = 0 allows anything; add Ne({p}, 0) to leave it out"
        )

    def _conditions(self) -> list[Row | None]:
        """For each chain, a short equation that holds on it and fails on another."""
        space = JetSpace(alphabet(self.ring).order)
        chains, rows = [component._chain.into(space) for component in self], []
        blocks = self.ring.ranking.blocks

        def is_on_data(p: Polynomial) -> bool:
            """The lowest of several blocks is what the user splits upon."""
            lowest = space.order.unknowns[p.leading_jet.function].block == len(blocks) - 1
            return lowest and len(blocks) > 1

        for chain in chains:
            best, most = None, (False, 0)
            with space.allowance(3_000_000):
                for p in sorted(shown_equations(self.ring, chain.elements), key=lambda p: p.terms):
                    if p.terms < 10 and chain is not chains[0]:
                        apart = sum(not other.contains(p) for other in chains)
                        merit = (apart > 0 and is_on_data(p), apart)
                        best, most = (p, merit) if merit > most else (best, most)
            rows.append(Row(Writer(self.ring).display(best.canonical())) if best else None)
        return rows

    def _pretty(self, printer: Any) -> prettyForm:
        if self._remark():
            return prettyForm(self._remark())
        if not len(self):
            return prettyForm("no solution")
        return chains_pretty(printer, list(self), self._conditions())

    def _latex(self, printer: Any) -> str:
        if self._free_case is not None:
            zero, other = (
                row_latex(printer, Row(in_jets(self._free_case), equal)) for equal in (True, False)
            )
            start = rf"\text{{no relation, since the case }} {zero}"
            return rf"{start} \text{{ allows anything; assume }} {other}"
        if not len(self):
            return r"\text{no solution}"
        return chains_latex(printer, list(self), self._conditions())

    def _sizes(self) -> tuple[int, int]:
        sizes = [chain._sizes() for chain in self]
        return sum(size[0] for size in sizes), sum(size[1] for size in sizes)

    def __reduce__(self) -> tuple[Any, ...]:
        return _load_ideal, (self.ring, list(self), self._system, self._free_case, self._source)


def wrap_ideal(
    ring: DifferentialRing,
    chains: Iterable[Chain],
    system: list[Basic] | None = None,
    free_case: Expr | None = None,
    source: Source | None = None,
) -> RadicalDifferentialIdeal:
    """The SymPy object for some chains of the kernel, in the given order."""
    ideal = RadicalDifferentialIdeal._wrap(ring, chains, system)
    ideal._free_case, ideal._source = free_case, source
    return ideal


def system_of(ideal: RadicalDifferentialIdeal) -> list[Basic] | None:
    """The relations that an ideal was decomposed from, if it remembers them."""
    return ideal._system


def _load_ideal(
    ring: DifferentialRing,
    chains: list[Any],
    system: list[Basic] | None,
    free_case: Expr | None = None,
    source: Source | None = None,
) -> Any:
    """Pickles name this function, so it keeps its place and its arguments."""
    return wrap_ideal(ring, [chain._chain for chain in chains], system, free_case, source)


@limited
def rosenfeld_groebner(
    system: Any,
    ranking: Any = None,
    *,
    arbitrary: Any = (),
    method: str = "auto",
    min_dimension: Any = 0,
) -> RadicalDifferentialIdeal:
    """Simplify a system of polynomial differential equations, case by case.

    Parameters
    ==========

    system
        Expressions (meaning ``= 0``), ``Eq`` and ``Ne``; one, or any collection of them.
        Denominators are taken to be nonzero.
    ranking
        A ``DifferentialRing``, a ``Ranking`` or a list of blocks, highest first. Functions
        that a ``Ranking`` or a list leaves out form a lowest block. So the default is one
        orderly block of all functions, sorted by name; or of all symbols, if there is no
        function.
    arbitrary
        Given functions, such as a force. No case is split on them. A function of other
        expressions, such as ``V`` in ``V(w(t))``, is given unless the ranking names it.
    method
        ``"direct"`` is the plain algorithm, which also lists special cases that are only limits of
        others. ``"generic"`` stops at the first case that has a solution, in which as little as
        possible is assumed to vanish; solutions and consequences of the other cases are left out.
    min_dimension
        Keep only the cases with at least so many arbitrary constants, or with an arbitrary
        function; ``oo`` asks for a function. The others are dropped as soon as they are seen to
        be smaller. The result does not remember its system, since it has fewer solutions.

    Returns
    =======

    RadicalDifferentialIdeal
        A sequence of chains, the most general first. It is empty if there is no solution.

    Raises
    ======

    ValueError
        If the input is not rational in the unknowns, their derivatives and known functions.
    UndecidedError
        If the relations among functions such as ``exp`` and ``log`` cannot be settled.

    Examples
    ========

    >>> from sympy import Function, Ne, symbols
    >>> from sympy_diffalg import rosenfeld_groebner
    >>> x, y = symbols("x y")
    >>> u, v = Function("u")(x, y), Function("v")(x, y)
    >>> system = [u.diff(x)**2 - 4*u, u.diff(x, y)*v.diff(y) - u + 1, v.diff(x, 2) - u.diff(x)]
    >>> u.diff(y)**2 - 2*u in rosenfeld_groebner(system)
    True

    The ranking ``[u, v]`` eliminates ``u``:

    >>> (chain,) = rosenfeld_groebner(system, [u, v])
    >>> chain.ring(chain.equations[-1])
    v_yy**4 - 2*v_yy**2 - 2*v_y**2 + 1

    A system without solutions has no chain:

    >>> rosenfeld_groebner([u.diff(x) - y*u, u.diff(y), Ne(u, 0)])
    []

    Clairaut's equation has a family of lines, and their envelope, which has no constant:

    >>> f = Function("f")(x)
    >>> len(rosenfeld_groebner(x*f.diff(x) + f.diff(x)**2 - f))
    2
    >>> len(rosenfeld_groebner(x*f.diff(x) + f.diff(x)**2 - f, min_dimension=1))
    1

    References
    ==========

    .. [1] F. Boulier, Triangularisation de systemes de polynomes differentiels, 2000, 1.4.
    """
    given, ring = read_system(system, ranking, arbitrary)
    if method not in _METHODS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(_METHODS)}")
    is_generic, least = method == "generic", read_dimension(min_dimension)
    # The staircase of a ring that holds only some derivatives of a function bounds nothing.
    decomposer = partial(_METHODS[method], least=0 if alphabet(ring).composites else least)

    def large(ring: DifferentialRing, chains: list[Chain]) -> list[Chain]:
        return [c for c in chains if not least or chain_dimension(wrap_chain(ring, c)) >= least]

    def report(ring: DifferentialRing, chains: list[Chain]) -> None:
        # With adjoined functions a count may be undecided, which must not end the work early.
        report_finished(
            lambda: wrap_ideal(ring, in_order(chains if ring.adjoined else large(ring, chains)))
        )

    def compute(ring: DifferentialRing, meter: Meter) -> Result:
        return decompose_in(
            ring, [given], decomposer, meter=meter, first_only=is_generic, report=report
        )

    with reporting_undone(ring, given):
        ring, chains, found = settled(ring, compute)
    if least:
        return wrap_ideal(ring, large(ring, chains))
    return RadicalDifferentialIdeal._wrap(ring, chains, None if is_generic else given, found)


def read_dimension(value: Any) -> float:
    if value is S.Infinity or (isinstance(value, float) and value == inf):
        return inf
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise ValueError(
            f"min_dimension={value!r} must be a number of constants such as 0, 1 or 2, "
            "or oo for an arbitrary function"
        )
    return int(value)


def chain_dimension(chain: RegularDifferentialChain) -> float:
    return inf if chain.arbitrary_functions() else len(chain.arbitrary_constants())


def union(systems: list[list[Basic]], ring: DifferentialRing) -> RadicalDifferentialIdeal:
    """The ideal of the solutions of any of some systems, which the ring can read."""
    ring = deepened(ring, [relation for system in systems for relation in system])
    ring, chains, _ = settled(
        ring, lambda r, meter: decompose_in(r, systems, decompose_directly, meter=meter)
    )
    return wrap_ideal(ring, chains)
