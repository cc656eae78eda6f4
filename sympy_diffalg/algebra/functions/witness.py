"""A true solution of a chain, found with numbers and then proved.

Take a zero of a chain at which no initial or separant vanishes. Exactly one formal solution goes
through it, once the free derivatives are chosen (Boulier 1.3.5). If each adjoined function has its
true value at that zero, it is the true function all along the solution, since its definition is
a regular differential equation. Such a zero is a *witness*. A polynomial that is not zero there
does not vanish on all true solutions, and that needs no theorem on the independence of functions.

The zero is built from the bottom up: free jets get sample values, functions their enclosures, and
leaders a root of their equation. Where a function is itself a leader, as in ``sin(w) = y``, its
two values must be made to agree. Newton's method does that, and Krawczyk's test proves that a
zero lies in a small box around what it finds.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import combinations
from math import prod

from flint import acb, acb_mat, acb_poly, arb
from sympy import Dummy, Expr, cos, sin

from ...kernel.chain import Chain
from ...kernel.jets import Coefficient, JetIndex
from ...kernel.modular import sample
from ...kernel.polynomial import Polynomial
from ..conversion.applications import substituted
from ..conversion.reading import NotDefined, Reader
from ..conversion.writing import Writer
from ..ring import DifferentialRing, alphabet
from .definitions import definitions, depends_on_a_sign, reaches_beyond_depth, shown_equations
from .enclosure import BITS, Enclosures, NoEnclosure, is_nonzero, precision, sample_value
from .relations import algebraic_relations

_ATTEMPTS = 16  # each meets the principal branch of one root with a chance of a half or more
_NEWTON_STEPS = 30  # a step has length 2 at most, and the last six double the digits
Values = dict[int, acb]


class _Failed(Exception):
    """One attempt gave no witness."""


def _value(p: Polynomial, values: Values) -> acb:
    terms = (
        prod((values[i] ** e for i, e in powers.items()), start=acb(n))
        for powers, n in p.monomials()
    )
    return sum(terms, acb(0))


@lru_cache(maxsize=4096)
def _partial(formula: Expr, name: Dummy) -> Expr:
    return formula.diff(name)


class _Search:
    def __init__(self, reader: Reader, chain: Chain, nonzero: Sequence[Polynomial]) -> None:
        self.reader, self.space, letters = reader, chain.space, reader.alphabet
        self.equations = {p.leader: p for p in chain.elements if not any(p.leading_jet.orders)}
        self.nonzero = [*nonzero, *definitions(reader)[1]]
        self.nonzero += [h for p in chain.elements for h in (p.initial, p.separant)]
        self.relations = {p.leader: p for p in algebraic_relations(reader)[::-1]}
        # What each generator stands for, unless its value is free or its equation says it all.
        self.functions: dict[int, Expr] = {}
        self.sines: dict[int, int] = {}  # for each cosine
        for g, family in letters.family_of.items():
            slot = reader.generator(g).numerator.leader
            if reader.singular_point(g) is not None and self._has_known_value(g, slot):
                continue
            if isinstance(g, sin) and family.kind == "angle":
                self.sines[reader.generator(cos(*g.args)).numerator.leader] = slot
            is_zero = family.is_radical and chain.contains(Polynomial.power(self.space, slot))
            if not (is_zero or family.kind == "integral" or letters.is_ranked(family)):
                self.functions[slot] = g
        self._close(chain)
        self.links = [i for i in self.functions if i not in self.relations]

    def _has_known_value(self, g: Expr, slot: int) -> bool:
        try:
            return not self.reader.fresh().fraction(g).numerator.degree(slot)
        except NotDefined:
            return True

    def _close(self, chain: Chain) -> None:
        """Collect the variables that matter, with the equations of those that are bound."""
        space, reader, writer = self.space, self.reader, Writer(self.reader.ring)
        inner = [j for g in reader.alphabet.family_of for j in reader.alphabet.jets_inside(g)]
        used = [*self.nonzero, *self.equations.values(), *self.relations.values()]
        used += [reader.fraction(atom).numerator for atom in inner]
        used += [reader.generator(g).numerator for g in reader.alphabet.family_of]
        slots = list(dict.fromkeys(i for p in used for i in p.degrees))
        own = {p.leader: p for p in chain.elements}
        for slot in slots:  # grows as it goes
            if space.is_jet[slot] and (
                p := own.get(slot) or chain.reducer.prolongation(space, slot)
            ):
                self.equations[slot] = p
                slots += [i for i in p.degrees if i not in slots]
        self.slots = sorted(slots, key=space.keys.__getitem__)
        self.atoms = {i: writer.atom(space.variables[i]) for i in self.slots}
        # The functions are written in a symbol for each jet, by which SymPy can differentiate.
        self.names = {
            i: Dummy()
            for i in self.slots
            if isinstance(space.variables[i], JetIndex) and i not in self.functions
        }
        self.renaming = {self.atoms[i]: name for i, name in self.names.items()}
        self.formulas = {i: substituted(g, self.renaming) for i, g in self.functions.items()}
        constants = [
            self.atoms[i] for i in self.slots if isinstance(space.variables[i], Coefficient)
        ]
        symbols = {s for e in (*constants, *self.formulas.values()) for s in e.free_symbols}
        self.symbols = sorted(symbols - set(self.names.values()), key=Expr.sort_key)

    def _enclosures(self, values: Values, *, analytic: bool = False) -> Enclosures:
        jets = {name: values[i] for i, name in self.names.items() if i in values}
        return Enclosures(self._fixed | jets, analytic=analytic)

    def _start(self, attempt: int) -> Values:
        """A zero of the equations. A leader that is a function gets the root nearest to it."""
        number, values = Enclosures({}), Values()
        self._fixed = {
            s: number(sample_value(s, attempt, k)).mid() for k, s in enumerate(self.symbols)
        }
        for k, slot in enumerate(self.slots):
            true = self._enclosures(values)(self.formulas[slot]) if slot in self.formulas else None
            if (p := self.equations.get(slot)) is not None:
                roots = _roots(p, values)
                values[slot] = roots[sample(len(roots), attempt, k)]
                if true is not None:
                    gaps = [abs(root - true).mid() for root in roots]
                    values[slot] = roots[gaps.index(min(gaps))]
            elif true is not None:
                values[slot] = true
            elif slot in self.names:
                values[slot] = number(
                    sample_value(self.atoms[slot], attempt, k, 1, anywhere=attempt > 1)
                ).mid()
            else:
                values[slot] = self._enclosures({})(self.atoms[slot])
        return values

    def _system(
        self, values: Values, columns: list[int], *, analytic: bool = False
    ) -> tuple[acb_mat, acb_mat]:
        """The residuals of the equations and of the links, and their Jacobian matrix."""
        true, zero = self._enclosures(values, analytic=analytic), acb(0)
        residuals = [_value(p, values) for p in self.equations.values()]
        rows = [
            [_value(p.partial(i), values) if p.degree(i) else zero for i in columns]
            for p in self.equations.values()
        ]

        def gradient(slot: int) -> list[acb]:
            formula, names = self.formulas[slot], self.names
            return [true(_partial(formula, names[i])) if i in names else zero for i in columns]

        for slot in self.links:
            if (sine := self.sines.get(slot)) is None:
                residuals.append(true(self.formulas[slot]) - values[slot])
                rows.append(
                    [d - int(i == slot) for i, d in zip(columns, gradient(slot), strict=True)]
                )
                continue
            # The sine of the difference of two angles has a simple zero, wherever they agree.
            c, s = true(self.formulas[slot]), true(self.formulas[sine])
            residuals.append(s * values[slot] - c * values[sine])
            direct, pairs = (
                {slot: s, sine: -c},
                zip(columns, gradient(slot), gradient(sine), strict=True),
            )
            rows.append(
                [ds * values[slot] - dc * values[sine] + direct.get(i, 0) for i, dc, ds in pairs]
            )
        return acb_mat([[r] for r in residuals]), acb_mat(rows)

    def _unknowns(self, values: Values) -> list[int]:
        """As many jets as there are equations, with independent columns. Arguments come first."""
        supports = {j for u in self.space.order.unknowns for j in u.support or ()}
        bound = list(dict.fromkeys([*self.equations, *self.links]))
        free = [i for i in self.slots if self.space.is_jet[i] and i not in bound]
        columns = [*bound, *sorted(free, key=lambda i: self.space.jet(i) not in supports)]
        rows, chosen = self._system(values, columns)[1].mid().tolist(), []
        for k, slot in enumerate(columns):
            sizes = [abs(row[k]).mid() for row in rows]
            if rows and max(sizes) > 2.0 ** (-BITS // 2):
                pivot = rows.pop(sizes.index(max(sizes)))
                rows = [
                    [(a - row[k] / pivot[k] * b).mid() for a, b in zip(row, pivot, strict=True)]
                    for row in rows
                ]
                chosen.append(slot)
        if rows:
            raise _Failed
        return chosen

    def _solved(self, values: Values) -> tuple[Values, list[int]]:
        """A box that holds a zero of the whole system, and the jets that were solved for."""
        unknowns = self._unknowns(values)
        values |= {i: values[i].mid() for i in unknowns}
        for _ in range(_NEWTON_STEPS):
            residuals, jacobian = self._system(values, unknowns)
            step = jacobian.mid().solve(residuals.mid(), algorithm="approx").entries()
            size = max(abs(d).mid() for d in step)
            if not size.is_finite():
                raise _Failed
            if size < 2.0 ** (-3 * BITS // 4):
                break
            values |= {
                i: (values[i] - d / max(size / 2, arb(1))).mid()
                for i, d in zip(unknowns, step, strict=True)
            }
        else:
            raise _Failed
        radius = acb(arb(0, 2.0 ** (-BITS // 2)), arb(0, 2.0 ** (-BITS // 2)))
        box = values | {i: values[i] + radius for i in unknowns}
        inverse, wide = jacobian.mid().inv().mid(), self._system(box, unknowns, analytic=True)[1]
        contraction = inverse * wide - acb_mat([[int(i == j) for j in unknowns] for i in unknowns])
        moved = inverse * residuals + contraction * acb_mat([[radius] for _ in unknowns])
        if not all(radius.contains_interior(d) for d in moved.entries()):
            raise _Failed
        return box, unknowns

    def _check(self, values: Values) -> None:
        true = self._enclosures(values)
        if not all(is_nonzero(_value(h, values)) for h in self.nonzero):
            raise _Failed
        for slot in (i for i in self.functions if i in self.relations):
            value, cosine = (
                true(self.formulas[slot]),
                next((c for c, s in self.sines.items() if s == slot), None),
            )
            if cosine is not None and cosine in self.equations:
                # The two angles are equal or opposite.
                apart = value * values[slot] + true(self.formulas[cosine]) * values[cosine] + 1
            else:
                # Both are roots of the relation, which is one to one on a ball that holds them.
                apart = _value(
                    self.relations[slot].separant, values | {slot: value.union(values[slot])}
                )
            if not is_nonzero(apart):
                raise _Failed
        # Derivatives of a ranked function are free only at distinct points.
        letters = self.reader.alphabet
        ranked = [f.base for f in letters.composites if letters.is_ranked(f)]
        for a, b in combinations(ranked, 2):
            gaps = (
                true(substituted(u - v, self.renaming))
                for u, v in zip(a.args, b.args, strict=False)
            )
            if a.func == b.func and not any(map(is_nonzero, gaps)):
                raise _Failed

    def attempt(self, number: int) -> set[JetIndex]:
        values, solved = self._start(number), self.links
        if any(i in self.equations for i in self.links):
            values, solved = self._solved(values)
        self._check(values)
        return {self.space.jet(i) for i in solved if i not in self.equations}


def _roots(p: Polynomial, values: Values) -> list[acb]:
    parts = p.coefficients(p.leader)
    row = [_value(parts[k], values) if k in parts else acb(0) for k in range(p.leading_degree + 1)]
    if not is_nonzero(row[-1]):
        raise _Failed
    if len(row) == 2:
        return [-row[0] / row[1]]
    try:
        return list(acb_poly(row).roots(2.0 ** (-BITS // 2), maxprec=4 * BITS))
    except ValueError:
        raise _Failed from None


def is_settled(ring: DifferentialRing, chain: Chain) -> bool:
    """Whether a chain leaves the last derivatives of the given functions free.

    Otherwise it says nothing of the later ones, which those functions have too.
    """
    letters = alphabet(ring)
    given = {letters.jet_index(g) for g, f in letters.family_of.items() if letters.is_given(f)}
    if any(p.leading_jet in given and p.space.order.is_last(p.leading_jet) for p in chain.elements):
        return False
    deep = any(map(reaches_beyond_depth, chain.elements))
    return not deep or not any(map(reaches_beyond_depth, shown_equations(ring, chain.elements)))


def find_witness(
    reader: Reader, chain: Chain, nonzero: Sequence[Polynomial] = ()
) -> set[JetIndex] | None:
    """The free jets of a chain that the functions' values fix at a witness; None if none is found.

    The polynomials ``nonzero`` are not zero there. ``reader`` must be on the chain.
    """
    letters = reader.alphabet
    given = any(map(letters.is_given, letters.composites))
    if given and not is_settled(reader.ring, chain):
        return None
    leaders = {p.leader for p in chain.elements}
    explicit = (reader.generator(g).numerator.leader for g in letters.explicit_integrals)
    if leaders.intersection(explicit):
        return None  # it depends on which antiderivative is meant
    search = _Search(reader, chain, nonzero)
    jets = [chain.space.jet(i) for i in search.slots if given and chain.space.is_jet[i]]
    if (
        depends_on_a_sign(reader)
        or reader.doubtful
        or any(map(chain.space.order.is_beyond_depth, jets))
    ):
        return None
    with precision():
        for number in range(_ATTEMPTS):
            with suppress(_Failed, NoEnclosure, ZeroDivisionError):
                return search.attempt(number)
    return None
