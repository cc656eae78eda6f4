"""The differential polynomial ring of a system, given or inferred."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, ClassVar

from sympy import (
    Basic,
    Expr,
    Indexed,
    Symbol,
    Tuple,
    default_sort_key,
    preorder_traversal,
)
from sympy.core.function import AppliedUndef
from sympy.printing.pretty.stringpict import prettyForm

from .alphabet import Alphabet
from .base import Structure, Substitution
from .functions.families import steps
from .jet import Jet, is_unknown
from .ranking import Ranking, read_derivations, read_unknowns, two_argument_lists
from .text.parsing import parse


class DifferentialRing(Structure):
    """Polynomials in the derivatives of some unknowns, with a ranking.

    The coefficients are the rational functions of the independent variables and of all
    symbols that the ranking does not list. Those symbols are generic constants.

    Parameters
    ==========

    derivations
        The independent variables, highest first.
    ranking
        A ``Ranking``, or its list of blocks.
    adjoined
        Elementary functions and algebraic numbers, such as ``sin(w)``. They are added as needed,
        so there is no call for giving them.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import DifferentialRing
    >>> x, y, a = symbols("x y a")
    >>> u, v = Function("u")(x, y), Function("v")(x, y)
    >>> p = u.diff(x) + a*v.diff(y, 2)
    >>> DifferentialRing([x, y], [[u, v]])(p).leader
    Derivative(v(x, y), (y, 2))
    >>> ring = DifferentialRing([x, y], [u, v])
    >>> ring(p).leader
    Derivative(u(x, y), x)
    >>> p in ring, 1/u in ring
    (True, False)
    """

    __slots__ = ("_alphabet",)
    _alphabet: Alphabet
    _element: ClassVar[Callable[[Any, Any], Any]]  # the class of polynomials, which needs this one

    def __new__(cls, derivations: Any, ranking: Any, adjoined: Iterable[Basic] = ()) -> Any:
        variables = read_derivations(derivations)
        if not isinstance(ranking, Ranking):
            ranking = Ranking(ranking)
        unknowns, weights = ranking.unknowns, ranking.weights
        for f in unknowns:
            if f in variables:
                raise ValueError(f"{f} is both an independent variable and ranked; choose one")
        needed = [(x, f) for f in (*unknowns, *ranking.arbitrary) for x in f.args]
        needed += [
            (x, "the ranking") for x in (*ranking.derivations, *weights) if x not in unknowns
        ]
        for x, place in needed:
            if x not in variables:
                raise ValueError(
                    f"{x} in {place} is not among the independent variables {list(variables)}"
                )
        families = steps(adjoined, variables)
        every = [g for family, step in families.items() for g in family.generators(step)]
        ring = cls._blank(variables, ranking, *([Tuple(*every)] if every else []))
        ring._alphabet = Alphabet(list(variables), ranking, families)
        return ring

    @property
    def adjoined(self) -> list[Expr]:
        """The elementary functions and algebraic numbers that count as further generators."""
        return list(self.args[2]) if len(self.args) > 2 else []

    @property
    def derivations(self) -> list[Symbol]:
        """The independent variables."""
        return list(self.args[0])

    @property
    def ranking(self) -> Ranking:
        """The ranking."""
        return self.args[1]

    @property
    def unknowns(self) -> list[Expr]:
        """The unknown functions and ranked constants, highest first."""
        return self.ranking.unknowns

    def __call__(self, expr: Any) -> Any:
        """The ``DifferentialPolynomial`` of an expression."""
        return DifferentialRing._element(expr, self)

    def parse(self, text: str) -> Any:
        """An expression, an ``Eq``, a ``Ne`` or a list of them, from text.

        Derivatives are ``y''``, ``u_xy``, ``u_{xy}`` or ``u[x,y]``; powers ``^`` or ``**``;
        relations ``=`` and ``!=``, separated by commas or lines. Other names are generic
        constants.

        Examples
        ========

        >>> from sympy import Function, Symbol
        >>> from sympy_diffalg import DifferentialRing
        >>> x = Symbol("x")
        >>> DifferentialRing([x], [Function("y")(x)]).parse("y'^2 = 4a y")
        Eq(Derivative(y(x), x)**2, 4*a*y(x))
        """
        return parse(text, self.derivations, [*self.unknowns, *self.ranking.arbitrary])

    def __contains__(self, expr: Any) -> bool:
        try:
            self(expr)
        except ValueError:
            return False
        return True

    def _substituted(self, substitute: Substitution) -> DifferentialRing:
        variables, adjoined = map(substitute, self.derivations), map(substitute, self.adjoined)
        ring = DifferentialRing(variables, substitute(self.ranking), adjoined)
        return self if ring == self else ring

    def _sympystr(self, printer: Any) -> str:
        ranking = self.ranking if self.ranking._options() else self.ranking.blocks
        parts = [self.derivations, ranking, *([self.adjoined] if self.adjoined else [])]
        return f"DifferentialRing({', '.join(map(printer._print, parts))})"

    _sympyrepr = _sympystr

    def _pretty(self, printer: Any) -> prettyForm:
        variables = ", ".join(str(printer._print(x)) for x in self.derivations)
        field = f"K({variables})" if variables else "K"
        return prettyForm(f"{field}{{{printer._print(self.ranking)}}}")

    def _latex(self, printer: Any) -> str:
        variables = ", ".join(printer._print(x) for x in self.derivations)
        field = rf"K\left({variables}\right)" if variables else "K"
        return rf"{field}\left\{{{printer._print(self.ranking)}\right\}}"


def alphabet(ring: DifferentialRing) -> Alphabet:
    """The kernel's view of a ring."""
    return ring._alphabet


