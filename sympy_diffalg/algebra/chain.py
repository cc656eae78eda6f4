"""One component of a decomposition.

A regular differential chain is to differential equations what an echelon form is to linear ones.
Each equation is solved for one derivative, its leader, and differentiating or combining them gives
nothing new. So a polynomial vanishes on the solutions exactly if substituting the equations and
their derivatives into it leaves zero. Every query of this class is such a reduction.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from sympy import Basic, Eq, Expr, Tuple

from ..elimination.characteristic import NotAChain, presentation
from ..elimination.decomposition import decompose_directly
from ..elimination.primes import prime_components
from ..errors import UndecidedError, ZeroDivisorError
from ..kernel.chain import Chain
from ..kernel.membership import is_member
from ..kernel.polynomial import Polynomial
from ..kernel.reduction import lowest_terms
from ..kernel.space import JetSpace
from ..kernel.work import Meter
from ..runtime.limits import limited
from .base import Structure, Substitution
from .conversion.reading import Fraction, NotDefined, Reader
from .conversion.sizes import MAX_ORDER
from .conversion.storage import load, store
from .conversion.systems import expression, relations
from .conversion.writing import Writer, quotient
from .decomposing import decompose_in, readings
from .dimension import SolutionSetSize
from .functions.definitions import shown_equations, shown_inequations
from .functions.faithfulness import bound_constants, is_refuted
from .reduction import remainder
from .ring import DifferentialRing, adjoining, alphabet, deepened, infer_ring
from .text.notation import style
from .text.printing import PrintedAsSystem, Row, Summarized


class RegularDifferentialChain(SolutionSetSize, PrintedAsSystem, Summarized, Structure):
    """A simplified system: triangular, with no hidden consequence left.

    It stands for the solutions of ``equations`` on which no element of ``inequations``
    vanishes, and for the radical ideal of all polynomials that vanish on those. The chain
    is consistent, coherent, squarefree, normalized and primitive. So it is determined by
    its ideal and the ranking, and a polynomial is in the ideal exactly when it reduces to 0.

    Chains usually come from ``rosenfeld_groebner``. The constructor checks that the
    equations form a regular differential chain, and brings them to the canonical form.

    Parameters
    ==========

    equations
        The equations of the chain.
    ring
        A ``DifferentialRing``, a ``Ranking`` or a list of blocks. By default one orderly block.

    Raises
    ======

    ValueError
        If the equations form no regular differential chain. The message says why.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import RegularDifferentialChain
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> chain = RegularDifferentialChain([y.diff(x)**2 - 4*y])
    >>> chain
    {y'**2 - 4*y = 0, y' != 0}
    >>> chain.solved()
    [Eq(Derivative(y(x), x)**2, 4*y(x))]
    >>> y.diff(x, 2) - 2 in chain
    True

    References
    ==========

    .. [1] F. Boulier, Triangularisation de systemes de polynomes differentiels, 2000, 1.5.
    """

    __slots__ = ("_chain", "_ring")
    _chain: Chain
    _ring: DifferentialRing

    def __new__(cls, equations: Any, ring: Any = None) -> Any:
        given = [expression(p) for p in relations(equations)]
        ring = infer_ring(given, ring)
        if ring.adjoined:
            chains = _with_definitions(ring, given)
            if len(chains) != 1:
                raise ValueError(f"{given} is not one chain; decompose it with rosenfeld_groebner")
            return cls._wrap(ring, chains[0])
        reader = Reader(ring)
        elements = [reader.polynomial(p).numerator for p in given]
        try:
            return cls._wrap(ring, presentation(reader.space, [p for p in elements if p]))
        except NotAChain as fault:
            culprits = " and ".join(str(Writer(ring).display(p)) for p in fault.culprits)
            raise ValueError(
                f"not a regular differential chain: {fault.reason.format(culprits)}; "
                "decompose the system with rosenfeld_groebner"
            ) from None

    @classmethod
    def _wrap(cls, ring: DifferentialRing, chain: Chain) -> Any:
        obj = cls._blank()
        space = chain.space.fork(meter=Meter())
        obj._ring = ring
        obj._chain = Chain(space, [p.canonical().into(space) for p in chain.elements])
        return obj

    def _build_args(self) -> tuple[Any, ...]:
        return Tuple(*map(Writer(self._ring).expr, self._descending)), self._ring

    @property
    def _descending(self) -> list[Polynomial]:
        return shown_equations(self._ring, self._chain.elements[::-1])

    def _in_ring(self, ring: DifferentialRing) -> list[RegularDifferentialChain]:
        """This chain in a ring with more adjoined functions, over which it may split."""
        if ring == self._ring:
            return [self]
        chains = decompose_in(ring, [relations(self)], decompose_directly).chains
        letters, old = alphabet(ring), alphabet(self._ring).families
        is_old = [
            g not in letters.family_of or letters.family_of[g] in old for g in letters.generators
        ]

        def size(chain: Chain) -> list[int]:
            return sorted(
                (len(c.free) for c in chain.cones if is_old[c.vertex.function]), reverse=True
            )

        # Smaller pieces only arise at special values, where a new definition is singular.
        largest = max(map(size, chains), default=[])
        return [self._wrap(ring, chain) for chain in chains if size(chain) == largest]

    def _parts_for(
        self, expr: Expr, ring: DifferentialRing | None = None
    ) -> list[tuple[Chain, Reader]]:
        """Private copies of this chain, in a ring that can reduce ``expr`` to the end."""
        ring = ring or _ring_for(expr, [self])
        while True:
            chains = [piece._chain.fork() for piece in self._in_ring(ring)]
            parts = [(chain, Reader.on(ring, chain)) for chain in chains]
            if not parts:
                raise NotDefined(f"{expr} is defined on no solution of {self}")
            missing = (
                max(_missing_depth(*part, expr) for part in parts)
                if alphabet(ring).composites
                else 0
            )
            if not missing or alphabet(ring).depth > alphabet(self._ring).depth + MAX_ORDER // 10:
                return parts
            ring = deepened(ring, by=missing)

    def _ask(self, expr: Expr, question: Callable[[Chain, Reader], Any]) -> Any:
        """The answer to a question about ``expr``, computed in a private copy."""
        answers = [question(*part) for part in self._parts_for(expr)]
        if len(set(answers)) != 1:
            raise UndecidedError(
                f"the answer for {expr} depends on the branch of a root", partial=answers
            )
        return answers[0]

    @property
    def is_faithful(self) -> bool:
        """Whether the chain is proved to hold no false solutions of an adjoined function.

        The equations of ``sin(w)`` also hold for ``sin(w + c)``. Whatever a chain proves is
        true in any case. On a faithful one, a polynomial that does not reduce to zero does not
        vanish either. Polynomial chains are all faithful.
        """
        return bound_constants(self._ring, self._chain, principal=True) is not None

    @property
    def ring(self) -> DifferentialRing:
        """The ring, with the ranking under which this is a chain."""
        return self._ring

    @property
    def equations(self) -> list[Expr]:
        """The expressions that are zero, highest leader first."""
        return list(self.args[0])

    @property
    def _nonzero(self) -> list[Polynomial]:
        factors = [h.canonical() for h in shown_inequations(self._ring, self._chain.inequations)]
        return sorted(factors, key=Polynomial.ranked_terms, reverse=True)

    @property
    def inequations(self) -> list[Expr]:
        """The expressions that are not zero: the factors of the initials and separants."""
        return list(map(Writer(self._ring).expr, self._nonzero))

    @property
    def leaders(self) -> list[Expr]:
        """The highest derivative of each equation."""
        return list(map(Writer(self._ring).leader, self._descending))

    @property
    def is_prime(self) -> bool:
        """Whether the ideal is prime over the coefficient field."""
        return len(prime_components(self._chain.fork())) == 1

    def solved(self) -> list[Eq]:
        """The equations, each solved for the highest power of its leader."""
        writer = Writer(self._ring)
        return [
            Eq(
                writer.leader(p) ** p.leading_degree,
                writer.fraction(*lowest_terms(-p.tail, p.initial)),
                evaluate=False,
            )
            for p in self._descending
        ]

    def __contains__(self, p: Any) -> bool:
        return decide(expression(p), [self])

    @limited
    def reduce(self, p: Any, *, partial: bool = False, multiplier: bool = False) -> Any:
        """The Ritt remainder of a polynomial, with the options of ``ritt_reduce``.

        Examples
        ========

        >>> from sympy import Function, Symbol
        >>> from sympy_diffalg import RegularDifferentialChain
        >>> x = Symbol("x")
        >>> y = Function("y")(x)
        >>> RegularDifferentialChain([y*y.diff(x) - 1]).reduce(y.diff(x, 2), multiplier=True)
        (y(x)**3, -1)
        """
        p = expression(p)
        options = {"partial": partial, "multiplier": multiplier}
        return self._ask(p, lambda chain, reader: remainder(reader, p, chain.reducer, **options))

    @limited
    def normal_form(self, expr: Any) -> Expr:
        """The canonical fraction that equals ``expr`` on the solutions.

        Its numerator is reduced, and its denominator involves no leader. Raises
        ``ZeroDivisorError`` if a denominator of ``expr`` vanishes on some component.

        Examples
        ========

        >>> from sympy import Function, Symbol
        >>> from sympy_diffalg import RegularDifferentialChain
        >>> x = Symbol("x")
        >>> y = Function("y")(x)
        >>> RegularDifferentialChain([y.diff(x)**2 - 4*y]).normal_form(y.diff(x, 2)/y.diff(x))
        Derivative(y(x), x)/(2*y(x))
        """
        expr = expression(expr)

        def normal_form(chain: Chain, reader: Reader) -> Expr:
            return Writer(reader.ring).fraction(*chain.normal_form(*_fraction(chain, reader, expr)))

        return self._ask(expr, normal_form)

    def diff(self, *symbols: Any, **options: Any) -> Tuple:
        """The derivatives of the equations."""
        return Tuple(*(self._ring(p).diff(*symbols).as_expr() for p in self.equations))

    def _substituted(self, substitute: Substitution) -> Any:
        equations = [substitute(p) for p in self.equations]
        try:
            ring = substitute(self._ring)
            if ring == self._ring and equations == self.equations:
                return self
            for old, new in zip(self.equations, equations, strict=True):
                if ring(new) and ring(new).rank != substitute(self._ring(old).rank):
                    raise ValueError(f"the rank of {self._ring(old)} changes")
            return RegularDifferentialChain(equations, ring)
        except ValueError as error:
            raise ValueError(
                f"the substitution leaves no chain ({error}); substitute in the system and "
                "decompose again, or in chain.equations"
            ) from None

    def _rows(self) -> list[Row]:
        display, rows = Writer(self._ring).display, []
        for p in self._descending:
            if style.get().solved:
                right = quotient(*map(display, lowest_terms(-p.tail, p.initial)))
                rows.append(
                    Row(display(Polynomial.power(p.space, p.leader, p.leading_degree)), True, right)
                )
            else:
                rows.append(Row(display(p)))
        return rows + [Row(display(h), False) for h in self._nonzero]

    def _sizes(self) -> tuple[int, int]:
        return len(self._chain.elements), sum(p.terms for p in self._chain.elements)

    def __reduce__(self) -> tuple[Any, ...]:
        return _load_chain, (self._ring, *store(self._ring, self._chain.elements))


def kernel_chain(chain: RegularDifferentialChain) -> Chain:
    """The kernel's form of a chain. It is shared, so compute only in a ``fork`` of it."""
    return chain._chain


