"""The differential equations that define the adjoined functions.

Each generator is an unknown of the kernel. It is tied to its arguments by the formula for its
derivative, and to the other generators by the algebraic ``relations``. The true functions satisfy
these equations, so whatever follows from them is true. But other functions satisfy them too:
those of ``sin(w)`` also hold for ``sin(w + c)``. See ``faithfulness`` for when that matters.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from sympy import Add, Basic, Dummy, Expr, Function, Pow, Symbol, Tuple, default_sort_key, exp

from ...kernel.chain import Chain
from ...kernel.polynomial import Polynomial, simplicity
from ...kernel.reduction import Reducer
from ..conversion.applications import application, substituted
from ..conversion.reading import NotAdjoined, NotDefined, Reader
from ..conversion.writing import Writer
from ..ring import DifferentialRing, adjoining, alphabet
from .families import Family
from .independence import check_constants
from .relations import family_relations, identities, number_field
from .special import row_of, total_derivative


def _derivative(reader: Reader, family: Family, g: Expr, x: Symbol) -> Expr:
    """The chain rule. An inner function at its singular point is a constant."""
    inner = Tuple(family.monomial, *family.inner).atoms(Pow, Function) if reader.vanishes else ()
    frozen = {
        term: Dummy()
        for term in sorted(inner, key=default_sort_key)
        if reader.singular_point(term) is not None
    }
    back = {name: term for term, name in frozen.items()}
    if family.kind == "composite" and (found := application(g)):
        rates = (substituted(substituted(a, frozen).diff(x), back) for a in found.arguments)
        return Add(
            *(rate * found.differentiated(i).expr() for i, rate in enumerate(rates) if rate != 0)
        )
    plain = substituted(g, frozen) if frozen else g
    derivative = total_derivative(plain, x) if row_of(plain) else plain.diff(x)
    return substituted(derivative, back) if frozen else derivative


def _at_singular_point(reader: Reader, g: Expr) -> list[Polynomial]:
    """A generator has the value of its function there. It is zero if there is none."""
    own = reader.generator(g)
    try:
        equation = (own + -reader.fresh().fraction(g)).numerator
    except NotDefined:
        return [own.numerator]
    return (
        [equation] if equation else [own.numerator.diff(k) for k in reader.space.order.derivations]
    )


def _rates(reader: Reader, family: Family, g: Expr) -> Iterator[Polynomial]:
    p = reader.generator(g).numerator
    for k, x in enumerate(reader.ring.derivations):
        if g.has(x):
            # The last rung of a ladder and the last derivatives of a composite function have no
            # formula in the ring, and neither has an integral by another variable.
            with suppress(NotAdjoined):
                top, bottom = reader.fraction(_derivative(reader, family, g, x))
                yield bottom * p.diff(k) - top


def definitions(reader: Reader) -> tuple[list[Polynomial], list[Polynomial]]:
    """The equations and inequations that the adjoined functions and numbers satisfy."""
    families = reader.alphabet.families
    if not families:
        return [], []
    reader = reader.fresh()
    check_constants(reader.ring)
    equations = [p.into(reader.space) for p in number_field(reader.ring)]
    inequations, recurrent = [], set()
    for family, step in families.items():
        if (
            family.is_radical
            and reader.singular_point(root := family.generators(step)[0]) is not None
        ):
            equations += _at_singular_point(reader, root)
            continue
        equations += (relations := family_relations(reader, family, step))
        if getattr(row_of(family.base), "ladder", None) and family.kind == "special":
            recurrent |= {p.leader for p in relations if row_of(Writer(reader.ring).leader(p))}
        for g in () if family.is_algebraic else family.generators(step):
            if (p := reader.generator(g).numerator).is_coefficient:
                continue
            if reader.singular_point(g) is not None:
                equations += _at_singular_point(reader, g)
                continue
            if p.leader not in recurrent:
                equations += _rates(reader, family, g)
            if family.kind == "power":
                inequations.append(p)
    return equations, [*inequations, *reader.denominators.values()]


def full_system(
    reader: Reader, system: Iterable[Basic]
) -> tuple[list[Polynomial], list[Polynomial]]:
    """The equations and inequations of some relations, with the definitions."""
    given, defined = reader.system(system), definitions(reader)
    return given[0] + defined[0], given[1] + defined[1]


def reaches_beyond_depth(p: Polynomial) -> bool:
    return any(p.space.order.is_beyond_depth(p.space.jet(i)) for i in p.jets)


def _follows_by_chain_rule(
    ring: DifferentialRing, p: Polynomial, others: Sequence[Polynomial]
) -> bool:
    """Whether an equation says nothing new, once the missing chain rules are used."""
    write = Writer(ring).expr
    reader = Reader(adjoining(ring, [write(p)]))
    known = (reader.fraction(write(q)).numerator for q in others if not reaches_beyond_depth(q))
    reducer = Reducer(q for q in known if not q.is_coefficient)
    return not reducer.reduce(reader.fraction(write(p)).numerator)


def shown_equations(ring: DifferentialRing, equations: Sequence[Polynomial]) -> list[Polynomial]:
    """The equations of a triangular set that do more than define an adjoined function."""
    if not ring.adjoined or not equations:
        return list(equations)
    space, writer, letters = equations[0].space.fork(), Writer(ring), alphabet(ring)
    proper = sorted((p.into(space) for p in equations if not p.is_coefficient), key=simplicity)
    reader = Reader.on(ring, Chain(space, proper))
    try:
        defining = {p.unsigned() for p in definitions(reader)[0]}
    except NotDefined:
        defining = set()

    def is_shown(p: Polynomial) -> bool:
        if p.is_coefficient or space.order.unknowns[p.leading_jet.function].is_ranked:
            return writer.expr(p) != 0
        jet = p.leading_jet
        family = letters.family_of[g := letters.generators[jet.function]]
        if space.order.is_beyond_depth(jet):
            return not _follows_by_chain_rule(ring, p, equations)
        if any(jet.orders):
            along = {x for x, n in zip(ring.derivations, jet.orders, strict=True) if n}
            return (
                family.kind == "integral" and not along & set(g.variables) and writer.expr(p) != 0
            )
        if p.into(space).unsigned() in defining or reader.singular_point(g) is not None:
            return False
        if any(q.leader == p.leader for f in letters.families for q in identities(reader, f.base)):
            return False
        return not writer.expr(p).is_number or (
            family in letters.unproved and not family.is_algebraic
        )

    return list(filter(is_shown, equations))


def shown_inequations(ring: DifferentialRing, nonzero: Sequence[Polynomial]) -> list[Polynomial]:
    """The inequations that can fail."""
    if not ring.adjoined:
        return list(nonzero)
    pairs = zip(nonzero, map(Writer(ring).expr, nonzero), strict=True)
    return [h for h, expr in pairs if expr.has(*alphabet(ring).unknown) and expr.func is not exp]


def singular_terms(reader: Reader) -> list[Expr]:
    """The generators that a reader takes at a singular point."""
    return [g for g in reader.alphabet.family_of if reader.singular_point(g) is not None]


def depends_on_a_sign(reader: Reader) -> bool:
    """Whether a term such as ``0**a`` is taken, which is defined for only some values of ``a``."""
    probe = reader.fresh()
    for g in singular_terms(reader):
        with suppress(NotDefined):
            probe.fraction(g)
    return bool(probe.doubtful)
