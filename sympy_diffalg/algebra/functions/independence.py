"""Proofs that some transcendental functions satisfy no algebraic relation.

Each elementary family is the exponential of something, or has an algebraic exponential. That
something is its *exponent*: ``u`` for ``exp(u)``, ``I*u`` for ``sin(u)``, and the function itself
for ``log(u)``. By Ax's theorem (1971), the families are algebraically independent if no rational
combination of their exponents is constant. That is shown by a determinant of their gradients whose
enclosure excludes zero.

One more special function stays independent of all those if it is not elementary.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import combinations

from flint import acb, acb_mat, fmpq, fmpq_mat
from mpmath import mp
from sympy import (
    Add,
    Dummy,
    Expr,
    I,
    Mul,
    Rational,
    S,
    Tuple,
    cos,
    default_sort_key,
    log,
)

from ...errors import UndecidedError
from ...kernel.modular import sample
from ..conversion.applications import jets_in, substituted
from ..ring import DifferentialRing, alphabet
from .enclosure import Enclosures, NoEnclosure, enclosure, is_nonzero, is_seen_nonzero, precision
from .families import Family, prime_powers
from .special import argument_of, parameters_of, row_of

Restriction = Callable[[Expr], Expr | None]
"""Writes an expression in independent variables, or says None."""


def _theory(family: Family) -> str:
    if family.is_elementary:
        return "logarithm"
    return getattr(row_of(family.base), "theory", "") if family.kind == "special" else ""


def _exponent(family: Family) -> Expr:
    if family.kind == "power":
        return family.monomial * log(family.base)
    if family.kind == "angle":
        return I * family.monomial
    return I * family.base if _theory(family) == "arc" else family.base


def _have_independent_gradients(functions: list[Expr], *, over_reals: bool) -> bool:
    """A proof by derivatives in scattered directions, at points that lie close together."""
    names = {jet: Dummy() for f in functions for jet in jets_in(f)}
    functions = [substituted(f, names) for f in functions]
    symbols = sorted(Tuple(*functions).free_symbols, key=default_sort_key)
    gradients = [[f.diff(s) for s in symbols] for f in functions]
    with precision(256 + 64 * len(functions)):
        rows = []
        for k in range(len(functions)):
            places = [
                fmpq(500 + sample(999, i), 997) + fmpq(sample(999, k, i), 10**5)
                for i in range(len(symbols))
            ]
            direction = [
                acb(1 + sample(999, k, i, 0), sample(999, k, i, 1)) for i in range(len(symbols))
            ]
            value = Enclosures(dict(zip(symbols, map(acb, places), strict=True)))
            try:
                row = [
                    sum((value(e) * d for e, d in zip(g, direction, strict=True)), acb(0))
                    for g in gradients
                ]
            except NoEnclosure:
                return False
            rows.append([acb(entry.real) for entry in row] if over_reals else row)
        return not rows or is_nonzero(acb_mat(rows).det())


def _coordinates(number: Expr) -> dict[Expr, Rational] | None:
    """A number over a basis that is known to be independent over the rationals, if it has one.

    By Baker's theorem, 1, ``pi`` and the logarithms of primes are independent over the algebraic
    numbers. Among those, ``I`` and the square roots of squarefree integers are independent.
    """
    primes = {
        g: Add(*(k * log(p) for p, k in prime_powers(g.args[0])))
        for g in number.atoms(log)
        if g.args[0].is_Rational
    }
    found = {}
    for term in Add.make_args(number.xreplace(primes).expand(log=False)):
        q, unit = term.as_coeff_Mul()
        others = [f for f in Mul.make_args(unit) if f not in (1, I) and not ((f**2).is_Integer)]
        if len(others) > 1 or any(
            f is not S.Pi and not (f.func is log and f.args[0].is_prime) for f in others
        ):
            return None
        found[unit] = q
    return found


def are_independent_numbers(numbers: list[Expr]) -> bool:
    """Whether some nonzero numbers are proved linearly independent over the rationals."""
    vectors = list(filter(None, map(_coordinates, numbers)))
    basis = list(dict.fromkeys(unit for vector in vectors for unit in vector))
    rows = [
        [fmpq(*map(int, v.get(unit, S.Zero).as_numer_denom())) for unit in basis] for v in vectors
    ]
    return len(numbers) == 1 or (bool(rows) and fmpq_mat(rows).rank() == len(numbers))


def _independent_modulo_constants(exponents: list[Expr]) -> bool:
    """Whether no rational combination is proved constant, as for ``a*log(2)`` and ``a*log(5)``."""
    if _have_independent_gradients(exponents, over_reals=True):
        return True
    multiples: dict[Expr, list[Expr]] = {}
    for exponent in exponents:
        number, rest = exponent.as_independent(*exponent.free_symbols, as_Add=False)
        multiples.setdefault(rest, []).append(number)
    return all(map(are_independent_numbers, multiples.values())) and _have_independent_gradients(
        list(multiples), over_reals=False
    )


def _is_one_new_function(
    special: list[Family], others: list[Family], restrict: Restriction
) -> bool:
    """Whether some special functions are one of a rational argument, and no elementary function."""
    terms = [family.base for family in special]
    kinds = {(_theory(f), argument_of(f.base)) for f in special if _theory(f)}
    if len(kinds) != 1 or not all(map(_theory, special)) or any(f.has(*terms) for f in others):
        return False
    ((theory, argument),) = kinds
    orders = [p for term in terms for p in parameters_of(term)]
    if len(terms) > (1 if theory == "primitive" else 2) or (
        len(orders) == 2 and abs(orders[0] - orders[1]) != 1
    ):
        return False
    # Bessel's equation has elementary solutions exactly for half an odd order.
    if any(
        restrict(n) != n or not is_seen_nonzero(cos(S.Pi * n)) or n.is_Symbol and n.is_rational
        for n in orders
    ):
        return False
    if (z := restrict(argument)) is None:
        return False
    z = substituted(z, {jet: Dummy() for jet in jets_in(z)})
    return bool(z.is_rational_function()) and _have_independent_gradients([z], over_reals=False)


def are_independent(families: Sequence[Family], restrict: Restriction = lambda e: e) -> bool:
    """Whether transcendental families that are no numbers are proved algebraically independent."""
    elementary = [f for f in families if _theory(f) in ("logarithm", "arc")]
    special = [f for f in families if f not in elementary]
    if special and not _is_one_new_function(special, elementary, restrict):
        return False
    exponents = [restrict(_exponent(family)) for family in elementary]
    return None not in exponents and _independent_modulo_constants(exponents)


def _look_related(numbers: list[Expr]) -> bool:
    """Whether a small rational combination of some numbers and ``I*pi`` seems to be zero."""
    context = mp.clone()
    context.dps = digits = 30 + 10 * len(numbers)
    mixed = []
    for number in [*numbers, S.Pi * I]:
        if (ball := enclosure(number, bits=4 * digits + 100)) is None or not is_nonzero(ball):
            return True
        real, imaginary = (
            context.ldexp(*map(int, part.mid().man_exp())) for part in (ball.real, ball.imag)
        )
        mixed.append(real + context.euler * imaginary)
    return bool(context.pslq(mixed, maxcoeff=10**4, maxsteps=10**4))


@lru_cache(maxsize=64)
def check_constants(ring: DifferentialRing) -> None:
    """Coefficients count as generic, which is right only if they are unrelated."""
    letters = alphabet(ring)
    constants = [
        family
        for family in letters.families
        if not (
            family.is_algebraic
            or family in letters.unproved
            or family.has(*ring.derivations, *letters.unknown)
        )
    ]
    values = [f.base for f in constants if f.kind == "composite"]
    elementary = [f for f in constants if f.is_elementary]
    # By Schanuel's conjecture, numbers are unrelated unless their logarithms are related over Q.
    numbers = [_exponent(f) for f in elementary if _exponent(f).is_number]
    if (
        (numbers and _look_related(numbers))
        or not are_independent([f for f in elementary if not _exponent(f).is_number])
        or any(
            a.func == b.func
            and not any(is_seen_nonzero(u - v) for u, v in zip(a.args, b.args, strict=False))
            for a, b in combinations(values, 2)
        )
    ):
        names = [f.generators(letters.families[f])[-1] for f in constants]
        raise UndecidedError(
            f"the constants {names} may be related; write them through independent ones"
        )