def wrap_chain(ring: DifferentialRing, chain: Chain) -> RegularDifferentialChain:
    """The SymPy object for a chain of the kernel."""
    return RegularDifferentialChain._wrap(ring, chain)


def _load_chain(ring: DifferentialRing, *stored: Any) -> RegularDifferentialChain:
    """Pickles name this function, so it keeps its place and its arguments."""
    return RegularDifferentialChain._wrap(ring, Chain(*load(ring, *stored)))


def _ring_for(expr: Expr, chains: Sequence[RegularDifferentialChain]) -> DifferentialRing:
    """The ring in which chains of one ring answer a question about ``expr``."""
    ring = adjoining(chains[0].ring, [expr])
    equations = (p for chain in chains for p in chain.equations)
    return deepened(ring, [expr, *equations]) if alphabet(ring).composites else ring


def _missing_depth(chain: Chain, reader: Reader, expr: Expr) -> int:
    """How many more derivatives of composite functions the remainder of ``expr`` needs."""
    jets = (
        chain.space.jet(i)
        for p in reader.fresh().fraction(expr)
        for i in chain.reducer.reduce(p).jets
    )
    return max((sum(jet.orders) for jet in jets if chain.space.order.is_last(jet)), default=0)


def decide(
    p: Expr, chains: Sequence[RegularDifferentialChain], system: Sequence[Basic] = ()
) -> bool:
    """Whether ``p`` vanishes on all solutions of some chains, which come from ``system``."""
    doubtful, ring = [], _ring_for(p, chains) if chains else None
    for component in chains:
        for chain, reader in component._parts_for(p, ring):
            numerator = _fraction(chain, reader, p).numerator
            if not reader.ring.adjoined:
                if not is_member(chain, numerator, partial(_equations, reader, system)):
                    return False
            elif remainder := chain.reducer.reduce(numerator):
                if is_refuted(reader, chain, remainder, system, component.ring.adjoined):
                    return False
                doubtful.append(wrap_chain(reader.ring, chain))
    if doubtful:
        raise UndecidedError(
            f"{p} does not follow from the differential equations of {doubtful[0].ring.adjoined} "
            f"in the case {doubtful[0]}, but it may follow from their values",
            partial=doubtful,
        )
    return True


