"""Membership in fields of rational functions, and inverse maps (Ollivier II, III.2 and IV.2.4).

An element is a rational function of some generators exactly if it has the same value at any two
points where they do. For a yes or no, it is enough to fix one of the points at random and compute a
Groebner basis modulo a prime. For a formula, each generator gets a new name. The equations of the
names form a chain, and under a ranking that eliminates the variables, the formula is one of its
equations. That also works with derivatives, and on a variety.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sympy import Dummy, Expr, Function

from ..algebra.conversion.reading import Reader
from ..algebra.conversion.systems import expression
from ..algebra.conversion.writing import Writer
from ..algebra.elimination import prime_components
from ..algebra.functions.definitions import definitions
from ..algebra.ranking import Ranking
from ..algebra.ring import DifferentialRing, alphabet
from ..elimination.conversion import convert_prime
from ..kernel.chain import Chain
from ..kernel.groebner.fibre import Fibre, Quotient, denominator_factors
from ..kernel.modular import random_prime, sample
from ..kernel.polynomial import simplicity
from ..kernel.reduction import lowest_terms
from ..kernel.work import Meter, Relay
from ..runtime.limits import limited
from .reading import read_expressions, read_ring, read_tags
from .subduction import PolynomialRing, subalgebra


def delta_ideal(generators: list[Quotient], slots: list[int], *seed: int) -> Fibre:
    """The fibre through a random point, saturated by the denominators and still to be ``fix``ed."""
    prime = random_prime(seed[0])
    nonzero = denominator_factors(generators)
    meter = Relay(generators[0][0].space) if generators else Meter()
    return Fibre(slots, lambda i: sample(prime, *seed, i), prime, nonzero, meter)


def _interreduced(
    generators: list[Expr], ring: DifferentialRing, tags: list[Expr]
) -> list[tuple[Expr, Expr]]:
    """Simpler generators with their formulas. Subduction undoes a composition of simple maps."""
    if ring.derivations or not all(g.is_polynomial(*ring.unknowns) for g in generators):
        return list(zip(generators, tags, strict=True))
    polynomials = PolynomialRing(generators, ring.unknowns)
    algebra = subalgebra(polynomials, generators, tags)
    return [(polynomials.expr(value), formula) for value, formula in algebra.elements]


def _all_in_field(
    elements: list[Expr], generators: list[Expr], variables: Any, seed: int, on: Any = ()
) -> bool:
    ring = read_ring([*elements, *generators, *(on := read_expressions(on))], variables)
    tags = [_new_unknown(ring) for _ in generators]
    if ring.derivations or ring.adjoined or on:
        return _expressed(elements, generators, ring, tags, on) is not None
    reader = Reader(ring)
    slots = [reader.fraction(x).numerator.leader for x in ring.unknowns]
    fractions = [
        lowest_terms(*reader.fraction(g)) for g, _ in _interreduced(generators, ring, tags)
    ]
    targets = [lowest_terms(*reader.fraction(e)) for e in elements]
    fibre = delta_ideal(fractions, slots, seed)
    fibre.fix(fractions, lambda: all(fibre.are_constant(targets)))
    return all(fibre.are_constant(targets))


def _new_unknown(ring: DifferentialRing) -> Expr:
    name = Dummy()
    return Function(f"_{name.dummy_index}")(*ring.derivations) if ring.derivations else name


def _variety(on: Sequence[Expr], ring: DifferentialRing, fractions: list[Expr]) -> list[Expr]:
    """The chain of an irreducible variety, on which the fractions must be defined."""
    primes = prime_components(list(on), ring)
    if len(primes) != 1:
        raise ValueError(
            f"{list(on)} must define an irreducible variety, but its components are {primes}"
        )
    for e in fractions:
        primes[0].normal_form(e)
    return primes[0].equations


def _expressed(
    elements: list[Expr],
    generators: list[Expr],
    ring: DifferentialRing,
    tags: list[Expr],
    on: Sequence[Expr] = (),
) -> list[Expr] | None:
    """The elements in the tags, from the graph of the map under a ranking that eliminates."""
    pairs = _interreduced(generators, ring, tags)
    names, variables = [_new_unknown(ring) for _ in pairs], ring.unknowns
    marks = [e if e in variables else _new_unknown(ring) for e in elements]
    defined = [(m, e) for m, e in zip(marks, elements, strict=True) if m != e]
    defined += [(name, g) for name, (g, _) in zip(names, pairs, strict=True)]
    unknowns = [*(name for name, _ in defined), *variables]
    blocks = [[name for name, _ in defined], variables]
    graph = DifferentialRing(
        ring.derivations,
        Ranking([b for b in blocks if b], arbitrary=ring.ranking.arbitrary),
        ring.adjoined,
    )
    reader, writer = Reader(graph), Writer(graph)
    fractions = [
        (reader.fraction(name).numerator, lowest_terms(*reader.fraction(e))) for name, e in defined
    ]
    equations = [t * under - top for t, (top, under) in fractions] + definitions(reader)[0]
    equations += reader.system(_variety(on, ring, [*elements, *generators]))[0] if on else []
    old = Chain(reader.space, sorted(equations, key=simplicity))
    levels = [2 if f in names else 1 if f in marks else 0 for f in unknowns]
    order = alphabet(graph).order.with_blocks(
        levels + [0] * (len(alphabet(graph).generators) - len(levels))
    )
    new = convert_prime(old, reader.space.fork(order))
    solved = {writer.leader(p): p for p in new.elements if p.leading_degree == 1}
    formulas = {name: formula for name, (_, formula) in zip(names, pairs, strict=True)}
    found = []
    for mark in marks:
        if mark not in solved:
            return None
        value = writer.fraction(*lowest_terms(-solved[mark].tail, solved[mark].initial))
        if value.has(*marks):
            return None
        found.append(value.xreplace(formulas))
    return found


@limited
def in_subfield(element: Any, generators: Any, variables: Any, *, seed: int = 0) -> bool:
    """Whether ``element`` is a rational function of the generators.

    Other symbols are generic coefficients. If the variables are functions, derivatives of the
    generators may be used too. Then, and with algebraic numbers, the answer is exact.
    Otherwise it is read from the fibre through one random point modulo a 62-bit prime, which
    ``seed`` chooses: it is wrong only if that point lies on an exceptional hypersurface.
    ``express_in_subfield`` is always exact, but slower.

    Parameters
    ==========

    element
        An expression in the variables.
    generators
        A list of expressions in the variables.
    variables
        Symbols, or functions for the differential version. Other symbols are generic coefficients.
    seed
        Chooses the random point and the prime.

    Returns
    =======

    bool
        Whether it lies in the field that the generators span.

    Raises
    ======

    UndecidedError
        If a coefficient is a transcendental function or number other than ``pi``.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import in_subfield
    >>> x, y = symbols("x y")
    >>> in_subfield(x**2 + y**2, [x + y, x*y], [x, y]), in_subfield(x, [x + y, x*y], [x, y])
    (True, False)

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990, III.2.
    """
    return _all_in_field([expression(element)], read_expressions(generators), variables, seed)


@limited
def express_in_subfield(element: Any, generators: Any, variables: Any, tags: Any) -> Expr | None:
    """``element`` as a rational function of the generators, for which ``tags`` stand; or None.

    Parameters
    ==========

    element
        An expression in the variables.
    generators
        A list of expressions in the variables.
    variables
        Symbols, or functions for the differential version. Other symbols are generic coefficients.
    tags
        New names, one for each generator, in which the result is written.

    Returns
    =======

    Expr or None
        A rational function of the tags; None if ``element`` is not in the field.

    Raises
    ======

    UndecidedError
        If a coefficient is a transcendental function or number other than ``pi``.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import express_in_subfield
    >>> x, y, s, p = symbols("x y s p")
    >>> express_in_subfield(1/x + 1/y, [x + y, x*y], [x, y], [s, p])
    s/p

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990, IV.2.4.
    """
    target, given = expression(element), read_expressions(generators)
    ring = read_ring([target, *given], variables)
    found = _expressed([target], given, ring, _read_new(tags, given, ring))
    return None if found is None else found[0]


def _read_new(tags: Any, given: list[Expr], ring: DifferentialRing) -> list[Expr]:
    names = read_tags(tags, given, ring.unknowns)
    for name in names:
        if set(name.args) != set(ring.derivations):
            raise ValueError(
                f"{name} must have the arguments {ring.derivations}, like the variables"
            )
    return names


@limited
def is_invertible(images: Any, variables: Any, *, on: Any = (), seed: int = 0) -> bool:
    """Whether a map has a rational left inverse, without computing it. See ``in_subfield``.

    Parameters
    ==========

    images
        The components of the map, as expressions in the variables.
    variables
        Symbols, or functions for the differential version. Other symbols are generic coefficients.
    on
        The equations of an irreducible variety, to which the map is restricted.
    seed
        Chooses the random point and the prime.

    Returns
    =======

    bool
        Whether each variable is a rational function of the images.

    Raises
    ======

    ValueError
        If the variety ``on`` is empty or reducible.
    UndecidedError
        If a coefficient is a transcendental function or number other than ``pi``.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import is_invertible
    >>> x, y = symbols("x y")
    >>> is_invertible([x*y, x/y], [x, y]), is_invertible([x*y, y], [x, y])
    (False, True)

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990, III.2.
    """
    given = read_expressions(images)
    unknowns = read_ring(given, variables).unknowns
    return _all_in_field(unknowns, given, unknowns, seed, on)


@limited
def inverse_map(
    images: Any, variables: Any, new_variables: Any, *, on: Any = ()
) -> list[Expr] | None:
    """The variables in terms of their images, or None if the map has no rational left inverse.

    The variables are symbols, or functions for a differential map. The answer is exact. It is left
    unexpanded where the map is a composition, since its expansion can be enormous.

    Parameters
    ==========

    images
        The components of the map, as expressions in the variables.
    variables
        Symbols, or functions for the differential version. Other symbols are generic coefficients.
    new_variables
        A name for each image.
    on
        The equations of an irreducible variety, to which the map is restricted.

    Returns
    =======

    list of Expr, or None
        One expression in the new variables for each of the old ones.

    Raises
    ======

    ValueError
        If the variety ``on`` is empty or reducible.
    UndecidedError
        If a coefficient is a transcendental function or number other than ``pi``.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import inverse_map
    >>> x, y, a, b, t = symbols("x y a b t")
    >>> inverse_map([y + x**3, x], [x, y], [a, b])
    [b, a - b**3]
    >>> f, g, p, q = (Function(name)(t) for name in "fgpq")
    >>> inverse_map([f, g + f.diff(t)], [f, g], [p, q])
    [p(t), q(t) - Derivative(p(t), t)]

    Stereographic projection is one to one on the circle:

    >>> inverse_map([y/(1 + x)], [x, y], [a], on=x**2 + y**2 - 1)
    [(1 - a**2)/(a**2 + 1), 2*a/(a**2 + 1)]

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990, II and
           IV.2.4.
    """
    given = read_expressions(images)
    ring = read_ring([*given, *(on := read_expressions(on))], variables)
    return _expressed(ring.unknowns, given, ring, _read_new(new_variables, given, ring), on)
