"""Differential polynomials with integer coefficients, on FLINT."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import compress
from math import comb, prod
from typing import Any

from flint import fmpz_poly
from flint.utils.flint_exceptions import DomainError

from .caching import cached
from .factoring import LONG, factor_raw, factor_raw_in_few_variables
from .jets import Coefficient, JetIndex, Key, Operator, Variable
from .memory import LARGE, multiply, power, require_room
from .modular import sample
from .space import JetSpace, Raw, flint_context, move
from .work import CALL

_SHAPE = ("degrees", "leader", "leading_degree", "rank", "size", "_is_primitive")


@lru_cache(maxsize=2**14)
def _power(text: str) -> tuple[int, int]:
    """The slot and the exponent in a text such as ``v3^2``."""
    slot, _, exponent = text[1:].partition("^")
    return int(slot), int(exponent or 1)


class Polynomial:
    """An immutable polynomial in the variables of a space.

    Independent variables and generic constants are variables too, ranked below all jets.
    The operands of an operation must share one space.
    """

    _derivatives: dict[Operator, Polynomial] | None = None
    _factors: list[tuple[Polynomial, int]] | None = None
    _is_primitive = False  # known to be so

    def __init__(self, space: JetSpace, raw: Raw, degrees: dict[int, int] | None = None) -> None:
        self.space = space
        self._raw = raw
        if degrees is not None:
            self.degrees = degrees

    @staticmethod
    def constant(space: JetSpace, value: Any) -> Polynomial:
        return Polynomial(space, space.context.constant(value))

    @staticmethod
    def power(space: JetSpace, slot: int, exponent: int = 1) -> Polynomial:
        degrees = {slot: exponent} if exponent else {}
        return Polynomial(space, space.context.gen(slot) ** exponent, degrees)

    @staticmethod
    def variable(space: JetSpace, variable: Variable) -> Polynomial:
        return Polynomial.power(space, space.slot(variable))

    @staticmethod
    def from_terms(
        space: JetSpace, slots: Sequence[int], terms: dict[tuple[int, ...], int]
    ) -> Polynomial:
        """The polynomial with these exponents of the variables in ``slots``."""
        raw = flint_context(len(slots)).from_dict(terms)
        return Polynomial(space, move(raw, space.context, dict(enumerate(slots))))

    @property
    def raw(self) -> Raw:
        """The FLINT polynomial, in the present context of the space."""
        if self._raw.context() is not self.space.context:
            self._raw = move(self._raw, self.space.context)
        return self._raw

    def into(
        self, space: JetSpace, rename: Callable[[Variable], Variable] | None = None
    ) -> Polynomial:
        """This polynomial in another space."""
        if space is self.space and rename is None:
            return self
        variables = self.space.variables
        is_alike = rename is None and space.order is self.space.order
        if is_alike and space.variables[: len(variables)] == variables:
            return self._like(space, self._raw)
        slots = {
            i: space.slot(rename(variables[i]) if rename else variables[i]) for i in self.degrees
        }
        if all(i == j for i, j in slots.items()):
            return Polynomial(space, self._raw, self.degrees)
        return Polynomial(space, move(self._raw, space.context, slots))

    # Arithmetic

    def _operand(self, other: Polynomial | int) -> Raw:
        if isinstance(other, int):
            return other
        assert other.space is self.space
        return other.raw

    def __add__(self, other: Polynomial | int) -> Polynomial:
        return Polynomial(self.space, self.raw + self._operand(other))

    def __sub__(self, other: Polynomial | int) -> Polynomial:
        return Polynomial(self.space, self.raw - self._operand(other))

    def __neg__(self) -> Polynomial:
        return self._like(self.space, -self._raw)

    def _like(self, space: JetSpace, raw: Raw) -> Polynomial:
        """A polynomial with the same monomials and ranks, which keeps what is known of them."""
        other, known = Polynomial(space, raw), self.__dict__
        other.__dict__.update({name: known[name] for name in _SHAPE if name in known})
        return other

    def __mul__(self, other: Polynomial | int) -> Polynomial:
        if isinstance(other, Polynomial):
            if other._raw.is_one():
                return self
            if self._raw.is_one():
                return other
            self.space.meter.charge(CALL + (work := self.size * other.size))
            if work > LARGE:
                return Polynomial(self.space, multiply(self.raw, self._operand(other)))
        return Polynomial(self.space, self.raw * self._operand(other))

    def __pow__(self, exponent: int) -> Polynomial:
        if exponent == 1 or self._raw.is_one():
            return self
        if exponent > 1:
            work = exponent * self.size**2
            if exponent > 3 and self.terms > 1:  # the terms of the power, and their length
                box = prod(exponent * d + 1 for d in self.degrees.values())
                terms = min(box, comb(self.terms + exponent - 1, exponent))
                work = max(work, terms * self.size * (1 + exponent // 16))
            self.space.meter.charge(CALL + work)
            if work > LARGE:
                return Polynomial(self.space, power(self._raw, exponent))
        return Polynomial(self.space, self._raw**exponent)

    def __truediv__(self, other: Polynomial | int) -> Polynomial:
        """Exact division."""
        if isinstance(other, Polynomial):
            if other._raw.is_one():
                return self
            self.space.meter.charge(CALL + self.size * min(other.size, 20))
        return Polynomial(self.space, self.raw / self._operand(other))

    def modulo(self, other: Polynomial) -> Polynomial:
        """A congruent polynomial, by FLINT's division with remainder."""
        self.space.meter.charge(CALL + self.size * other.size)
        return Polynomial(self.space, self.raw % self._operand(other))

    def divides(self, other: Polynomial) -> bool:
        """Whether the quotient is a polynomial with integer coefficients."""
        try:
            other / self
        except DomainError:
            return False
        return True

    def gcd(self, other: Polynomial) -> Polynomial:
        short, long = (self, other) if self.terms < other.terms else (other, self)
        if long.terms > max(20 * short.terms, LONG) and short.degrees:
            # FLINT is slow on such unequal sizes. Trial division by the factors is not.
            common = Polynomial.constant(self.space, short._raw.content().gcd(long._raw.content()))
            for raw, multiplicity in factor_raw(short.raw):
                factor = Polynomial(self.space, raw).unsigned()
                with suppress(DomainError):
                    for _ in range(multiplicity):
                        long, common = long / factor, common * factor
            return common
        self.space.meter.charge(CALL + 10 * (self.size + other.size))
        return Polynomial(self.space, self.raw.gcd(self._operand(other)))

    def __bool__(self) -> bool:
        return not self._raw.is_zero()

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Polynomial) and self.raw == other.raw)

    def __hash__(self) -> int:
        return hash((len(self._raw), *self.degrees.items()))

    def __repr__(self) -> str:
        return str(self._raw)

    def named(self) -> str:
        """A short text for logs."""
        names = [self.space.order.name(v) for v in self.space.variables]
        if self.terms > 12:
            return f"a polynomial of {self.terms} terms with leader {names[self.leader]}"
        return re.sub(r"v(\d+)", lambda match: names[int(match[1])], str(self._raw))

    @property
    def is_one(self) -> bool:
        return bool(self._raw.is_one())

    @cached
    def is_variable(self) -> bool:
        """Whether it is a variable times a number."""
        return len(self._raw) == 1 and list(self.degrees.values()) == [1]

    @property
    def terms(self) -> int:
        return len(self._raw)

    @cached
    def size(self) -> int:
        """The number of terms, weighted by an estimate of the length of the integers."""
        terms = len(self._raw)
        return terms and terms * (1 + self._raw.coefficient(terms // 2).bit_length() // 128)

    # Structure

    @cached
    def degrees(self) -> dict[int, int]:
        """The degree in each slot that occurs."""
        degrees = () if self._raw.is_constant() else self._raw.degrees()
        return {i: int(degrees[i]) for i in compress(range(len(degrees)), degrees)}

    def degree(self, slot: int) -> int:
        return self.degrees.get(slot, 0)

    @property
    def jets(self) -> list[int]:
        """The slots of the jets that occur."""
        return list(filter(self.space.is_jet.__getitem__, self.degrees))

    @cached
    def leader(self) -> int:
        """The slot of the highest jet, or -1 for an element of the coefficient field."""
        if not self.degrees:
            return -1
        top = max(self.degrees, key=self.space.keys.__getitem__)
        return top if self.space.is_jet[top] else -1

    @property
    def is_coefficient(self) -> bool:
        return self.leader < 0

    @cached
    def leading_jet(self) -> JetIndex:
        return self.space.jet(self.leader)

    @cached
    def leading_degree(self) -> int:
        return self.degrees[self.leader]

    @cached
    def rank(self) -> tuple[Key, int]:
        """A sort key: the leader, then the degree in it."""
        return ((), 0) if self.leader < 0 else (self.space.keys[self.leader], self.leading_degree)

    def split(self, slot: int, degree: int) -> tuple[Polynomial, Polynomial]:
        """``(a, b)`` such that this is ``a*v**degree + b`` and ``b`` has a lower degree in v."""
        head, rest = divmod(self.raw, self.space.context.gen(slot) ** degree)
        return Polynomial(self.space, head), Polynomial(self.space, rest)

    def head(self, slot: int) -> Polynomial:
        """The leading coefficient in one variable."""
        return self.split(slot, self.degree(slot))[0]

    def coefficients(self, slot: int) -> dict[int, Polynomial]:
        """The nonzero coefficients in one variable, by decreasing degree."""
        # Halving the range of degrees passes over each term far less often than peeling does.
        found, parts = {}, [(self, 0, self.degree(slot) + 1)]
        while parts:
            part, low, width = parts.pop()
            if part and width == 1:
                found[low] = part
            elif part:
                head, rest = part.split(slot, half := width // 2)
                parts += [(rest, low, half), (head, low + half, width - half)]
        return found

    def monomials(self) -> list[tuple[dict[int, int], int]]:
        """The terms, as sparse exponents and a coefficient. Slow: for input and output."""
        # FLINT's text is sparse, and so six times faster to read than its vectors of exponents.
        terms = str(self._raw).lstrip("-").split(" ")[::2] if self else []
        return [
            (dict([_power(name) for name in term.split("*") if name[0] == "v"]), int(number))
            for term, number in zip(terms, self._raw.coeffs(), strict=True)
        ]

    def ranked_terms(self) -> list[tuple[list[tuple[Key, int, Variable]], int]]:
        """The terms from the highest down, in a form that no numbering of slots affects."""
        keys, variables = self.space.keys, self.space.variables
        terms = [
            (sorted(((keys[i], e, variables[i]) for i, e in powers.items()), reverse=True), number)
            for powers, number in self.monomials()
        ]
        return sorted(terms, reverse=True)

    @cached
    def _parts(self) -> tuple[Polynomial, Polynomial]:
        return self.split(self.leader, self.leading_degree)

    @cached
    def initial(self) -> Polynomial:
        return self._parts[0]

    @cached
    def tail(self) -> Polynomial:
        return self._parts[1]

    @cached
    def separant(self) -> Polynomial:
        return self.initial if self.leading_degree == 1 else self.partial(self.leader)

    @property
    def has_constant_coefficients(self) -> bool:
        variables = (self.space.variables[i] for i in self.degrees if not self.space.is_jet[i])
        return all(isinstance(v, Coefficient) and v.derivation is None for v in variables)

    def substitute(self, values: dict[int, int]) -> Polynomial:
        """Replace the variables in some slots by integers."""
        present = {i: values[i] for i in self.degrees if i in values}
        self.space.meter.charge(CALL + self.size * len(present))
        return Polynomial(self.space, self._raw.subs(present)) if present else self

    def compose(self, slot: int, value: Polynomial) -> Polynomial:
        """Replace one variable by a polynomial."""
        parts = self.coefficients(slot)
        result = Polynomial.constant(self.space, 0)
        for degree in range(self.degree(slot), -1, -1):
            result = result * value + parts.get(degree, 0)
        return result

    def evaluate(self, value: Callable[[int], int]) -> int:
        """The value when each slot ``i`` that occurs is replaced by ``value(i)``."""
        known = {i: value(i) for i in self.degrees}
        point = [known.get(i, 0) for i in range(self._raw.context().nvars())]
        self.space.meter.charge(CALL + 10 * self.size)
        return int(self._raw(*point))

    # Derivation

    def partial(self, slot: int) -> Polynomial:
        """The formal partial derivative by one variable."""
        return Polynomial(self.space, self.raw.derivative(slot))

    def diff(self, derivation: int) -> Polynomial:
        """The total derivative."""
        space = self.space
        successors = [(i, space.successor(i, derivation)) for i in self.degrees]
        space.meter.charge(len(successors) * (CALL // 4 + self.size))
        raw, context = self.raw, space.context
        if len(raw) * len(successors) > LARGE:  # a term gives one for each of its variables
            require_room(len(raw) * min(len(successors), int(raw.total_degree())), raw)
        parts = [
            raw.derivative(i) if j < 0 else raw.derivative(i) * context.gen(j)
            for i, j in successors
            if j is not None
        ]
        return Polynomial(space, balanced_sum(parts) if parts else context.constant(0))

    def prolong(self, operator: Operator) -> Polynomial:
        """The image under a derivation operator. All prolongations on the way are kept."""
        if self._derivatives is None:
            self._derivatives = {}
        known = self._derivatives
        path = []
        while any(operator) and operator not in known:
            lowered = [
                (k, (*operator[:k], count - 1, *operator[k + 1 :]))
                for k, count in enumerate(operator)
                if count
            ]
            derivation, lower = next((step for step in lowered if step[1] in known), lowered[0])
            path.append((operator, derivation))
            operator = lower
        result = known.get(operator, self)
        for operator, derivation in reversed(path):
            result = known[operator] = result.diff(derivation)
        return result

    # Factors

    def content(self, slot: int) -> Polynomial:
        """The gcd of the coefficients in one variable."""
        is_leader = slot == self.leader
        if is_leader and self._is_primitive:
            return Polynomial.constant(self.space, 1)
        if is_leader and (head := self.initial).terms == 1:  # FLINT needs one pass over the terms
            return head if head.is_one else Polynomial(self.space, head.raw.gcd(self.tail.raw))
        if self.degree(slot) == 1:
            return gcd_of(self._parts if is_leader else self.split(slot, 1))
        return gcd_of(self.coefficients(slot).values())

    def primitive(self) -> Polynomial:
        """This polynomial without its content in the leader."""
        if self._is_primitive:
            return self
        p = self / self.content(self.leader)
        p._is_primitive = True
        return p

    def without_coefficient_factor(self) -> Polynomial:
        """This polynomial divided by its largest factor in the coefficient field."""
        common = self
        while not common.is_coefficient:
            common = common.content(common.leader)
        return self / common

    def unsigned(self) -> Polynomial:
        """This or its negative, whichever FLINT's term order makes positive."""
        return -self if self._raw.leading_coefficient() < 0 else self

    @property
    def sign(self) -> int:
        """The sign of the leading term under the ranking, which no numbering of slots affects."""
        p = self if self.is_coefficient else self.initial
        while p.terms > 1:
            p = p.head(max(p.degrees, key=self.space.keys.__getitem__))
        return -1 if p._raw.leading_coefficient() < 0 else 1

    def canonical(self) -> Polynomial:
        return -self if self.sign < 0 else self

    def factorization(self) -> list[tuple[Polynomial, int]]:
        """The irreducible factors that involve a jet, ``unsigned``, with multiplicities."""
        if self._factors is None:
            self._factors = found = _factorize(self)
            if len(found) > 1:
                found.sort(key=lambda pair: simplicity(pair[0]))
            for factor, _ in found:
                factor._factors, factor._is_primitive = [(factor, 1)], True
        return self._factors

    @property
    def is_known_irreducible(self) -> bool:
        return self.space.factors_fully and self._factors == [(self, 1)]

    def factors(self) -> list[Polynomial]:
        return [factor for factor, _ in self.factorization()]

    def without(self, factors: Iterable[Polynomial]) -> Polynomial:
        """This polynomial divided by all powers of some others. That is far cheaper than a gcd."""
        p = self
        for factor in factors:
            with suppress(DomainError):
                while p and all(p.degree(i) >= k for i, k in factor.degrees.items()):
                    p /= factor
        return p

    def all_factors(self) -> list[Polynomial]:
        """The irreducible factors, those in the coefficient field included."""
        return list(self.all_powers())

    def all_powers(self) -> dict[Polynomial, int]:
        """The same with their multiplicities."""
        factors = factor_raw_in_few_variables(self.raw, list(self.degrees)) if self.degrees else []
        return {Polynomial(self.space, f).unsigned(): e for f, e in factors}


def simplicity(p: Polynomial) -> tuple[Any, ...]:
    """A sort key that puts low ranks and short polynomials first."""
    return p.rank, p.terms


def gcd_of(polynomials: Iterable[Polynomial]) -> Polynomial:
    result, *others = sorted(polynomials, key=lambda p: p.terms)
    for p in others:
        if result.is_one:
            break
        result = result.gcd(p)
    return result.unsigned()


def lcm_of(polynomials: Iterable[Any]) -> Any:
    """Of at least one polynomial, which may also be one of FLINT's."""
    common, *others = polynomials
    for p in others:
        common = common * (p / common.gcd(p))
    return common


def balanced_sum(parts: list[Any]) -> Any:
    """Add in pairs, which keeps a long sum near linear time."""
    while len(parts) > 1:
        merged = [a + b for a, b in zip(parts[::2], parts[1::2], strict=False)]
        parts = merged + parts[2 * len(merged) :]
    return parts[0]


def _has_irreducible_image(p: Polynomial) -> bool:
    """Whether it stays irreducible of the same degree with numbers for all but its leader."""
    parts = p.coefficients(p.leader)
    image = [0] * (p.leading_degree + 1)
    for degree, c in parts.items():
        image[degree] = c.evaluate(lambda i: 2 + sample(14, i))
    return bool(image[-1]) and [k for _, k in fmpz_poly(image).factor()[1]] == [1]


def _variable(space: JetSpace, slot: int) -> Polynomial:
    if slot not in space.generators:
        space.generators[slot] = Polynomial.power(space, slot)
    found: Polynomial = space.generators[slot]
    return found


def _without_known_factors(p: Polynomial) -> list[tuple[Polynomial, int]] | None:
    """The factorization, if a variable or an earlier factor divides ``p``.

    The same few factors return in all initials of a completion, and a trial division costs a
    fiftieth of a call to FLINT's factorizer.
    """
    space, degrees, found = p.space, p.degrees, []
    raw = p.raw
    if not (monomial := raw.term_content()).is_constant():
        raw, found = raw / monomial, _factorize(Polynomial(space, monomial))
    for f in space.irreducibles:
        if f.leader in degrees and f.degrees.keys() <= degrees.keys():
            space.meter.charge(CALL // 4 + len(raw))
            count = 0
            try:
                while True:
                    raw, count = raw / f.raw, count + 1
            except DomainError:
                found += [(f, count)] if count else []
            if raw.is_constant():
                break
    return found + Polynomial(space, raw).factorization() if found else None


def _factorize(p: Polynomial) -> list[tuple[Polynomial, int]]:
    """The irreducible factors that involve a jet, ``unsigned``, with multiplicities."""
    if p.is_coefficient:
        return []
    space = p.space
    if p.terms == 1:
        return [(_variable(space, i), p.degrees[i]) for i in p.jets]
    if not space.factors_fully:
        primitive = p.primitive()
        squarefree = primitive / primitive.gcd(primitive.separant)
        return [(squarefree.unsigned(), 1), *(p / primitive).factorization()]
    linear = p.leader
    if p.leading_degree > 1:
        linear = next((i for i in p.jets if p.degrees[i] == 1), -1)
    if linear >= 0:
        # A primitive polynomial of degree one is irreducible.
        content = p.content(linear)
        if content.is_one:
            return [(p.unsigned(), 1)]
        return [((p / content).unsigned(), 1), *content.factorization()]
    if known := _without_known_factors(p):
        return known
    if p.terms > LONG:
        with suppress(DomainError, ValueError):  # a resultant is often a square
            root = Polynomial(space, p.unsigned().raw.primitive()[1].sqrt())
            return [(f, 2 * e) for f, e in root.factorization()]
        content = p.content(p.leader)
        if not content.is_coefficient:
            return [*(p / content).factorization(), *content.factorization()]
        if _has_irreducible_image(p):
            return [((p / content).unsigned(), 1)]
    space.meter.charge(10 * CALL + 20 * p.size * len(p.degrees))
    factors = factor_raw_in_few_variables(p.raw, list(p.degrees))
    wrapped = [(Polynomial(space, f).unsigned(), e) for f, e in factors]
    found = [(f, e) for f, e in wrapped if not f.is_coefficient]
    space.irreducibles.extendleft(f for f, _ in found if 1 < f.terms <= LONG)
    return found
