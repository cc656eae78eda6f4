"""The differential polynomial ring of a system, given or inferred."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from typing import Any, ClassVar

from sympy import (
    Basic,
    Expr,
    Function,
    Indexed,
    Rational,
    Symbol,
    Tuple,
    default_sort_key,
    preorder_traversal,
)
from sympy.printing.pretty.stringpict import prettyForm

from ..kernel.work import CALL, spend
from .base import Structure, Substitution, readable_repr
from .conversion.alphabet import Alphabet
from .conversion.applications import FunctionName, applications, is_unknown
from .functions.families import Family, steps
from .functions.special import row_of
from .jet import Jet
from .ranking import (
    Ranking,
    given_functions,
    named_functions,
    read_derivations,
    read_entries,
    two_argument_lists,
)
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
        Functions of other expressions and algebraic numbers, such as ``sin(w)``. They are added as
        needed, so there is no call for giving them.

    Raises
    ======

    ValueError
        If an unknown depends on a variable that is not among the derivations, or a symbol is both a
        derivation and an unknown.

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
        spend(100 * CALL)
        variables = read_derivations(derivations)
        if not isinstance(ranking, Ranking):
            ranking = Ranking(ranking)
        unknowns, weights = ranking.unknowns, ranking.weights
        for f in unknowns:
            if f in variables:
                raise ValueError(f"{f} is both an independent variable and ranked; choose one")
        needed = [(x, f) for f in (*unknowns, *given_functions(ranking)) for x in f.args]
        needed += [
            (x, "the ranking")
            for x in (*ranking.derivations, *weights)
            if x.is_Symbol and x not in unknowns
        ]
        for x, place in needed:
            if x not in variables:
                raise ValueError(
                    f"{x} in {place} is not among the independent variables {list(variables)}"
                )
        families = _steps(adjoined, variables, ranking)
        every = [g for family, step in families.items() for g in family.generators(step)]
        ring = cls._blank(variables, ranking, *([Tuple(*every)] if every else []))
        ring._alphabet = Alphabet(list(variables), ranking, families)
        return ring

    @property
    def adjoined(self) -> list[Expr]:
        """The functions and algebraic numbers that count as further generators."""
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
        return parse(text, self.derivations, self._alphabet.listed, self._composite_names)

    @property
    def _composite_names(self) -> list[Any]:
        applied = (f.base.func for f in self._alphabet.families if f.kind == "composite")
        return [*self._alphabet.named, *applied]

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

    def _sympyrepr(self, printer: Any) -> str:
        return readable_repr(self._sympystr(printer))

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


def _steps(
    expressions: Iterable[Basic], variables: Any, ranking: Ranking
) -> dict[Family, Rational]:
    constants = [f for f in ranking.unknowns if f.is_Symbol]
    return steps(expressions, variables, constants, named_functions(ranking))


def _with_families(ring: DifferentialRing, families: dict[Family, Rational]) -> DifferentialRing:
    if families == alphabet(ring).families:
        return ring
    generators = [g for family, step in families.items() for g in family.generators(step)]
    return DifferentialRing(ring.derivations, ring.ranking, generators)


def adjoining(ring: DifferentialRing, expressions: Iterable[Basic]) -> DifferentialRing:
    """The ring with the functions and algebraic numbers of some expressions."""
    return _with_families(
        ring, _steps([*ring.adjoined, *expressions], ring.derivations, ring.ranking)
    )


def deepened(
    ring: DifferentialRing, expressions: Iterable[Basic] | None = None, by: int = 1
) -> DifferentialRing:
    """The ring with more derivatives of composite functions than it, or some expressions, have.

    The last ones have no chain rule, so equations that involve them do not say all that they
    should.
    """
    families = dict(alphabet(ring).families)
    if not alphabet(ring).composites:
        return ring
    used = families if expressions is None else _steps(expressions, (), ring.ranking)
    for family in alphabet(ring).composites:
        if family in used and family.has(*ring.derivations):
            families[family] = max(families[family], used[family] + by)
    return _with_families(ring, families)


def unknown_functions(expressions: Iterable[Basic], named: Collection[Any] = ()) -> list[Expr]:
    """The unknowns in some expressions, sorted by name, without the ``named`` functions."""
    applied = {found.base for found in applications(*expressions) if found.function not in named}
    found: dict[Any, Expr] = {}
    # Proper unknowns first, so that an error blames y(0) and not y(x).
    for f in sorted(applied, key=lambda f: (not is_unknown(f), f.name, default_sort_key(f))):
        if is_unknown(first := found.setdefault(f.func, f)) and first != f:
            raise two_argument_lists(first, f)
    return list(filter(is_unknown, found.values()))


def resolved(entries: Any, expressions: Iterable[Basic]) -> list[Any]:
    """Unknowns and names of functions, each in the form that suits its use in some expressions.

    A function that is applied only to one list of variables is that application. Any other is a
    name, which stands for all its applications.
    """
    entries, found = read_entries(entries), []
    bases = {a.base for a in applications(*expressions)} if entries else set()
    for entry in entries:
        function = entry.function if isinstance(entry, FunctionName) else entry.func
        uses = {f for f in (*bases, entry) if f.func == function}
        if not entry.is_Symbol and uses:
            only = uses.pop()
            entry = only if not uses and is_unknown(only) else FunctionName(function)
        found.append(entry)
    return list(dict.fromkeys(found))


def functions_of(unknowns: Iterable[Any], expressions: Iterable[Basic]) -> list[Any]:
    """The functions that are applied to an unknown constant, which is no independent variable."""
    constants = {f for f in unknowns if isinstance(f, Symbol)}
    found = applications(*expressions) if constants else ()
    return sorted({a.function for a in found if constants.intersection(a.arguments)}, key=str)


def _inner_last(functions: list[Expr], expressions: list[Basic]) -> list[Expr]:
    """With the unknowns inside ``V(w)`` or ``erf(w)`` lowest, the others are solved for."""
    outer = [a.base for a in applications(*expressions) if not is_unknown(a.base)]
    outer += [term for e in expressions for term in e.atoms(Function) if row_of(term)]
    return sorted(functions, key=lambda f: any(term.has(f) for term in outer))


def infer_ring(
    expressions: Iterable[Basic], ranking: Any = None, arbitrary: Any = ()
) -> DifferentialRing:
    """The ring that a ``ranking`` argument stands for.

    Functions that the ranking leaves out form a lowest block. With no functions and no
    ranking, the symbols are the unknowns.
    """
    expressions = list(expressions)
    given = resolved(arbitrary, expressions)
    if isinstance(ranking, DifferentialRing):
        if given:
            wider = ranking.ranking._with(arbitrary=given)
            ranking = DifferentialRing(ranking.derivations, wider, ranking.adjoined)
        return adjoining(ranking, expressions)
    is_default = ranking is None
    if not isinstance(ranking, Ranking):
        ranking = Ranking([] if is_default else ranking)
    ranking = ranking._with(arbitrary=given) if given else ranking
    listed = [f.func for f in (*ranking.unknowns, *given_functions(ranking))]
    of_constants = [f for f in functions_of(ranking.unknowns, expressions) if f not in listed]
    if unnamed := [f for f in of_constants if f not in named_functions(ranking)]:
        ranking = ranking._with(arbitrary=unnamed)
    named = named_functions(ranking)
    for name, f in zip(named, resolved(named, expressions), strict=True):
        if is_unknown(f) and name not in (*ranking.arbitrary, *of_constants):
            raise ValueError(f"the function {name} needs its arguments, as in {f}")
    functions = unknown_functions(expressions, named)
    if is_default and not functions:
        if applied := applications(*expressions):
            first = min((a.base for a in applied), key=default_sort_key)
            raise ValueError(
                f"{first} counts as given, and no unknown function occurs; the arguments of an "
                "unknown must be distinct symbols, and other unknowns need a ranking"
            )
        symbols = sorted(set().union(*map(_symbols, expressions)), key=default_sort_key)
        ranking = Ranking([symbols] if symbols else [], arbitrary=given)
    ranking = ranking._above(
        _inner_last(functions, expressions) if len(functions) > 1 else functions
    )
    listed = [*ranking.unknowns, *given_functions(ranking)]
    widest_first = sorted(listed, key=lambda f: -len(f.args))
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
