"""One component of a decomposition."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from sympy import Eq, Expr, Tuple

from ..elimination.characteristic import NotAChain, presentation
from ..elimination.decomposition import decompose_directly
from ..elimination.primes import prime_components
from ..errors import UndecidedError, ZeroDivisorError
from ..kernel.chain import Chain
from ..kernel.polynomial import Polynomial
from ..kernel.reduction import lowest_terms
from ..kernel.work import Meter
from ..runtime.limits import limited
from .base import Structure, Substitution
from .dimension import SolutionSetSize
from .functions.definitions import (
    bound_constants,
    definitions,
    full_system,
    shown_equations,
    shown_inequations,
)
from .reading import Fraction, Reader, expression, relations
from .reduction import remainder
from .ring import DifferentialRing, adjoining, infer_ring
from .storage import load, store
from .text.notation import style
from .text.printing import PrintedAsSystem, Row, Summarized
from .writing import Writer, quotient


class RegularDifferentialChain(SolutionSetSize, PrintedAsSystem, Summarized, Structure):
    """A simplified system: triangular, with no hidden consequence left.

    It stands for the solutions of ``equations`` on which no element of ``inequations``
    vanishes, and for the radical ideal of all polynomials that vanish on those. The chain
    is consistent, coherent, squarefree, normalized and primitive. So it is determined by
    its ideal and the ranking, and a polynomial is in the ideal exactly when it reduces to 0.

    Chains usually come from ``rosenfeld_groebner``. The constructor checks that the
    equations form a regular differential chain, and brings them to the canonical form.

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
        reader = Reader(ring)
        chains = decompose_directly(reader.space, *full_system(reader, relations(self))).chains

        def size(chain: Chain) -> tuple[int, ...]:
            return tuple(sorted((len(cone.free) for cone in chain.cones), reverse=True))

        # Smaller pieces only arise where the separant of a new definition vanishes.
        largest = max(map(size, chains), default=())
        return [self._wrap(ring, chain) for chain in chains if size(chain) == largest]

    def _ask(self, expr: Expr, question: Callable[[Chain, Reader], Any]) -> Any:
        """The answer to a question about ``expr``, computed in a private copy."""
        ring = adjoining(self._ring, [expr])
        chains = [piece._chain.fork() for piece in self._in_ring(ring)]
        answers = [question(chain, Reader(ring, chain.space)) for chain in chains]
        if len(set(answers)) != 1:
            raise UndecidedError(
                f"the answer for {expr} depends on the branch of a root, or the chain has no "
                "solution on which it is defined",
                partial=answers,
            )
        return answers[0]

    @property
    def is_faithful(self) -> bool:
        """Whether the chain is proved to hold no false solutions of an adjoined function.

        The equations of ``sin(w)`` also hold for ``sin(w + c)``. Whatever a chain proves is
        true in any case. But only a faithful one proves that solutions exist, that a polynomial
        does not vanish, or how many constants there are. Polynomial chains are all faithful.
        """
        return bound_constants(self._ring, self._chain) is not None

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
        p = expression(p)
        return decide(p, self._in_ring(adjoining(self._ring, [p])))

    def _reduces(self, p: Expr) -> bool:
        chain = self._chain.fork()
        return chain.contains(_fraction(chain, Reader(self._ring, chain.space), p).numerator)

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


def decide(p: Expr, chains: Iterable[RegularDifferentialChain]) -> bool:
    """Whether ``p`` vanishes on all solutions of some chains."""
    doubtful = []
    for chain in chains:
        if not chain._reduces(p):
            if chain.is_faithful:
                return False
            doubtful.append(chain)
    if doubtful:
        raise UndecidedError(
            f"{p} does not follow from the differential equations of {doubtful[0].ring.adjoined} "
            f"in the case {doubtful[0]}, but it may follow from their values",
            partial=doubtful,
        )
    return True


def _with_definitions(ring: DifferentialRing, equations: list[Expr]) -> list[Chain]:
    """The chains of a triangular set and the definitions, where no initial or separant is zero."""
    reader = Reader(ring)
    given = [p for p in reader.system(equations)[0] if p]
    defined, nonzero = definitions(reader)
    for p in [*given, *(p for p in defined if not any(p.leader == q.leader for q in given))]:
        nonzero += [] if p.is_coefficient else [p.initial, p.separant]
    return decompose_directly(reader.space, given + defined, nonzero).chains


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
