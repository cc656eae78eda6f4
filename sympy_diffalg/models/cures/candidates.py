"""Short invariants that can take the place of a parameter or a state.

A product of powers is invariant if the logarithms of its factors move by amounts that cancel, and a
sum if its terms do. Both conditions are linear, and lattice reduction finds their small solutions.
Hermite's normal form then gives each solution a variable of its own, so that one set of variables
serves as the units for all. Other invariants are read off the model. The outputs are invariant, and
so is the rate of an invariant state. Their terms, factors and coefficients often are, and each is
tested.

An invariant can replace a variable in which it has the form ``(a*w + b)/(c*w + d)``, since that
change of coordinates has a rational inverse.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from flint import fmpz_mat
from sympy import Expr, Tuple

from ...algebra.conversion.writing import Writer
from ...kernel.groebner.fibre import Quotient, complexity
from ...kernel.modular import short_kernel
from ...kernel.polynomial import Polynomial, balanced_sum
from ...kernel.reduction import lowest_terms, product
from ..lifting import with_bases
from ..routes.input_output import expand_in
from .motion import Motion

_SCALING, _OF_PARAMETERS, _OF_STATES, _MAKES_A_STATE = range(4)


class Swap(NamedTuple):
    """``value = (a*old + b)/(c*old + d)`` is to replace ``old``."""

    old: Expr
    value: Expr
    matrix: list[Expr]  # a, b, c, d

    def __neg__(self) -> Swap:
        a, b, c, d = self.matrix
        return Swap(self.old, -self.value, [-a, -b, c, d])

    def inverse(self, new: Expr) -> Expr:
        a, b, c, d = self.matrix
        return (d * new - b) / (a - c * new)


class Search:
    """``variables`` are those that may be replaced. The last are rather taken as units.

    They are replaced only if they move unseen, or with ``freely`` in any case.
    """

    def __init__(self, motion: Motion, variables: list[Expr], *, freely: bool = False) -> None:
        self.motion, self.dynamics = motion, motion.dynamics
        slots = {self.dynamics.slot(v): v for v in variables}
        self.writer, self.moving = (
            Writer(self.dynamics.ring),
            set(slots if freely else motion.moving),
        )
        self.variables = {i: v for i, v in slots.items() if i in self.moving}
        self.order = [*self.variables, *(i for i in motion.moving if i not in slots)]
        self.varying = {*self.dynamics.rates, self.dynamics.time}
        self.one = self.dynamics.variable(0) ** 0

    def _lattice(self, conditions: dict[int, list[list[int]]]) -> list[dict[int, int]]:
        """Small integer relations between the conditions of some unknowns, in echelon form."""
        rows = [
            list(row)
            for order in zip(*conditions.values(), strict=False)
            for row in zip(*order, strict=True)
        ]
        short = short_kernel(rows, len(conditions), self.motion.prime) if conditions else []
        relations = [dict(zip(conditions, row, strict=True)) for row in short]
        order, moved = list(conditions), set(self.varying)
        while relations:
            matrix = fmpz_mat([[row[i] for i in order] for row in relations]).hnf().tolist()
            echelon = [{i: int(e) for i, e in zip(order, row, strict=True) if e} for row in matrix]
            # A parameter that leads only as a power is a better unit than one that leads alone.
            leads = [next(iter(row.items())) for row in echelon]
            if (unit := next((i for i, e in leads if e > 1 and i not in moved), None)) is None:
                return echelon
            moved.add(unit)
            order.sort(key=lambda i: i == unit or i not in self.variables)
        return []

    def _products(self) -> Iterator[Quotient]:
        rows = {i: r for i in self.order if (r := self.motion.relative_rows(i)) is not None}
        space, variable = self.dynamics.space, self.dynamics.variable
        for powers in self._lattice(rows):
            yield (
                product(space, (variable(i) ** e for i, e in powers.items() if e > 0)),
                product(space, (variable(i) ** -e for i, e in powers.items() if e < 0)),
            )

    def _sums(self) -> Iterator[Quotient]:
        for row in self._lattice({i: self.motion.rows(i) for i in self.order}):
            yield balanced_sum([self.dynamics.variable(i) * c for i, c in row.items()]), self.one

    def _parts(self) -> Iterator[Quotient]:
        """The formulas of the model, their terms and factors, and the coefficients of these."""
        dynamics = self.dynamics
        formulas = [
            *dynamics.outputs.values(),
            *dynamics.rates.values(),
            *dynamics.starts.values(),
            *(f for terms in dynamics.rate_terms.values() for f in terms),
            *(f for link in dynamics.links for f in link.arguments),
        ]
        inputs = set(dynamics.inputs)
        for f in dict.fromkeys(lowest_terms(*f) for f in formulas if f[0] and self._moves(*f)):
            slots = {i for p in f for i in p.degrees}
            fixed = slots - self.moving
            factors = [h for p in f for h in p.all_factors() if h.terms > 1]
            for signals in (inputs, inputs | fixed & self.varying, fixed, inputs | self.varying):
                for group in (f[::-1], *([h] for h in factors), *([self.one, h] for h in factors)):
                    parts = [list(expand_in(p, sorted(signals & slots)).values()) for p in group]
                    unit = min(parts[0], key=lambda p: complexity((p, self.one)))
                    yield from ((p, unit) for part in parts for p in part)

    def _moves(self, *polynomials: Polynomial) -> bool:
        return any(not self.moving.isdisjoint(p.degrees) for p in polynomials)

    def _core(self, f: Quotient) -> Quotient:
        """Without the factors and the terms that are invariant by themselves."""
        top, under = (
            product(p.space, (h**e for h, e in p.all_powers().items() if self._moves(h)))
            for p in lowest_terms(*f)
        )
        if self._moves(under) and not self._moves(top):
            top, under = under, top
        parts = expand_in(top, sorted(self.moving.intersection(top.degrees)))
        if () in parts and len(parts) > 1 and not self._moves(under):
            return self._core((top - parts[()], under))
        return top.canonical(), under.canonical()

    def _expr(self, p: Polynomial) -> Expr:
        return with_bases(self.writer.expr(p))

    def _swaps(self, f: Quotient) -> Iterator[tuple[tuple[int, ...], Swap]]:
        """The ways to use an invariant, each with a key by which the best comes first."""
        slots = {i for p in f for i in p.degrees}
        atoms = {i: self._expr(self.dynamics.variable(i)) for i in slots}
        for place, (i, old) in enumerate(self.variables.items()):
            inside = Tuple(*(atom for j, atom in atoms.items() if j != i))
            if max(p.degree(i) for p in f) != 1 or inside.has(old):
                continue
            top, under = f if f[0].degree(i) else f[::-1]
            (a, b), (c, d) = top.split(i, 1), under.split(i, 1)
            if a.sign < 0:
                top, a, b = -top, -a, -b
            if not all(map(self.motion.is_nonzero_at_start, (a * d - b * c, under))):
                continue
            if slots & self.varying and i not in self.varying:
                kind = _MAKES_A_STATE
            elif top.terms == under.terms == 1:
                kind = _SCALING
            else:
                kind = _OF_STATES if i in self.varying else _OF_PARAMETERS
            value = self._expr(top) / self._expr(under)
            key = (
                (kind, place, *complexity(f)) if kind == _SCALING else (kind, *complexity(f), place)
            )
            yield key, Swap(old, value, list(map(self._expr, (a, b, c, d))))

    def _ranked(self, fractions: list[Quotient], inputs: list[Expr]) -> list[tuple[int, Swap]]:
        found = [
            (key, swap)
            for f in dict.fromkeys(fractions)
            if self.motion.is_invariant(f)
            for key, swap in self._swaps(f)
            if not swap.value.has(*inputs)
        ]
        return [(key[0], swap) for key, swap in sorted(found, key=lambda pair: pair[0])]

    def best(self, inputs: list[Expr]) -> list[Swap]:
        """Swaps that can be made at once: some scalings, or else a single one, or none."""
        products, chosen = list(self._products()), list[Swap]()
        for kind, swap in self._ranked(products, inputs):
            if kind == _SCALING and not any(
                s.value.has(swap.old) or swap.value.has(s.old) for s in chosen
            ):
                chosen.append(swap)
        if chosen:
            return chosen
        parts = [f for f in dict.fromkeys(self._parts()) if f[0] and self._moves(*f)]
        cores = [self._core(f) for f in parts if self.motion.is_invariant(f)]
        return [swap for _, swap in self._ranked([*products, *self._sums(), *cores], inputs)[:1]]

    def coefficients(self) -> list[Swap]:
        """Swaps that make a parameter of a coefficient of the model, the longest first."""
        cores = [self._core(f) for f in dict.fromkeys(self._parts()) if f[0] and self._moves(*f)]
        constant = [f for f in cores if all(self.varying.isdisjoint(p.degrees) for p in f)]
        swaps = [swap for _, swap in self._ranked(constant, self.dynamics.model.inputs)]
        return [swap for swap in reversed(swaps) if swap.value != swap.old]
