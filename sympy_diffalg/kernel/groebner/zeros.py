"""Zeros of algebraic equations modulo primes, found without decomposing the system.

The equations come in layers, such as the constraints on positions and then those on velocities. In
each layer, the Jacobian at a random point shows which variables are free, and these take random
values. The others are found one by one, as roots of polynomials in one variable that a Groebner
basis supplies. If such a polynomial has no root, the search starts again with another prime.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice

from flint import nmod_mat, nmod_poly

from ..modular import PRIME, pivots, primes, sample
from ..polynomial import Polynomial
from ..work import Meter
from .f4 import f4
from .monomials import TermOrder, Terms

Value = Callable[[Polynomial], int]
_PRIMES = 2000  # every square root halves the chance of success


class _NoRoot(Exception):
    """The values chosen so far belong to no zero in the prime field."""


def _at(p: Terms, k: int, value: int, prime: int) -> Terms:
    """The polynomial with a value for its variable number ``k``, which is left out."""
    found: Terms = {}
    for e, c in p.items():
        rest = (*e[:k], *e[k + 1 :])
        found[rest] = (found.get(rest, 0) + c * pow(value, e[k], prime)) % prime
    return {e: c for e, c in found.items() if c}


def _root(system: list[Terms], prime: int) -> tuple[int, int] | None:
    """A variable and its value, from an equation that holds no other."""
    for p in system:
        if len(held := {k for e in p for k, n in enumerate(e) if n}) <= 1:
            row = [0] * (1 + max(map(sum, p)))
            for e, c in p.items():
                row[sum(e)] = c
            if not held or not (roots := nmod_poly(row, prime).roots()):
                raise _NoRoot
            return held.pop(), min(int(root) for root, _ in roots)
    return None


def _solved(system: list[Terms], slots: list[int], prime: int, meter: Meter) -> dict[int, int]:
    found = {}
    while slots:
        meter.charge(20 * sum(map(len, system)))
        if (root := _root(system, prime)) is None:
            basis = f4(system, TermOrder([len(slots) - 1, 1]), prime, meter=meter)
            system = list(map(basis.unpack, basis.elements))
            root = _root(system, prime)
        k, value = root or (len(slots) - 1, sample(prime, prime, slots[-1]))
        found[slots.pop(k)] = value
        system = [q for p in system if (q := _at(p, k, value, prime))]
    if system:
        raise _NoRoot
    return found


def _value(known: dict[int, int], prime: int, slot: int) -> int:
    return known[slot] if slot in known else sample(prime, prime, slot)


def _image(value: Callable[[int], int], prime: int, p: Polynomial) -> int:
    return p.evaluate(value) % prime


def modular_zeros(
    layers: Sequence[Sequence[Polynomial]], unknowns: Sequence[int]
) -> Iterator[tuple[Value, int]]:
    """Evaluation at a zero, and its prime. Earlier ``unknowns`` are solved for by preference."""
    plan, seen = [], set[int]()
    for layer in layers:
        held = {i for p in layer for i in p.degrees}
        new, seen = [i for i in unknowns if i in held - seen], seen | held
        rows = [[p.partial(i).evaluate(partial(sample, PRIME)) % PRIME for i in new] for p in layer]
        bound = [new[k] for k in pivots(*nmod_mat(rows, PRIME).rref())] if new else []
        plan.append(([p.monomials() for p in layer], bound, layer[0].space.meter))
    for prime in islice(primes(31), _PRIMES):
        known: dict[int, int] = {}
        value = partial(_value, known, prime)
        with suppress(_NoRoot):
            for equations, bound, meter in plan:
                system = [q for p in equations if (q := _restricted(p, bound, value, prime))]
                known.update(_solved(system, list(bound), prime, meter))
            yield partial(_image, value, prime), prime


def _restricted(
    p: list[tuple[dict[int, int], int]], slots: list[int], value: Callable[[int], int], prime: int
) -> Terms:
    found: Terms = {}
    values = {i: value(i) for i in {i for powers, _ in p for i in powers}.difference(slots)}
    for powers, c in p:
        for i, n in powers.items():
            c = c * pow(values.get(i, 1), n, prime) % prime
        e = tuple(powers.get(i, 0) for i in slots)
        found[e] = (found.get(e, 0) + c) % prime
    return {e: c for e, c in found.items() if c}
