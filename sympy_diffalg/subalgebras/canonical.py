"""Canonical (SAGBI) bases, and membership in a subalgebra.

A canonical basis is to a subalgebra what a Groebner basis is to an ideal: the leading monomial of
every element is a product of those of the basis. Membership is then decided by subtracting such
products. Since the basis can be infinite, there is a second way that always ends: give each
generator a new name, and eliminate the old variables from the equations that define the names.
"""

from __future__ import annotations

from typing import Any

from sympy import Dummy, Expr, S

from ..algebra.conversion.reading import Reader
from ..algebra.conversion.sizes import MAX_DEGREE, check_option
from ..algebra.conversion.systems import expression
from ..algebra.conversion.writing import Writer
from ..algebra.functions.definitions import definitions
from ..algebra.ring import DifferentialRing
from ..errors import UndecidedError
from ..kernel.chain import Chain
from ..kernel.groebner.ideals import basis
from ..kernel.polynomial import Polynomial, simplicity
from ..runtime.limits import limited
from .reading import read_expressions, read_tags
from .subduction import Element, PolynomialRing, subalgebra


@limited
def canonical_basis(
    generators: Any, variables: Any, order: str = "grevlex", max_degree: int | None = None
) -> list[Expr]:
    """The reduced canonical (SAGBI) basis of a subalgebra, monic and by increasing lead.

    ``order`` is ``"lex"``, ``"grlex"`` or ``"grevlex"``. The basis can be infinite: once it needs
    an element above ``max_degree`` (by default 8 more than the generators' largest),
    ``UndecidedError`` carries the part computed. For homogeneous generators that is the whole
    basis up to the degree.

    Parameters
    ==========

    generators
        A list of expressions in the variables.
    variables
        The symbols that vary. All others are generic coefficients.
    order
        The order of the monomials: ``"lex"``, ``"grlex"`` or ``"grevlex"``.
    max_degree
        The degree at which the search ends.

    Returns
    =======

    list of Expr
        Elements whose leading monomials generate those of the whole subalgebra.

    Raises
    ======

    UndecidedError
        If the basis has an element above ``max_degree``.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import canonical_basis
    >>> x, y = symbols("x y")
    >>> canonical_basis([x, x*y - y**2, x*y**2], [y, x], order="grlex")
    [x, -x*y + y**2, x**2*y]

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990, III.3.
    """
    given = read_expressions(generators)
    ring = PolynomialRing(given, variables, order)
    algebra = subalgebra(ring, given)
    usual = max(map(sum, algebra.leads), default=0) + 8
    max_degree = usual if max_degree is None else max_degree
    # An absurd bound does no harm if the basis ends early, and could never be reached otherwise.
    if max_degree > MAX_DEGREE and not algebra.complete(2 * usual):
        check_option("max_degree", max_degree, MAX_DEGREE)
    finite = algebra.complete(max_degree)
    found = list(map(ring.expr, algebra.reduced()))
    if not finite:
        raise UndecidedError(
            f"the canonical basis has an element above degree {max_degree}, and may be infinite; "
            "raise max_degree, or try another order",
            partial=found,
        )
    return found


@limited
def ideal_basis_in_subalgebra(
    ideal: Any,
    generators: Any,
    variables: Any,
    *,
    order: str = "grevlex",
    max_degree: int | None = None,
) -> list[Expr]:
    """A standard basis of an ideal of a subalgebra.

    The leading monomial of each element of the ideal is that of an element of the basis, times that
    of an element of the subalgebra. Such a basis is finite if the ``canonical_basis`` is.

    Parameters
    ==========

    ideal : list
        Elements of the subalgebra, which generate the ideal.
    generators : list
        Polynomials that generate the subalgebra.
    variables : list
        Symbols. Any others are generic coefficients.
    order, max_degree : optional
        As for ``canonical_basis``.

    Returns
    =======

    list of Expr
        The reduced basis, monic and by increasing lead.

    Raises
    ======

    UndecidedError
        If no finite canonical basis of the subalgebra is found.

    Examples
    ========

    >>> from sympy import Symbol
    >>> from sympy_diffalg import ideal_basis_in_subalgebra
    >>> x = Symbol("x")
    >>> ideal_basis_in_subalgebra([x**4 + x**3, x**5], [x**2, x**3], [x])
    [x**4 + x**3, x**5]

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990,
           III.3.4.
    """
    members, canonical = (
        read_expressions(ideal),
        canonical_basis(generators, variables, order, max_degree),
    )
    # With the elements of the ideal marked, its syzygies are the obstructions with one mark.
    mark, own = Dummy(), PolynomialRing([*members, *canonical], variables, order).variables
    ring = PolynomialRing([*members, *canonical], [*own, mark], order)
    algebra = subalgebra(ring, canonical)
    if foreign := [e for e in members if algebra.subduce(Element(ring.read(e), S.Zero)).value]:
        raise ValueError(f"{foreign[0]} is not in the subalgebra")
    new = [Element(ring.read(mark * e), S.Zero) for e in members]
    while new:
        algebra.add(new)
        new = [e for e in algebra.obstructions(lambda lead: lead[-1] == 1) if e.value]
    found = (ring.expr(p) for p in algebra.reduced())
    return [e.xreplace({mark: S.One}) for e in found if e.has(mark)]


