"""Singular points of a first-order ODE, in the space of ``(x, y, y')`` (Hubert L.2 and N.3).

An equation ``p(x, y, y') = 0`` is a surface. Where its separant does not vanish, the surface is a
graph over the plane, and exactly one solution passes with each slope. The other points form
algebraic sets, which are decomposed here into irreducible components.
"""

from __future__ import annotations

from typing import Any

from sympy import Dummy, Expr

from ..algebra.conversion.reading import Reader
from ..algebra.conversion.writing import Writer
from ..algebra.ring import DifferentialRing, alphabet
from ..elimination.decomposition import decompose_directly
from ..elimination.primes import prime_components
from ..elimination.redundancy import in_order
from ..kernel.chain import Chain
from ..kernel.groebner.ideals import basis
from ..kernel.polynomial import Polynomial, simplicity
from ..kernel.reduction import product
from ..runtime.limits import limited
from .components import read_equation, with_leader
from .general import jet_ideal, regular_part

KINDS = ("singular", "contact", "general", "vertical")


def read_first_order(eq: Any, func: Any) -> tuple[Reader, Polynomial]:
    """The squarefree polynomial of a first-order ODE."""
    reader, p = read_equation(eq, func)
    ring = reader.ring
    if len(alphabet(ring).generators) != 1 or with_leader(p, eq).leading_jet.orders != (1,):
        raise ValueError(f"{eq} is not a first-order ODE for one function")
    return reader, product(p.space, p.factors())


@limited
def singular_points(eq: Any, func: Any = None, *, kind: str = "singular") -> list[list[Expr]]:
    """The points ``(x, y, y')`` of a first-order ODE where Cauchy's theorem does not apply.

    The result lists the irreducible components, each by generators of its ideal.

    Parameters
    ==========

    eq
        One differential equation: an ``Eq``, or an expression that is zero.
    func
        The unknown function. It may be left out where there is only one.
    kind
        ``"singular"``: where the separant vanishes. ``"contact"``: those among them where
        ``p_x + y'*p_y`` vanishes too; only there can a power series pass. ``"general"``: those
        where no equation of the general solution gives a Cauchy problem. ``"vertical"``: the points
        ``(x, y)`` where a slope is infinite, since the highest coefficient vanishes.

    Returns
    =======

    list of lists of Expr
        For each component, polynomials in ``x``, ``y`` and ``y'`` that vanish exactly on it.

    Raises
    ======

    ValueError
        If the equation is not a first-order ODE for one function.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import singular_points
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> eq = y.diff(x)**2 - 2*x*y.diff(x) + y
    >>> singular_points(eq)
    [[-x + Derivative(y(x), x), -x**2 + y(x)]]
    >>> singular_points(eq, kind="contact")
    [[Derivative(y(x), x), y(x), x]]

    References
    ==========

    .. [1] E. Hubert, Etude algebrique et algorithmique des singularites des equations
           differentielles implicites, thesis, 1997, L.2 and N.3.
    """
    if kind not in KINDS:
        raise ValueError(f"unknown kind {kind!r}; choose from {', '.join(KINDS)}")
    reader, p = read_first_order(eq, func)
    if kind == "vertical":
        factors = (f for f in regular_part(p).initial.all_factors() if f.diff(0))
        return [[Writer(reader.ring).expr(f.canonical())] for f in sorted(factors, key=simplicity)]
    if kind == "general":
        systems = _obstructions(regular_part(p))
    else:
        systems = [[p, p.separant]]
        if kind == "contact":
            systems[0].append(p.diff(0).split(p.diff(0).leader, 1)[1])
    (x,), (y,) = reader.ring.derivations, reader.ring.unknowns
    names = {y.diff(x, k): Dummy() for k in range(p.leading_degree, -1, -1)}
    ring = DifferentialRing([], [*names.values(), x])
    algebraic, write = Reader(ring), Writer(reader.ring).expr
    chains = []
    for system in systems:
        equations = algebraic.system(write(g).xreplace(names) for g in system)[0]
        for chain in decompose_directly(algebraic.space, equations).chains:
            low = [q for q in chain.elements if q.leading_jet.function >= p.leading_degree - 1]
            chains += prime_components(Chain(chain.space, low))
    back = {name: jet for jet, name in names.items()}
    return [
        [Writer(ring).expr(g.canonical()).xreplace(back) for g in reversed(generators)]
        for generators in _irredundant(chains)
    ]


def _obstructions(p: Polynomial) -> list[list[Polynomial]]:
    """The sets of N.3.4: where a value fails to extend, or gives no Cauchy condition."""
    levels: list[list[Polynomial]] = [[] for _ in range(p.leading_degree)]
    for g in jet_ideal(p):
        levels[g.leading_jet.orders[0] - 1].append(g)
    systems, lower = [], [p]
    for level in levels:
        systems.append([*lower, *(g.separant for g in lower), *(g.initial for g in level)])
        lower = [*lower, *level]
    return [*systems, [*lower, *(g.separant for g in lower)]]


def _irredundant(primes: list[Chain]) -> list[list[Polynomial]]:
    """Generators of the minimal ones among some algebraic primes."""
    kept: list[list[Polynomial]] = []
    for chain in in_order(primes):
        if not any(all(map(chain.contains, generators)) for generators in kept):
            slots = sorted(
                {i for q in chain.elements for i in q.jets}, key=chain.space.keys.__getitem__
            )
            initials = list(dict.fromkeys(f for q in chain.elements for f in q.initial.factors()))
            kept.append(
                basis(
                    chain.elements, [[i] for i in reversed(slots)], initials, member=chain.contains
                )
            )
    return kept