def adjoining(ring: DifferentialRing, expressions: Iterable[Basic]) -> DifferentialRing:
    """The ring with the elementary functions and algebraic numbers of some expressions."""
    families = steps([*ring.adjoined, *expressions], ring.derivations)
    if families == alphabet(ring).families:
        return ring
    generators = [g for family, step in families.items() for g in family.generators(step)]
    return DifferentialRing(ring.derivations, ring.ranking, generators)


def unknown_functions(expressions: Iterable[Basic]) -> list[Expr]:
    """The undefined functions in some expressions, sorted by name."""
    applied = set().union(*(e.atoms(AppliedUndef) for e in expressions))
    found: dict[Any, Expr] = {}
    # Proper unknowns first, so that an error blames y(0) and not y(x).
    for f in sorted(applied, key=lambda f: (not is_unknown(f), f.name, default_sort_key(f))):
        if found.setdefault(f.func, f) != f:
            raise two_argument_lists(found[f.func], f)
    return list(found.values())


def infer_ring(
    expressions: Iterable[Basic], ranking: Any = None, arbitrary: Any = ()
) -> DifferentialRing:
    """The ring that a ``ranking`` argument stands for.

    Functions that the ranking leaves out form a lowest block. With no functions and no
    ranking, the symbols are the unknowns.
    """
    expressions, given = list(expressions), read_unknowns(arbitrary)
    if isinstance(ranking, DifferentialRing):
        if given:
            wider = ranking.ranking._with(arbitrary=given)
            ranking = DifferentialRing(ranking.derivations, wider, ranking.adjoined)
        return adjoining(ranking, expressions)
    functions = unknown_functions(expressions)
    if ranking is None:
        symbols = () if functions else set().union(*map(_symbols, expressions))
        ranking = [sorted(symbols, key=default_sort_key)] if symbols else []
    if not isinstance(ranking, Ranking):
        ranking = Ranking(ranking)
    ranking = (ranking._with(arbitrary=given) if given else ranking)._above(functions)
    widest_first = sorted([*ranking.unknowns, *ranking.arbitrary], key=lambda f: -len(f.args))
    variables = [*ranking.derivations, *(x for f in widest_first for x in f.args)]
    return DifferentialRing(dict.fromkeys(variables), ranking, expressions)


def widened(ring: DifferentialRing, expressions: Iterable[Basic]) -> DifferentialRing:
    """The ring with a lowest block for the further functions of some expressions."""
    wider = infer_ring([*ring.adjoined, *expressions], ring.ranking)
    variables = dict.fromkeys([*ring.derivations, *wider.derivations])
    return DifferentialRing(variables, wider.ranking, wider.adjoined)


def _symbols(expr: Basic) -> set[Symbol]:
    found, walk = set(), preorder_traversal(expr)
    for node in walk:
        if isinstance(node, Indexed | Jet):
            walk.skip()
        elif node.is_Symbol:
            found.add(node)
    return found
