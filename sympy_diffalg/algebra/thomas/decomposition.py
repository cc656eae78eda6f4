"""The decomposition of a system into disjoint simple systems.

``rosenfeld_groebner`` answers what follows from a system, and for that a chain may stand for the
limits of its solutions too. This answers which solutions there are for exactly which values. The
method is in ``elimination/thomas``.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from math import inf
from typing import Any

from sympy import Add, Basic, Expr, Integer, S, Tuple
from sympy.printing.pretty.stringpict import prettyForm

from ...kernel.polynomial import Polynomial
from ...runtime.limits import limited, report_finished
from ..base import Structure, Substitution
from ..chain import decide
from ..conversion.reading import Reader
from ..conversion.storage import load, store
from ..conversion.systems import expression, read_system, relations
from ..conversion.writing import Writer
from ..ideal import read_dimension
from ..ring import DifferentialRing, adjoining
from ..text.cases import CaseTree, table_latex, table_pretty, table_text
from ..text.printing import Row, Summarized
from ..undone import reporting_undone
from .computing import Found, simple_systems
from .locating import broken, is_possible, missing, read_values
from .system import SimpleSystem, require_algebraic, wrap_system

Leaves = list[tuple[tuple[tuple[int, bool], ...], int]]
"""For each leaf of the tree: its tests by number, each with whether it is zero, and its case."""


class ThomasDecomposition(Summarized, Structure):
    """The solutions of a system, as a sequence of disjoint ``SimpleSystem``, most general first.

    Each solution lies in exactly one case. ``p in decomposition`` says whether a polynomial is zero
    on all of them. The object remembers its system, so that ``subs`` can decompose again, and two
    decompositions are equal if their systems, rings and least dimensions are. The constructor does
    what ``thomas_decomposition`` does.

    Parameters
    ==========

    system, ranking, min_dimension
        As for ``thomas_decomposition``.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import thomas_decomposition
    >>> x, a = symbols("x a")
    >>> y = Function("y")(x)
    >>> cases = thomas_decomposition(y.diff(x)**2 - a*y, [y, a])
    >>> y.diff(x, 3) in cases, y.diff(x, 2) - a/2 in cases
    (True, False)
    >>> cases.subs(a, 4)
    Case  Equations        Inequations
    1     y'**2 - 4*y = 0  y != 0
    2     y = 0
    """

    __slots__ = ("_cases", "_leaves", "_tests")
    _cases: list[SimpleSystem]
    _leaves: Leaves
    _tests: tuple[list[Any], list[str]]  # the polynomials of the splits, as they are stored
    _iterable = False  # SymPy must not mistake it for a plain container

    def __new__(cls, system: Any, ranking: Any = None, min_dimension: Any = 0) -> Any:
        return thomas_decomposition(system, ranking, min_dimension=min_dimension)

    def _hashable_content(self) -> tuple[Any, ...]:
        return Tuple(*sorted(set(self.args[0]), key=Basic.sort_key)), *self.args[1:]

    @property
    def ring(self) -> DifferentialRing:
        """The ring, with the ranking of the decomposition."""
        return self._cases[0].ring if self._cases else self.args[1]

    def __len__(self) -> int:
        return len(self._cases)

    def __iter__(self) -> Iterator[SimpleSystem]:
        return iter(self._cases)

    def __getitem__(self, index: Any) -> Any:
        return self._cases[index]

    def index(self, case: SimpleSystem) -> int:
        """The position of a case, from 0. The table numbers the cases from 1."""
        return self._cases.index(case)

    def __contains__(self, p: Any) -> bool:
        if isinstance(p, SimpleSystem):
            return p in self._cases
        p = expression(p)
        if not self._cases:
            Reader(adjoining(self.ring, [p])).fraction(p)  # bad input is an error here too
        if self.ring.adjoined and self.args[2]:
            return all(p in case for case in self)
        return decide(p, self._cases, () if self.args[2] else list(self.args[0]))

    def __bool__(self) -> bool:
        """Whether there is a solution."""
        return S.One not in self

    @limited
    def normal_form(self, expr: Any) -> list[Expr]:
        """For each case, the canonical fraction that equals ``expr`` on its solutions.

        Raises ``ZeroDivisorError`` if a denominator of ``expr`` is zero in a case.

        Examples
        ========

        >>> from sympy import Function, Symbol
        >>> from sympy_diffalg import thomas_decomposition
        >>> x = Symbol("x")
        >>> y = Function("y")(x)
        >>> thomas_decomposition(y.diff(x)**2 - 4*y).normal_form(y.diff(x, 2))
        [2, 0]
        """
        return [case.normal_form(expr) for case in self]

    def counting_polynomial(self, q: Any) -> Expr:
        """The number of solutions of an algebraic system, where ``q`` counts the complex numbers.

        It depends on the ranking, but not on the choice of the cases. Its degree is the dimension,
        and at ``q = 1`` it is the Euler characteristic. It is the number of solutions over a
        finite field of ``q`` elements only if all equations and inequations split there.

        Examples
        ========

        >>> from sympy import Ne, factor, symbols
        >>> from sympy_diffalg import thomas_decomposition
        >>> a, b, c, d, q = symbols("a b c d q")
        >>> factor(thomas_decomposition(Ne(a*d - b*c, 0)).counting_polynomial(q))
        q*(q - 1)**2*(q + 1)
        """
        require_algebraic(self.ring)
        return Add(*(case.counting_polynomial(q) for case in self))

    @limited
    def case_of(self, solution: Any) -> SimpleSystem:
        """The one case that holds a solution.

        The solution is a dict with a value for each unknown, an ``Eq`` or a list of ``Eq``. Other
        symbols in it, such as ``C1``, are generic. ``ValueError`` names a relation that it breaks.

        Examples
        ========

        >>> from sympy import Function, symbols
        >>> from sympy_diffalg import thomas_decomposition
        >>> x, b = symbols("x b")
        >>> y = Function("y")(x)
        >>> cases = thomas_decomposition(y.diff(x)**2 - 4*y**3 - b, [y, b])
        >>> cases.case_of({y: 1/x**2, b: 0})
        {y'**2 - 4*y**3 - b = 0, 4*y**3 + b != 0}
        """
        values = read_values(self.ring, solution)
        if absent := missing(self.ring, values):
            raise ValueError(f"{absent[0]} has no value; give it one, or use cases_at")
        if (relation := broken(self.args[0], values)) is not None:
            shown = f"{relation} = 0" if isinstance(relation, Expr) else relation
            raise ValueError(f"{values} is no solution, since it breaks {shown}")
        for case in self:
            if broken(relations(case), values) is None:
                return case
        if self.args[2]:
            raise ValueError(
                f"{values} lies in no case of dimension {self.args[2]} or more; decompose without "
                "min_dimension"
            )
        raise ValueError(f"{values} lies in no case: a term of the system is not defined there")

    @limited
    def cases_at(self, values: Any) -> list[SimpleSystem]:
        """The cases that have a solution with given values of some unknowns, such as constants.

        The list is empty if the system has no such solution.

        Examples
        ========

        >>> from sympy import symbols
        >>> from sympy_diffalg import thomas_decomposition
        >>> x, a, b = symbols("x a b")
        >>> cases = thomas_decomposition(a*x - b, [x, b, a])
        >>> cases.cases_at({b: 1})
        [{a*x - b = 0, a != 0}]
        >>> cases.cases_at({a: 0, b: 1})
        []
        """
        known = read_values(self.ring, values)
        return [case for case in self if is_possible(self.ring, relations(case), known)]

    def tree(self) -> CaseTree:
        """The splits that tell which case a solution lies in, to print as text or LaTeX.

        A split is left out if all solutions take the same side, or if both lead to one case.

        Examples
        ========

        >>> from sympy import symbols
        >>> from sympy_diffalg import thomas_decomposition
        >>> x, a, b, c = symbols("x a b c")
        >>> thomas_decomposition(a*x**2 + b*x + c, [x, c, b, a]).tree()
        +- a != 0
        |  +- 4*a*c - b**2 != 0: case 1
        |  `- 4*a*c - b**2 = 0: case 2
        `- a = 0
           +- b != 0: case 3
           `- b = 0: case 4
        """
        display = Writer(self.ring).display
        tests = [display(p.canonical()) for p in load(self.ring, *self._tests)[1]]
        return CaseTree.of(
            [([Row(tests[k], zero) for k, zero in path], case) for path, case in self._leaves],
            self._nothing(),
        )

    def diff(self, *symbols: Any, **options: Any) -> Tuple:
        """The derivatives of the equations of each case."""
        return Tuple(*(case.diff(*symbols) for case in self))

    def _substituted(self, substitute: Substitution) -> Any:
        old, ring, least = self.args
        new = [substitute(relation) for relation in old]
        if new == list(old) and substitute(ring) == ring:
            return self
        return ThomasDecomposition(new, substitute(ring), least)

    def _nothing(self) -> str:
        return f"no case of dimension {self.args[2]} or more" if self.args[2] else "no solution"

    def _sympystr(self, printer: Any) -> str:
        return (
            table_text(printer, [case._rows() for case in self]) if len(self) else self._nothing()
        )

    def _pretty(self, printer: Any) -> prettyForm:
        rows = [case._rows() for case in self]
        return table_pretty(printer, rows) if rows else prettyForm(self._nothing())

    def _latex(self, printer: Any) -> str:
        rows = [case._rows() for case in self]
        return table_latex(printer, rows) if rows else rf"\text{{{self._nothing()}}}"

    def _sizes(self) -> tuple[int, int]:
        sizes = [case._sizes() for case in self]
        return sum(size[0] for size in sizes), sum(size[1] for size in sizes)

    def __reduce__(self) -> tuple[Any, ...]:
        return _load_decomposition, (self.args, self._cases, self._leaves, self._tests)


def _load_decomposition(
    args: tuple[Any, ...], cases: list[SimpleSystem], leaves: Leaves, tests: Any
) -> ThomasDecomposition:
    """Pickles name this function, so it keeps its place and its arguments."""
    result = ThomasDecomposition._blank(*args)
    result._cases, result._leaves, result._tests = cases, leaves, tests
    return result


@limited
def thomas_decomposition(
    system: Any, ranking: Any = None, *, arbitrary: Any = (), min_dimension: Any = 0
) -> ThomasDecomposition:
    """Split a system into disjoint cases that mean just what they say.

    Each solution of the algebraic system, ODEs or PDEs satisfies the equations and inequations of
    exactly one case, and each solution of a case solves the system. The chains of
    ``rosenfeld_groebner`` are fewer and faster to find, but may overlap, and hold some solutions
    only as limits. To learn what happens for which values of a constant, name it in the ranking.

    Parameters
    ==========

    system
        Expressions (meaning ``= 0``), ``Eq`` and ``Ne``; one, or any collection of them.
        Denominators are taken to be nonzero.
    ranking
        A ``DifferentialRing``, a ``Ranking`` or a list of blocks, highest first. By default one
        orderly block of all functions; or of all symbols, if there is no function. Symbols that
        are not ranked are generic, and no case is split on them.
    arbitrary
        Given functions, such as a force. No case is split on them.
    min_dimension
        Keep only the cases with at least so many arbitrary constants, or with an arbitrary
        function; ``oo`` asks for a function. The others are not computed.

    Returns
    =======

    ThomasDecomposition
        A sequence of ``SimpleSystem``, the most general first. It is empty if there is no solution.

    Raises
    ======

    ValueError
        If the input is not rational in the unknowns, their derivatives and known functions.
    UndecidedError
        If the relations among functions such as ``exp`` and ``log`` cannot be settled.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import thomas_decomposition
    >>> x, a, b, c = symbols("x a b c")
    >>> thomas_decomposition(a*x**2 + b*x + c, [x, c, b, a])
    Case  Equations             Inequations
    1     a*x**2 + b*x + c = 0  4*a*c - b**2 != 0
                                a != 0
    2     2*a*x + b = 0         a != 0
          4*a*c - b**2 = 0
    3     b*x + c = 0           b != 0
          a = 0
    4     c = 0
          b = 0
          a = 0

    The solution ``y = 0`` is a limit of the others, and has no chain. It has a case:

    >>> y = Function("y")(x)
    >>> list(thomas_decomposition(y.diff(x)**2 - 4*y**3))
    [{y'**2 - 4*y**3 = 0, y != 0}, {y = 0}]

    See Also
    ========

    rosenfeld_groebner, zero_decomposition

    References
    ==========

    .. [1] T. Baechler, V. Gerdt, M. Lange-Hegermann, D. Robertz, Algorithmic Thomas decomposition
           of algebraic and differential systems, Journal of Symbolic Computation 47, 2012.
    """
    given, ring = read_system(system, ranking, arbitrary)
    least = read_dimension(min_dimension)

    def report(ring: DifferentialRing, build: Callable[[], list[Found]]) -> None:
        report_finished(lambda: [wrap_system(ring, *case[:3]) for case in build()])

    with reporting_undone(ring, given):
        deeper, found = simple_systems(ring, given, least, report)
    numbers: dict[Polynomial, int] = {}
    leaves = [
        (tuple((numbers.setdefault(p, len(numbers)), zero) for p, zero in path), k)
        for k, case in enumerate(found)
        for path in case.paths
    ]
    args = Tuple(*given), ring, S.Infinity if least == inf else Integer(least)
    cases = [wrap_system(deeper, *case[:3]) for case in found]
    return _load_decomposition(args, cases, leaves, store(deeper, list(numbers)))
