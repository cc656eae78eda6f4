"""Singular solutions, as equations."""

from __future__ import annotations

from typing import Any

from sympy import Basic, Eq, Expr, Ne, Rational

from ..algebra.conversion.reading import Reader
from ..algebra.conversion.systems import expression, read_system
from ..algebra.conversion.writing import Writer
from ..algebra.functions.admission import admission
from ..algebra.functions.definitions import definitions
from ..algebra.functions.enclosure import enclosure
from ..algebra.functions.zero import is_zero
from ..algebra.ring import DifferentialRing
from ..elimination.decomposition import prime_towers
from ..errors import UndecidedError
from ..fields.substitution import residual
from ..kernel.chain import Chain
from ..kernel.modular import sample
from ..kernel.reduction import product
from ..kernel.resultants import resultant
from ..runtime.limits import limited
from ..singular.components import read_equation, with_leader
from ..singular.low_power import defining_polynomial, prepare_by_chain
from .driver import explicit_solutions


@limited
def singular_solutions(eq: Any, func: Any = None) -> dict[Eq, str]:
    """The solutions of an ODE along which it cannot be solved for its highest derivative.

    Each is marked ``"essential"`` if it is no limit of other solutions, as an envelope is, and
    ``"particular"`` if it is one. It is explicit where a closed form is found, and otherwise
    an equation of lower order. The equation may have roots, as ``y' = sqrt(y)`` has.

    Parameters
    ==========

    eq
        One differential equation: an ``Eq``, or an expression that is zero.
    func
        The unknown function. It may be left out where there is only one.

    Returns
    =======

    dict
        From each solution, an ``Eq``, to its kind. It is empty if there is none.

    Raises
    ======

    UndecidedError
        If the theory does not cover a function in the equation.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import singular_solutions
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> singular_solutions(y.diff(x)**3 - 4*x*y*y.diff(x) + 8*y**2)
    {Eq(y(x), 4*x**3/27): 'essential', Eq(y(x), 0): 'particular'}

    References
    ==========

    .. [1] E. Hubert, Etude algebrique et algorithmique des singularites des equations
           differentielles implicites, thesis, 1997, G.
    """
    given, ring = read_system(eq, func)
    if len(ring.unknowns) != 1 or len(ring.derivations) != 1:
        raise ValueError(
            f"{eq} must be an ODE for one function; for other equations use essential_components"
        )
    if any(g.has(*ring.unknowns) for g in ring.adjoined):
        return _through_norm(given, ring)
    reader, p = read_equation(given, ring, adjoined=True)
    p = product(p.space, with_leader(p, eq).factors())
    defined, nonzero = definitions(reader)
    (y,), writer = ring.unknowns, Writer(reader.ring)
    found = {}
    nonzero += reader.system(given)[1]
    for tower in prime_towers(p.space, [p, p.separant, *defined], nonzero, admission(reader.ring)):
        chain = Chain.of(tower)
        a, preparation = defining_polynomial(chain), prepare_by_chain(p, chain)
        assert a is not None and preparation is not None
        equation = writer.expr(a.canonical())
        solutions = [Eq(y, s, evaluate=False) for s in explicit_solutions(equation, y, given)] or [
            Eq(equation, 0, evaluate=False)
        ]
        kind = "essential" if preparation.is_essential else "particular"
        found.update(dict.fromkeys(solutions, kind))
    return dict(sorted(found.items(), key=lambda pair: pair[1]))


def _through_norm(given: list[Basic], ring: DifferentialRing) -> dict[Eq, str]:
    """Roots of the unknown are multiplied away; a solution is kept if the principal ones fit."""
    reader, (y,) = Reader(ring), ring.unknowns
    equations = [expression(p) for p in given if not isinstance(p, Ne)]
    radicals = [g for g in ring.adjoined if g.has(y)]
    if len(equations) != 1 or not all(g.is_Pow and g.exp.is_Rational for g in radicals):
        read_equation(given, ring, adjoined=True)  # names the fault
    norm = reader.fraction(equations[0]).numerator
    for g in reversed(radicals):
        root, (top, under) = reader.fraction(g).numerator, reader.fraction(g.base)
        if norm.degree(root.leader):
            norm = resultant(norm, root**g.exp.q * under - top, root.leader)
    nonzero = [h for h in given if isinstance(h, Ne) and not h.has(*radicals)]
    found = singular_solutions([Writer(ring).expr(norm), *nonzero], y)
    return {s: kind for s, kind in found.items() if _fits_somewhere(given, s, y)}


def _fits_somewhere(given: list[Basic], solution: Eq, y: Expr) -> bool:
    """Some branch of the roots fits. This is whether the principal one does, near some point."""
    if solution.lhs != y:
        return True
    rests = {p: residual(p.lhs - p.rhs if p.is_Relational else p, {y: solution.rhs}) for p in given}
    symbols = sorted(
        solution.free_symbols.union(*(r.free_symbols for r in rests.values())), key=str
    )
    points = [
        {s: Rational(sample(601, k, i) - 300, 101) for i, s in enumerate(symbols)}
        for k in range(24)
    ]
    real = [point for point in points if solution.rhs.subs(point).is_real]
    is_open = False
    for point in real or points:
        answers = {
            p: is_zero(rest, near=point)
            for p, rest in rests.items()
            if enclosure(rest, point) is not None
        }
        if len(answers) == len(rests) and all(
            yes != isinstance(p, Ne) for p, yes in answers.items()
        ):
            if None not in answers.values():
                return True
            is_open = True
    if is_open:
        raise UndecidedError(f"it is not decided whether {solution} solves {given}")
    return False
