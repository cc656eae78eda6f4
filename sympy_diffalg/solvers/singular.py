"""Singular solutions, as equations."""

from __future__ import annotations

from typing import Any

from sympy import And, Basic, Eq, Expr, Ne, Or, Pow, Rational, S, cancel, denom
from sympy.logic.boolalg import Boolean

from ..algebra.conversion.reading import Reader
from ..algebra.conversion.systems import expression, read_system
from ..algebra.conversion.writing import Writer
from ..algebra.functions.enclosure import enclosure
from ..algebra.functions.zero import is_zero
from ..algebra.ring import DifferentialRing
from ..errors import UndecidedError
from ..fields.substitution import residual
from ..kernel.modular import sample
from ..kernel.polynomial import Polynomial
from ..kernel.resultants import resultant
from ..runtime.limits import limited
from ..singular.components import coefficient_field, ranked_constants, read_equation, with_leader
from ..singular.envelopes import Singular, singular_families
from ..singular.loci import Locus, function_jets, has_constants
from .driver import explicit_solutions


@limited
def singular_solutions(eq: Any, func: Any = None) -> dict[Boolean, str]:
    """The solutions of an ODE along which it cannot be solved for its highest derivative.

    Each is marked ``"essential"`` if it is no limit of other solutions, as an envelope is, and
    ``"particular"`` if it is one. It is explicit where a closed form is found, and otherwise
    an equation of lower order. The equation may have roots, as ``y' = sqrt(y)`` has.

    Constants are generic unless they are ranked. Then the answer covers all their complex values,
    and a solution that holds or has its kind only for some is joined to that condition by ``And``.
    Values for which the equation no longer involves the function have no singular solutions.

    Parameters
    ==========

    eq
        One differential equation: an ``Eq``, or an expression that is zero.
    func
        The unknown function. It may be left out where there is only one. A ranking such as
        ``[y, a, b]`` also names the constants to split upon.

    Returns
    =======

    dict
        From each solution, an ``Eq`` with any conditions, to its kind. It is empty if there is
        none.

    Raises
    ======

    UndecidedError
        If the theory does not cover a function in the equation.

    Examples
    ========

    >>> from sympy import Eq, Function, Ne, Symbol
    >>> from sympy_diffalg import singular_solutions
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> singular_solutions(y.diff(x)**3 - 4*x*y*y.diff(x) + 8*y**2)
    {Eq(y(x), 4*x**3/27): 'essential', Eq(y(x), 0): 'particular'}
    >>> b = Symbol("b")
    >>> singular_solutions(y.diff(x)**2 - 4*y**3 - b*y, [y, b])[Eq(y, 0) & Ne(b, 0)]
    'essential'

    References
    ==========

    .. [1] E. Hubert, Etude algebrique et algorithmique des singularites des equations
           differentielles implicites, thesis, 1997, G.
    """
    given, ring = read_system(eq, func)
    constants = ranked_constants(ring)
    functions = [f for f in ring.unknowns if f not in constants]
    if len(functions) != 1 or len(ring.derivations) != 1:
        raise ValueError(
            f"{eq} must be an ODE for one function; for other equations use essential_components"
        )
    if not constants and any(g.has(*functions) for g in ring.adjoined):
        return _through_norm(given, ring)
    reader, p = read_equation(given, ring, adjoined=True, constants=True)
    (y,), writer, found = functions, Writer(reader.ring), {}
    field, nonzero = coefficient_field(reader), reader.system(given)[1]
    for family in singular_families(with_leader(p, eq), field, nonzero):
        equation, condition = writer.expr(family.equation.canonical()), _condition(family, writer)
        if condition is S.false:  # by the assumptions on a constant
            continue
        # Radicals over irrational values of the constants are far longer than their equation.
        is_nested = any(q.leading_degree > 1 for q in family.locus.equations)
        is_linear = family.equation.leading_degree == 1
        values = explicit_solutions(equation, y, given) if is_linear or not is_nested else []
        if equation.has(*constants) and not _hold_throughout(values, family, writer, constants):
            values = []
        for s in [Eq(y, v, evaluate=False) for v in values] or [Eq(equation, 0, evaluate=False)]:
            found[And(s, condition)] = "essential" if family.is_essential else "particular"
    return dict(sorted(found.items(), key=lambda pair: pair[1]))


def _condition(family: Singular, writer: Writer) -> Boolean:
    """The values of the ranked constants for which a family is as stated."""
    locus = family.locus

    def sides(g: Polynomial) -> tuple[Expr, Expr]:
        if g.leading_degree == 1 and not g.initial.degrees:
            return writer.leader(g), writer.fraction(-g.tail, g.initial)
        return writer.expr(g.canonical()), S.Zero

    def outside(other: Locus) -> Boolean:
        rests = [g for g in other.generators if not locus.chain.contains(g)]
        if not any(has_constants(q.initial) for q in locus.equations):
            rests = list(map(locus.chain.reducer.reduce, rests))
        return Or(*(And(*(Ne(*sides(f)) for f in g.factors() if has_constants(f))) for g in rests))

    return And(*(Eq(*sides(g)) for g in locus.generators), *map(outside, family.exceptions))


def _hold_throughout(
    values: list[Expr], family: Singular, writer: Writer, constants: list[Expr]
) -> bool:
    """Whether formulas for generic constants give all solutions where the initial is not zero."""
    a = family.equation
    if any(a.leading_jet.orders):
        return (
            a.leading_degree == 1
            and function_jets(a) == [a.leader]
            and all(v.is_polynomial(*constants) for v in values)
        )
    initial = writer.expr(a.initial) ** (2 * a.leading_degree)
    below = (e.base for v in values for e in v.atoms(Pow) if e.exp.is_negative)
    return not any(denom(cancel(initial / e)).has(*constants) for e in below)


def _through_norm(given: list[Basic], ring: DifferentialRing) -> dict[Boolean, str]:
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
