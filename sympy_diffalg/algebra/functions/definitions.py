"""The defining equations of adjoined functions, and when they tell the whole truth.

The equations of ``sin(w)`` also hold for ``sin(w + c)``. So a chain has at least the true
solutions, and whatever it proves is true. What it fails to prove is false only if the true
solutions are dense in it. Such a chain is called faithful.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any

from mpmath import mp
from sympy import Basic, Dummy, Expr, Integer, Rational, S, default_sort_key, exp, log

from ...elimination.characteristic import regular_towers
from ...elimination.primes import prime_components
from ...errors import UndecidedError
from ...kernel.chain import Chain
from ...kernel.jets import JetIndex
from ...kernel.modular import sample
from ...kernel.polynomial import Polynomial
from ..jet import jets_in
from ..reading import Reader
from ..ring import DifferentialRing, alphabet
from ..writing import Writer
from .families import Family, algebraic_relation


def definitions(reader: Reader) -> tuple[list[Polynomial], list[Polynomial]]:
    """The equations and inequations that the adjoined functions and numbers satisfy."""
    ring = reader.ring
    if not alphabet(ring).families:
        return [], []
    reader = Reader(ring, reader.space)
    equations = [p.into(reader.space) for p in _number_field(ring)]
    inequations = []
    for family, step in alphabet(ring).families.items():
        generators = family.generators(step)
        if not generators[-1].is_number or not family.is_algebraic:
            equations += _algebraic_relations(reader, family, step)
        for g in generators:
            p = reader.fraction(g).numerator
            if family.is_algebraic or p.is_coefficient:
                continue
            for k, x in enumerate(ring.derivations):
                if g.has(x):
                    top, bottom = reader.fraction(g.diff(x))
                    equations.append(bottom * p.diff(k) - top)
            if family.kind == "power":
                inequations.append(p)
    return equations, [*inequations, *reader.denominators.values()]


def full_system(
    reader: Reader, system: Iterable[Basic]
) -> tuple[list[Polynomial], list[Polynomial]]:
    """The equations and inequations of some relations, with the definitions."""
    given, defined = reader.system(system), definitions(reader)
    return given[0] + defined[0], given[1] + defined[1]


def shown_equations(ring: DifferentialRing, equations: Sequence[Polynomial]) -> list[Polynomial]:
    """The equations that do more than define an adjoined function."""
    if not ring.adjoined or not equations:
        return list(equations)
    space, writer = equations[0].space.fork(), Writer(ring)
    defining = {p.unsigned() for p in definitions(Reader(ring, space))[0]}

    def is_shown(p: Polynomial) -> bool:
        if p.is_coefficient or space.order.unknowns[p.leading_jet.function].is_ranked:
            return writer.expr(p) != 0
        known = any(p.leading_jet.orders) or p.into(space).unsigned() in defining
        return not known and not writer.expr(p).is_number

    return list(filter(is_shown, equations))


def shown_inequations(ring: DifferentialRing, nonzero: Sequence[Polynomial]) -> list[Polynomial]:
    """The inequations that can fail."""
    if not ring.adjoined:
        return list(nonzero)
    pairs = zip(nonzero, map(Writer(ring).expr, nonzero), strict=True)
    return [h for h, expr in pairs if expr.has(*ring.unknowns) and expr.func is not exp]


def _algebraic_relations(reader: Reader, family: Family, step: Rational) -> list[Polynomial]:
    g = Dummy()
    relation = algebraic_relation(family, step, g)
    if relation is None:
        return []
    return [reader.with_alias(g, family.generators(step)[-1]).fraction(relation).numerator]


@lru_cache(maxsize=64)
def _number_field(ring: DifferentialRing) -> tuple[Polynomial, ...]:
    """The prime tower of the radicals of numbers and other algebraic numbers, by their values."""
    _check_constants(ring)
    reader, writer = Reader(ring), Writer(ring)
    relations = [
        p
        for family, step in alphabet(ring).families.items()
        if family.is_algebraic and family.base.is_number
        for p in _algebraic_relations(reader, family, step)
    ]
    towers = regular_towers(reader.space, relations, ())
    fields = [prime for tower in towers for prime in prime_components(Chain.of(tower))]

    def residual(field: Chain) -> Expr:
        return sum((abs(writer.expr(p).evalf(60, chop=True)) for p in field.elements), S.Zero)

    return min(fields, key=residual).elements if len(fields) > 1 else fields[0].elements


def bound_constants(ring: DifferentialRing, chain: Chain) -> set[JetIndex] | None:
    """The jets under the staircase that the adjoined functions fix; None if not proved faithful.

    Two reasons make a family harmless. If its argument is an unknown that occurs nowhere else
    undifferentiated, a shift of that unknown makes any solution a true one. Otherwise its
    generator must be free in the chain. Then the true solutions are dense unless the arguments
    of the exponentials are linearly dependent modulo constants (Ax's theorem).
    """
    if not alphabet(ring).families:
        return set()
    chain = chain.fork()
    reader = Reader(ring, chain.space)
    leaders = {p.leader for p in chain.elements}
    used = {i for p in chain.elements for i in p.degrees}
    bound: set[JetIndex] = set()
    harmless_if_independent = []
    for family, step in alphabet(ring).families.items():
        if family.is_algebraic:
            continue
        g = reader.fraction(family.generators(step)[0]).numerator
        w = family.monomial
        if g.is_coefficient:
            pass
        elif g.leader not in leaders:
            bound.add(g.leading_jet)
        elif w in ring.unknowns and family.base in (S.One, S.Exp1):
            jet = reader.fraction(w).numerator
            others = [f for f in alphabet(ring).families if f != family]
            if jet.leader in used or any(f.base.has(w) or f.monomial.has(w) for f in others):
                return None
            bound.add(jet.leading_jet)
            continue
        else:
            return None
        if not _exponent(family).is_number:
            harmless_if_independent.append(family)
    independent = are_independent(
        ring, harmless_if_independent, lambda e: _on_chain(reader, chain, e)
    )
    return bound if independent else None


def _exponent(family: Family) -> Expr:
    """The logarithm of the generator, or for a logarithm the generator; for an angle, the angle."""
    if family.kind == "power":
        return family.monomial * log(family.base)
    return family.monomial if family.kind == "angle" else family.base


def are_independent(
    ring: DifferentialRing,
    families: list[Family],
    restrict: Callable[[Expr], Expr | None] = lambda e: e,
) -> bool:
    """Whether the exponents of transcendental families are independent modulo constants."""
    groups: tuple[list[Any], list[Any]] = [], []
    for family in families:
        groups[family.kind == "angle" and not _has_i(ring)].append(restrict(_exponent(family)))
    return all(None not in group and _independent_modulo_constants(group) for group in groups)


def _check_constants(ring: DifferentialRing) -> None:
    """Transcendental constants count as generic, which is right only if they are unrelated."""
    constants = [
        family
        for family in alphabet(ring).families
        if not family.is_algebraic and not _exponent(family).has(*ring.derivations, *ring.unknowns)
    ]
    # By Schanuel's conjecture, numbers are unrelated unless their logarithms are related over Q.
    numbers = [
        _exponent(f) * (S.ImaginaryUnit if f.kind == "angle" else 1)
        for f in constants
        if _exponent(f).is_number
    ]
    context = mp.clone()
    context.dps = 30 + 10 * len(numbers)
    values = [context.mpc(n.evalf(context.dps)) for n in [*numbers, S.Pi * S.ImaginaryUnit]]
    mixed = [z.real + context.euler * z.imag for z in values]
    related = numbers and (not all(mixed) or context.pslq(mixed, maxcoeff=10**4, maxsteps=10**4))
    symbolic = [f for f in constants if not _exponent(f).is_number]
    if related or not are_independent(ring, symbolic):
        names = [f.generators(alphabet(ring).families[f])[-1] for f in constants]
        raise UndecidedError(
            f"the constants {names} may be related; write them through independent ones"
        )


def _has_i(ring: DifferentialRing) -> bool:
    """Only complex coefficients can relate an angle to the argument of an exponential."""
    return any(g.is_number and not g.is_real for g in ring.adjoined)


def _on_chain(reader: Reader, chain: Chain, expr: Expr) -> Expr | None:
    """``expr`` in the free jets of a chain; None if it depends on an algebraic one."""
    writer, ring = Writer(reader.ring), reader.ring
    algebraic = {
        p.leader
        for p in chain.elements
        if p.leading_degree > 1 and p.leading_jet.function < len(ring.unknowns)
    }
    for _ in range(len(ring.adjoined) + 1):
        values = {}
        for jet in [*jets_in(expr), *(s for s in ring.unknowns if s.is_Symbol and expr.has(s))]:
            top, bottom = chain.normal_form(*reader.fraction(jet))
            if algebraic & set(top.degrees):
                return None
            values[jet] = writer.fraction(top, bottom)
        if all(jet == value for jet, value in values.items()):
            break
        expr = expr.xreplace(values)
    return expr


def _independent_modulo_constants(functions: list[Expr]) -> bool:
    """Whether the gradients, sampled at a few points, are clearly linearly independent."""
    if not functions:
        return True
    names = {jet: Dummy() for f in functions for jet in jets_in(f)}
    functions = [f.xreplace(names) for f in functions]
    symbols = sorted(set().union(*(f.free_symbols for f in functions)), key=default_sort_key)
    rows = []
    for k in range(len(functions) if symbols else 0):
        point = {s: Integer(500 + sample(999, k, i)) / 997 for i, s in enumerate(symbols)}
        rows += [[f.diff(s).xreplace(point).evalf(60) for f in functions] for s in symbols]
    if not rows or not all(entry.is_number and entry.is_finite for row in rows for entry in row):
        return False
    context = mp.clone()
    context.dps = 60
    values = context.svd_c(context.matrix(rows), compute_uv=False)
    return bool(min(values) > max(values) * context.mpf(10) ** -35)
