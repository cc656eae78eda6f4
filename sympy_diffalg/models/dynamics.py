"""A state-space model in the kernel."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from itertools import count, islice
from typing import Any, NamedTuple

from sympy import Add, Dummy, Expr, Heaviside, Piecewise, S, Symbol, Tuple, default_sort_key

from ..algebra.conversion.reading import Fraction, Reader
from ..algebra.conversion.systems import expression
from ..algebra.functions.definitions import definitions
from ..algebra.functions.families import Family
from ..algebra.functions.independence import are_independent
from ..algebra.functions.special import TABLE
from ..algebra.ring import alphabet
from ..elimination.characteristic import regular_towers
from ..elimination.primes import prime_components
from ..errors import UndecidedError
from ..kernel.chain import Chain
from ..kernel.groebner.fibre import denominator_factors
from ..kernel.modular import random_prime
from ..kernel.point import simple_root
from ..kernel.polynomial import Polynomial, simplicity
from ..kernel.work import Meter
from .lifting import inputs_in_functions, lift, with_inputs_as_states
from .state_space import StateSpaceModel


class Link(NamedTuple):
    """The starting values of an elementary function, and of its arguments."""

    values: list[Fraction]
    arguments: list[Fraction]
    is_one_to_one: bool  # on the real line
    is_free: bool  # an angle that occurs nowhere else
    is_positive: bool
    mirrored: list[Fraction]  # the values at the opposite of the first argument, if they are known
    function: Any  # equal for links of one function, which differ only in their arguments

    @property
    def parts(self) -> list[Fraction]:
        return [*self.values, *self.arguments]


class Equilibrium(NamedTuple):
    """Equations that determine some parameters: linear ones, or ones with finitely many zeros."""

    slots: list[int]
    equations: list[Polynomial]

    @property
    def is_linear(self) -> bool:
        slots = set(self.slots)
        slopes = (p.partial(i) for p in self.equations for i in slots.intersection(p.degrees))
        return all(slots.isdisjoint(slope.degrees) for slope in slopes)


class Dynamics:
    """Rational dynamics, in which an adjoined function such as ``exp(x)`` is one more state.

    The ``unknowns`` are the slots of the parameters and of all starting values. What is known
    about them is in ``starts``, and for the adjoined functions in ``relations`` and ``links``.
    """

    def __init__(
        self,
        model: StateSpaceModel,
        quantities: Sequence[Any] = (),
        known: Sequence[Any] = (),
        equilibria: Sequence[tuple[Sequence[Expr], Sequence[Expr]]] = (),
        parameters: Sequence[Expr] = (),
    ) -> None:
        if model.has(Piecewise, Heaviside):
            raise UndecidedError("only identifiability takes a model that switches; pass one piece")
        model = with_inputs_as_states(model, inputs_in_functions(model))
        self.model, t = model, model.time
        implicit = [e for _, equations in equilibria for e in equations]
        symbols = {*Tuple(*implicit).free_symbols, *parameters}.difference(model.parameters)
        self.symbols = [*model.parameters, *sorted(symbols, key=default_sort_key)]
        every = [*map(expression, (*quantities, *known)), *implicit]
        ring, rates, outputs, starts, asked = lift(model, every, self.symbols)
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
        fractions = map(read, asked)
        self.quantities, self.known = (
            list(islice(fractions, len(part))) for part in (quantities, known)
        )
        self.equilibria = [
            Equilibrium(
                list(map(slot, unknowns)), [f.numerator for f in islice(fractions, len(equations))]
            )
            for unknowns, equations in equilibria
        ]
        self.written_denominators = list(self.reader.denominators.values())
        constants = [g for g in ring.adjoined if not g.has(t) and not g.is_number]
        self.numbers = {g: slot(g) for g in (*ring.adjoined, S.Pi) if g.is_number}
        self.parameters = list(map(slot, [*self.symbols, *constants]))
        self.unknowns = [*self.parameters, *self.rates]
        generators = {f: f.generators(step) for f, step in alphabet(ring).families.items()}
        self.circles = [tuple(map(slot, gs)) for f, gs in generators.items() if f.kind == "angle"]
        linked = {f: gs for f, gs in generators.items() if not (gs[0].is_number or gs[0] in starts)}
        arguments = [*self.symbols, *(x for x in model.states if x in rates)]
        self.differentials = {
            slot(g): {slot(v): read(g.diff(v)) for v in arguments if g.has(v)}
            for gs in linked.values()
            for g in gs
        }
        self.links = [self._link(family, gs) for family, gs in linked.items()]
        self._check_independence(linked)

    def fork(self, meter: Meter) -> Dynamics:
        """A copy with the same slots, in a space of its own. It reads no further expressions."""
        other, space = copy(self), self.space.fork(meter=meter)

        def moved(value: Any) -> Any:
            if isinstance(value, Polynomial):
                return value.into(space)
            if isinstance(value, dict):
                return {key: moved(item) for key, item in value.items()}
            if isinstance(value, Fraction | Link | Equilibrium):
                return type(value)(*map(moved, value))
            return list(map(moved, value)) if isinstance(value, list) else value

        vars(other).update(moved(vars(self)), space=space, reader=None)
        return other

    def unlinked(self) -> Dynamics | None:
        """The larger model in which a constant such as ``exp(a)`` is a parameter of its own.

        It keeps the algebraic relations. None if there is no such constant, or if one occurs inside
        a function that moves.
        """
        constants = set(self.parameters[len(self.symbols) :])
        moving = [k for k in self.links if constants.isdisjoint(k.values[0].numerator.degrees)]
        inside = {i for link in moving for f in link.arguments for p in f for i in p.degrees}
        if len(moving) == len(self.links) or constants & inside:
            return None
        other = copy(self)
        other.links = moving
        other.differentials = {g: d for g, d in self.differentials.items() if g not in constants}
        return other

    @property
    def is_rational(self) -> bool:
        return not (self.links or self.relations) and len(self.parameters) == len(self.symbols)

    @property
    def constraints(self) -> list[Polynomial]:
        return [p for block in self.equilibria for p in block.equations]

    @property
    def is_told_by_equations(self) -> bool:
        """Whether the input-output equations hold all that is known about the parameters."""
        on_states = any(i in self.rates for f in self.known for p in f for i in p.degrees)
        return self.is_rational and not (self.starts or on_states)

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
        values, mirrored = list(map(read, generators)), []
        if family.kind == "angle":
            mirrored = [values[0], Fraction(-values[1][0], values[1][1])]
        elif family.kind == "power" and not angle.is_number:
            mirrored = [Fraction(*values[0][::-1])]
        elif family.kind == "special" and len(family.base.args) == 1:
            z, f = Dummy(), family.base.func
            mirrored = [Fraction(-values[0][0], values[0][1])] if f(-z) == -f(z) else []
        is_positive = family.kind == "power" and not family.has(S.ImaginaryUnit)
        names = {e: Symbol(str(k)) for k, e in enumerate((angle, *family.inner)) if not e.is_number}
        base, step = family.base.xreplace(names), alphabet(self.ring).families[family]
        function = family.kind, base, angle.xreplace(names), step
        return Link(values, arguments, is_one_to_one, is_free, is_positive, mirrored, function)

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
    def start_equations(self) -> list[Polynomial]:
        return [under * self.variable(x) - top for x, (top, under) in self.starts.items()]

    @property
    def output_equations(self) -> list[Polynomial]:
        return [under * self.variable(y) - top for y, (top, under) in self.outputs.items()]

    @property
    def denominators(self) -> list[Polynomial]:
        """The irreducible factors of all denominators, those in the parameters included."""
        fractions = [
            *self.rates.values(),
            *self.outputs.values(),
            *self.starts.values(),
            *self.known,
        ]
        return denominator_factors(fractions)

    @property
    def is_linear(self) -> bool:
        """Whether it is affine in the states and inputs, with constant coefficients."""
        return self.is_rational and all(
            under.is_coefficient
            and not (top * under).degree(self.time)
            and all(top.partial(i).is_coefficient for i in top.jets)
            for top, under in (*self.rates.values(), *self.outputs.values())
        )

    @property
    def uses_time(self) -> bool:
        fractions = (*self.rates.values(), *self.outputs.values())
        return any(p.degree(self.time) for fraction in fractions for p in fraction)