def _equations(reader: Reader, system: Sequence[Basic]) -> list[Polynomial]:
    return reader.fresh().system(system)[0]


def _is_general(chains: list[Chain]) -> bool:
    """Whether the first chain is larger than all others."""
    return all(chains[0].generality()[:2] > chain.generality()[:2] for chain in chains[1:])


def _with_definitions(ring: DifferentialRing, equations: list[Expr]) -> list[Chain]:
    """The chains of a triangular set and the definitions, where no initial or separant is zero."""
    space = JetSpace(alphabet(ring).order)
    for every, nonzero, _ in readings(ring, space, equations):
        given = [p for p in every[: len(equations)] if p]
        defined = [p for p in every[len(equations) :] if p]
        leaders = {p.leader for p in given}
        own = [
            p
            for p in (*given, *(p for p in defined if p.leader not in leaders))
            if not p.is_coefficient
        ]
        nonzero += [h for p in own for h in (p.initial, p.separant)]
        if chains := decompose_directly(space, every, nonzero).chains:
            # Where a chain binds a composite function, its hidden equations have special cases too.
            return chains[:1] if alphabet(ring).composites and _is_general(chains) else chains
    return []


def _fraction(chain: Chain, reader: Reader, expr: Expr) -> Fraction:
    """An expression whose denominators are regular modulo the chain."""
    fraction = reader.fraction(expr)
    for base, p in reader.denominators.items():
        if not chain.is_regular(p):
            if chain.contains(p):
                raise ZeroDivisorError(f"the denominator {base} is zero modulo the chain")
            raise ZeroDivisorError(
                f"the denominator {base} divides zero modulo the chain: it vanishes on some "
                f"component. Remove that one with rosenfeld_groebner([chain, Ne({base}, 0)])"
            )
    return fraction
