"""A state-space model in the kernel."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from typing import Any, NamedTuple

from sympy import Add, Expr, S

from ..algebra.functions.definitions import definitions
from ..algebra.functions.families import Family
from ..algebra.functions.independence import are_independent
from ..algebra.functions.special import TABLE
from ..algebra.reading import Fraction, Reader
from ..algebra.ring import alphabet
from ..algebra.systems import expression
from ..elimination.characteristic import regular_towers
from ..elimination.primes import prime_components
from ..errors import UndecidedError
from ..kernel.chain import Chain
from ..kernel.modular import random_prime
from ..kernel.point import simple_root
from ..kernel.polynomial import Polynomial, simplicity
from .lifting import inputs_in_functions, lift, with_inputs_as_states
from .state_space import StateSpaceModel


class Link(NamedTuple):
    """The starting values of an elementary function, and of its arguments."""

    values: list[Fraction]
    arguments: list[Fraction]
    is_one_to_one: bool  # on the real line
    is_free: bool  # an angle that occurs nowhere else

    @property
    def parts(self) -> list[Fraction]:
        return [*self.values, *self.arguments]


class Dynamics:
    """Rational dynamics, in which an adjoined function such as ``exp(x)`` is one more state.

    The ``unknowns`` are the slots of the parameters and of all starting values. What is known
    about them is in ``starts``, and for the adjoined functions in ``relations`` and ``links``.
    """

    def __init__(self, model: StateSpaceModel, quantities: Sequence[Any] = ()) -> None:
        model = with_inputs_as_states(model, inputs_in_functions(model))
        self.model, self.asked, t = model, quantities, model.time
        ring, rates, outputs, starts, asked = lift(model, list(map(expression, quantities)))
        self.ring, self.reader = ring, Reader(ring)
        self.space, read, slot = self.reader.space, self.reader.fraction, self.slot
        defining = definitions(self.reader)[0]
        algebraic = [p for p in defining if not any(p.leading_jet.orders)]
        self.relations = sorted(algebraic, key=simplicity)
        self.time = slot(t)
        self.rates: dict[int, Fraction] = {slot(x): read(f) for x, f in rates.items()}
        self.rate_terms = {slot(x): list(map(read, Add.make_args(f))) for x, f in rates.items()}
        self.outputs: dict[int, Fraction] = {slot(y): read(g) for y, g in outputs.items()}
        self.inputs = list(map(slot, model.inputs))
        self.starts: dict[int, Fraction] = {slot(x): read(value) for x, value in starts.items()}
        self.quantities = list(map(read, asked))
        constants = [g for g in ring.adjoined if not g.has(t) and not g.is_number]
        self.numbers = {g: slot(g) for g in (*ring.adjoined, S.Pi) if g.is_number}
        self.parameters = list(map(slot, [*model.parameters, *constants]))
        self.unknowns = [*self.parameters, *self.rates]
        generators = {f: f.generators(step) for f, step in alphabet(ring).families.items()}
        self.circles = [tuple(map(slot, gs)) for f, gs in generators.items() if f.kind == "angle"]
        linked = {f: gs for f, gs in generators.items() if not (gs[0].is_number or gs[0] in starts)}
        arguments = [*model.parameters, *(x for x in model.states if x in rates)]
        self.differentials = {
            slot(g): {slot(v): read(g.diff(v)) for v in arguments if g.has(v)}
            for gs in linked.values()
            for g in gs
        }
        self.links = [self._link(family, gs) for family, gs in linked.items()]
        self._check_independence(linked)

    def slot(self, atom: Expr) -> int:
        return next(iter(self.reader.fraction(atom).numerator.degrees))

    def _link(self, family: Family, generators: list[Expr]) -> Link:
        read, angle = self.reader.fraction, family.monomial
        is_free = family.kind == "angle" and angle in (*self.model.parameters, *self.model.states)
        if is_free:
            used = [*self.rates.values(), *self.outputs.values(), *self.starts.values()]
            others = [f for f in alphabet(self.ring).families if f != family]
            is_free = not any(p.degree(self.slot(angle)) for f in used for p in f) and not any(
                f.base.has(angle) or f.monomial.has(angle) for f in others
            )
        arguments = [read(e) for e in (angle, *family.inner) if not e.is_number]
        is_one_to_one = (
            TABLE[family.base.func].is_monotonic
            if family.kind == "special"
            else family.kind != "angle"
        )
        return Link(list(map(read, generators)), arguments, is_one_to_one, is_free)

    def _check_independence(self, linked: dict[Family, list[Expr]]) -> None:
        """A random point stands for a true one only if no relation is unknown (Ax's theorem)."""
        towers = regular_towers(self.space, self.relations, ())
        fields = sum(len(prime_components(Chain.of(tower))) for tower in towers)
        if fields > 1 or not are_independent([f for f in linked if not f.is_algebraic]):
            raise UndecidedError(
                f"{self.ring.adjoined} may be related; write the model through independent ones"
            )

    def prime(self, seed: int) -> int:
        """A random prime, modulo which the algebraic numbers of the model exist."""
        numbers = [p for p in self.relations if p.leader in self.numbers.values()]
        numbers = [p for p in numbers if all(map(self.space.is_jet.__getitem__, p.degrees))]
        for attempt in count():
            prime, values = random_prime(seed, *[attempt] * bool(attempt)), dict[int, int]()
            for p in numbers:
                if (root := simple_root(p, values.__getitem__, prime)) is None:
                    break
                values[p.leader] = root
            else:
                return prime
        raise AssertionError

    def variable(self, slot: int) -> Polynomial:
        return Polynomial.power(self.space, slot)

    @property
    def state_equations(self) -> list[Polynomial]:
        return [under * self.variable(x).diff(0) - top for x, (top, under) in self.rates.items()]

    @property
    def output_equations(self) -> list[Polynomial]:
        return [under * self.variable(y) - top for y, (top, under) in self.outputs.items()]

    @property
    def denominators(self) -> list[Polynomial]:
        """The irreducible factors of all denominators, those in the parameters included."""
        fractions = [*self.rates.values(), *self.outputs.values(), *self.starts.values()]
        return list(dict.fromkeys(f for _, under in fractions for f in under.all_factors()))

    @property
    def is_linear(self) -> bool:
        """Whether it is affine in the states and inputs, with constant coefficients."""
        return not (self.links or self.relations) and all(
            under.is_coefficient
            and not (top * under).degree(self.time)
            and all(top.partial(i).is_coefficient for i in top.jets)
            for top, under in (*self.rates.values(), *self.outputs.values())
        )

    @property
    def uses_time(self) -> bool:
        fractions = (*self.rates.values(), *self.outputs.values())
        return any(p.degree(self.time) for fraction in fractions for p in fraction)