@limited
def subduce(
    element: Any, generators: Any, variables: Any, tags: Any, *, order: str = "grevlex"
) -> tuple[Expr, Expr]:
    """``(q, r)`` such that ``element`` is ``q`` at the generators, plus ``r``.

    ``q`` is a polynomial in ``tags``, one for each generator. For a canonical basis, ``r`` is zero
    exactly on the subalgebra.

    Parameters
    ==========

    element
        An expression in the variables.
    generators
        A list of expressions in the variables.
    variables
        The symbols that vary. All others are generic coefficients.
    tags
        New names, one for each generator, in which the result is written.
    order
        The order of the monomials: ``"lex"``, ``"grlex"`` or ``"grevlex"``.

    Returns
    =======

    tuple of two Expr
        The polynomial ``q`` and the remainder ``r``.

    Raises
    ======

    ValueError
        If an expression is no polynomial in the variables.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import subduce
    >>> x, y, s, p = symbols("x y s p")
    >>> subduce(x**2 + y**2 + y, [x + y, x*y], [x, y], [s, p])
    (-2*p + s**2, y)

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990, III.3.
    """
    target, given = expression(element), read_expressions(generators)
    ring = PolynomialRing([target, *given], variables, order)
    algebra = subalgebra(ring, given, read_tags(tags, given, [target, *ring.variables]))
    rest, formula = algebra.subduce(Element(ring.read(target), S.Zero), tail=True)
    return -formula, ring.expr(rest)


def _graph_basis(
    values: list[Expr], tags: list[Expr], variables: list[Expr], *, first_apart: bool
) -> tuple[Writer, list[Polynomial]]:
    """The Groebner basis of the relations among some polynomials, in their tags."""
    ring = DifferentialRing([], [*tags, variables], values)
    reader = Reader(ring)
    field = definitions(reader)[0]
    graph = [reader.polynomial(t - v).numerator for t, v in zip(tags, values, strict=True)]
    new, old = ([reader.fraction(s).numerator.leader for s in part] for part in (tags, variables))
    blocks = [old, new[:1], new[1:]] if first_apart else [old, new]
    graph, numbers = [*graph, *field], [p.leader for p in field]
    ideal = Chain(reader.space, sorted(graph, key=simplicity))
    found = basis(graph, [*blocks, numbers], member=ideal.contains)
    kept = (p for p in found if p.degrees.keys() & set(new) and not p.degrees.keys() & set(old))
    return Writer(ring), [p.canonical() for p in kept]


@limited
def generator_relations(generators: Any, variables: Any, tags: Any) -> list[Expr]:
    """A Groebner basis of the relations among some polynomials, in ``tags``.

    Parameters
    ==========

    generators
        A list of expressions in the variables.
    variables
        The symbols that vary. All others are generic coefficients.
    tags
        New names, one for each generator, in which the result is written.

    Returns
    =======

    list of Expr
        Polynomials in the tags that generate all those which vanish at the generators.

    Raises
    ======

    ValueError
        If an expression is no polynomial in the variables.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import generator_relations
    >>> x, y, a, b, c = symbols("x y a b c")
    >>> generator_relations([x**2, x*y, y**2], [x, y], [a, b, c])
    [a*c - b**2]

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990,
           III.3.4.
    """
    given = read_expressions(generators)
    ring = PolynomialRing(given, variables)
    names = read_tags(tags, given, ring.variables)
    if not given:
        return []
    writer, found = _graph_basis(given, names, ring.variables, first_apart=False)
    return list(map(writer.expr, found))


@limited
def express_in_subalgebra(element: Any, generators: Any, variables: Any, tags: Any) -> Expr | None:
    """``element`` as a polynomial in the generators, for which ``tags`` stand; or None.

    Parameters
    ==========

    element
        An expression in the variables.
    generators
        A list of expressions in the variables.
    variables
        The symbols that vary. All others are generic coefficients.
    tags
        New names, one for each generator, in which the result is written.

    Returns
    =======

    Expr or None
        A polynomial in the tags; None if ``element`` is not in the subalgebra.

    Raises
    ======

    ValueError
        If an expression is no polynomial in the variables.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import express_in_subalgebra
    >>> x, y, s, p = symbols("x y s p")
    >>> express_in_subalgebra(x**3 + y**3, [x + y, x*y], [x, y], [s, p])
    -3*p*s + s**3

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990, III.2.
    """
    target, given = expression(element), read_expressions(generators)
    ring = PolynomialRing([target, *given], variables)
    algebra = subalgebra(ring, given, read_tags(tags, given, [target, *ring.variables]))
    rest, formula = algebra.subduce(Element(ring.read(target), S.Zero))
    if not rest:
        return -formula
    # A canonical basis may be infinite, but the graph ideal always decides (III.2.1).
    t, *names = (Dummy() for _ in range(len(algebra.elements) + 1))
    values = [ring.expr(p) for p in (rest, *(e.value for e in algebra.elements))]
    writer, found = _graph_basis(values, [t, *names], ring.variables, first_apart=True)
    for p in found:
        if writer.leader(p) == t and p.leading_degree == 1 and p.initial.is_coefficient:
            formulas = {name: e.formula for name, e in zip(names, algebra.elements, strict=True)}
            return writer.fraction(-p.tail, p.initial).xreplace(formulas) - formula
    return None


@limited
def in_subalgebra(element: Any, generators: Any, variables: Any) -> bool:
    """Whether ``element`` is a polynomial in the generators. Other symbols are generic.

    Parameters
    ==========

    element
        An expression in the variables.
    generators
        A list of expressions in the variables.
    variables
        The symbols that vary. All others are generic coefficients.

    Returns
    =======

    bool
        The answer, which is exact.

    Raises
    ======

    ValueError
        If an expression is no polynomial in the variables.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import in_subalgebra
    >>> x, y = symbols("x y")
    >>> in_subalgebra(y, [x + y, x*y, x*y**2], [x, y])
    False

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990, III.2
           and III.3.
    """
    given = read_expressions(generators)
    return express_in_subalgebra(element, given, variables, [Dummy() for _ in given]) is not None
