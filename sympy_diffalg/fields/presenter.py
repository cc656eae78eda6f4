"""The choice of a spelling for an expression.

An element of a field can be written as a product of irreducible factors, or as a sum over its
functions. Powers of a sine and a cosine can be traded for each other, or for multiple angles. The
presenter writes these few forms, and keeps the shortest. They are equal wherever they are defined,
since the field applies only rules that hold everywhere.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import prod

from flint import fmpz_poly
from sympy import (
    Add,
    Basic,
    Expr,
    I,
    Integral,
    Mul,
    Pow,
    RootSum,
    S,
    Symbol,
    cos,
    cosh,
    exp,
    expand_mul,
    factor_terms,
    log,
    sin,
    sinh,
    tan,
    tanh,
)

from ..kernel.field import Element, Value
from ..kernel.polynomial import Polynomial
from ..kernel.reduction import lowest_terms, product
from ..kernel.subresultants import pseudo_divide
from .budgets import SPELLING, attempt
from .elements import ZERO, Generator, evaluate, power
from .field import FunctionField

_LONG = 400  # operations in an expression for which only the factored form is tried


@lru_cache(maxsize=2**14)
def size(e: Basic) -> int:
    """About SymPy's ``count_ops``, at a small part of its cost."""
    if e.is_Rational:
        return int(e.p < 0) + int(e.q != 1)
    if e.is_Pow and e.exp is S.NegativeOne:
        return size(e.base) + 1
    if e.is_Add:
        signs = sum(term.as_coeff_Mul()[0].is_negative for term in e.args)
        return len(e.args) - 1 + sum(map(size, e.args)) - min(signs, len(e.args) - 1)
    if e.is_Mul:
        shared = any(g.is_Pow and g.exp is S.NegativeOne for g in e.args)
        is_unit = e.args[0].is_Rational and abs(e.args[0].p) == 1
        return len(e.args) - 1 - shared - is_unit + sum(map(size, e.args))
    return sum(map(size, e.args), bool(e.args))


def _apparent_sign(e: Expr) -> int:
    """1 or -1 if it has that sign where its symbols and functions are positive; otherwise 0."""
    if e.is_number or e.is_Symbol:
        return -1 if e.is_negative else 1
    signs = list(map(_apparent_sign, e.args)) if e.is_Add or e.is_Mul or e.is_Pow else []
    if e.is_Add:
        return signs[0] if len(set(signs)) == 1 else 0
    if e.is_Pow:
        return signs[0] if e.exp.is_odd else 1
    return prod(signs)


def looks_negative(e: Expr) -> bool:
    return _apparent_sign(e) < 0


@lru_cache(maxsize=2**12)
def merged(e: Expr) -> Expr:
    """With one power of each base in a product, and ``tan`` for a sine over its cosine."""
    if e.is_Add:
        return Add(*map(merged, e.args))
    if e.is_Pow and e.exp.is_Integer:
        return merged(e.base) ** e.exp
    if not e.is_Mul:
        return e
    powers: dict[Expr, Expr] = {}
    for factor in map(merged, e.args):
        base, exponent = (factor, S.One) if factor.is_Rational else factor.as_base_exp()
        powers[base] = powers.get(base, S.Zero) + exponent
    for sine in [g for g in powers if isinstance(g, sin | sinh) and powers[g].is_Integer]:
        cosine, tangent = (cos, tan) if isinstance(sine, sin) else (cosh, tanh)
        if powers.get(cosine(*sine.args), S.Zero) == -powers[sine]:
            quotient = tangent(*sine.args)
            powers[quotient] = powers.get(quotient, S.Zero) + powers.pop(sine)
            del powers[cosine(*sine.args)]
    return Mul(*(base**exponent for base, exponent in powers.items()))


def _functions(field: FunctionField, p: Polynomial) -> list[int]:
    return sorted(i for i in field.varying(p) if field.generators[i].kind != "symbol")


def _collected(field: FunctionField, value: Value) -> Expr:
    """A sum over the functions, or else over the powers of the variables."""
    top = field.fraction(value)[0]
    terms = field.terms(value, _functions(field, top) or None)
    return Add(*(field.write(c * m) for c, m in terms))


def _in_multiple_angles(field: FunctionField, value: Value, sine: Generator) -> Expr:
    """A polynomial in a cosine and its sine, from the highest power down (Chebyshev)."""
    (u, c), total = sine.inner, S.Zero
    (slot,) = field.slots(c)
    for part, wave in field.terms(value, [sine.slot]):
        while part:
            top, under = field.fraction(part)
            n = top.degree(slot)
            p = fmpz_poly.chebyshev_t(n) if wave == 1 else fmpz_poly.chebyshev_u(n)
            weight = field.of(top.head(slot), under) / p.coeffs()[-1]
            part -= weight * evaluate(p.coeffs(), c)
            angle = field.write(u * (n if wave == 1 else n + 1))
            total += _collected(field, weight) * (cos if wave == 1 else sin)(angle)
    return total


def _in_sines(field: FunctionField, value: Value, sine: Generator) -> Expr:
    (slot,) = field.slots(sine.inner[1])
    circle = field.tower.elements[field.tower.levels[sine.slot]]
    top, under = (pseudo_divide(p, circle, slot)[1] for p in field.fraction(value))
    return field.write(Element(field.tower, *lowest_terms(top, under)))


def _hyperbolic(field: FunctionField, p: Polynomial) -> Expr | None:
    """A sum or a difference of two exponentials, as a multiple of ``cosh`` or ``sinh``."""
    if p.terms != 2 or abs((numbers := p.raw.coeffs())[0]) != abs(numbers[1]):
        return None
    first, second = (
        sum((field.generators[i].inner[0] * k for i, k in powers.items()), ZERO)
        for powers, _ in p.monomials()
    )
    mean, gap = (field.write(v / 2) for v in (first + second, first - second))
    wave = cosh if numbers[0] == numbers[1] else sinh
    return None if gap.has(I, log) else 2 * int(numbers[0]) * exp(mean) * wave(gap)


def _in_hyperbolic_functions(field: FunctionField, value: Value) -> Expr:
    number, factors = field.short_factorization(value)
    groups: dict[int, list[Polynomial]] = {}
    parts = [number]
    for f, k in factors:
        if f.terms > 1 and all(field.generators[i].kind == "exp" for i in f.degrees):
            groups.setdefault(k, []).append(f)
        else:
            parts.append(field.expanded(f) ** k)
    for k, group in groups.items():
        whole = _hyperbolic(field, product(field.space, group))
        parts += (
            [whole**k]
            if whole
            else [(_hyperbolic(field, f) or field.expanded(f)) ** k for f in group]
        )
    return merged(Mul(*parts)).replace(exp, lambda u: exp(normal(u)))


def _in_hyperbolic_sum(field: FunctionField, value: Value, g: Generator) -> Expr | None:
    """A sum of powers of an exponential, in which each has its reciprocal beside it."""
    top, under = field.fraction(value)
    if len(under.coefficients(g.slot)) > 1 or not (n := under.degree(g.slot)):
        return None
    scale = power(g.value, n) / field.of(under)
    terms = {k - n: field.of(c) * scale for k, c in top.coefficients(g.slot).items()}
    if any(-k not in terms for k in terms) or (angle := field.write(g.inner[0])).has(I, log):
        return None
    weights = {
        wave(k * angle): (terms[k] + sign * terms[-k]) / (1 if k else 2)
        for k in terms
        if k >= 0
        for wave, sign in ((cosh, 1), (sinh, -1))
    }
    if sum(map(bool, weights.values())) >= len(terms):
        return None
    return factor_terms(Add(*(field.write(c) * wave for wave, c in weights.items())))


def _forms(field: FunctionField, value: Value) -> Iterator[Expr]:
    yield (factored := field.write(value))
    if not isinstance(value, Element) or size(factored) > _LONG:
        return
    number, factors = field.short_factorization(value)
    if len(factors) > 1 and any(f.terms > 2 for f, _ in factors):
        yield Mul(number, *(_collected(field, field.of(f)) ** k for f, k in factors))
    if value.numerator.terms > 1:
        yield _collected(field, value)
        yield field.unfactored(value)
        if field.tower.top_level(value.numerator) >= 0 and value.denominator.terms > 1:
            yield attempt(SPELLING // 4, lambda: 1 / field.write(1 / value)) or factored
    if any(f.terms > 1 and field.generators[min(f.degrees)].kind == "exp" for f, _ in factors):
        yield _in_hyperbolic_functions(field, value)
    for g in (g for g in field.functions_in(value) if g.kind == "exp"):
        yield _in_hyperbolic_sum(field, value, g) or factored
    for sine in (g for g in field.functions_in(value) if g.kind == "sin"):
        (slot,) = field.slots(sine.inner[1])
        if max(p.degree(slot) for p in field.fraction(value)) > 1:
            yield _in_sines(field, value, sine)
        if value.numerator.degree(slot) and not value.denominator.degree(slot):
            yield _in_multiple_angles(field, value, sine)


def presented(field: FunctionField, value: Value) -> Expr:
    """The shortest form of an element."""
    return min(map(merged, _forms(field, value)), key=size)


def presented_integral(field: FunctionField, value: Value) -> Expr:
    """The shortest form of an element to which any constant may be added."""
    if field.varying(field.fraction(value)[1]) or all(
        g.kind != "sin" for g in field.functions_in(value)
    ):
        return presented(field, value)
    forms = [merged(e) for e in _forms(field, value)][::-1]
    sums = (expand_mul(e).as_independent(*field.variables, as_Add=True)[1] for e in forms)
    return min(
        (e for pair in zip(forms, sums, strict=True) for e in pair),
        key=lambda e: min(size(e), size(-e)),
    )


def _rewritten(expr: Expr, variables: Sequence[Symbol], *, shortest: bool) -> Expr:
    field = FunctionField(variables, [expr])
    value = field.read(expr)
    return presented(field, value) if shortest else field.write(value)


def normal(expr: Expr, variables: Sequence[Symbol] = ()) -> Expr:
    """The expression in lowest terms, as a product of irreducible factors."""
    found = expr if expr.is_Atom else attempt(SPELLING, _rewritten, expr, variables, shortest=False)
    return expr if found is None else found


def shorter(expr: Expr, variables: Sequence[Symbol] = ()) -> Expr:
    """The shortest form, which may be the given one unless a symbol or ``I`` cancels from that."""
    found = expr if expr.is_Atom else attempt(SPELLING, _rewritten, expr, variables, shortest=True)
    if found is not None and (found.free_symbols < expr.free_symbols or found.has(I) < expr.has(I)):
        return found
    return min(merged(expr), expr if found is None else found, key=size)


def tidied(e: Expr, variables: Sequence[Symbol]) -> Expr:
    """The ``shorter`` form of each argument, and then of the whole."""

    def inner(g: Expr) -> Expr:
        if g.is_Atom or isinstance(g, Integral | RootSum) or not g.has(*variables):
            return g
        if g.is_Add or g.is_Mul or (g.is_Pow and g.exp.is_Integer and g.exp < 2):
            return g.func(*map(inner, g.args))
        is_plain = (g.is_Pow or g.is_Function) and all(isinstance(a, Expr) for a in g.args)
        return g.func(*(tidied(a, variables) for a in g.args)) if is_plain else g

    return e if e.is_Atom else shorter(inner(e), variables)


def factors_of(expr: Expr, variables: Sequence[Symbol] = ()) -> list[tuple[Expr, Expr]]:
    """The bases and the whole exponents in the ``normal`` form."""
    factors = Mul.make_args(normal(expr, variables))
    return [g.args if isinstance(g, Pow) and g.exp.is_Integer else (g, S.One) for g in factors]


def exponential(exponent: Expr, x: Symbol) -> Expr:
    """``exp(exponent)`` up to a constant factor, with its logarithms turned into powers."""
    weights = weighted_terms(exponent, [x])
    powers = (g.args[0] ** c for g, c in weights.items() if isinstance(g, log))
    return Mul(*powers, exp(Add(*(c * g for g, c in weights.items() if not isinstance(g, log)))))


def weighted_terms(e: Expr, variables: Sequence[Symbol]) -> dict[Expr, Expr]:
    """The terms that vary, each once, with their constant factors."""
    weights: dict[Expr, Expr] = {}
    pending = [(S.One, e)]
    for scale, term in pending:
        c, varying = split_constant(term, variables)
        if varying.is_Add:
            pending += [(scale * c, part) for part in varying.args]
        elif varying != 1:
            weights[varying] = weights.get(varying, S.Zero) + scale * c
    return {g: shorter(c) for g, c in weights.items()}


def split_constant(e: Expr, variables: Sequence[Symbol]) -> tuple[Expr, Expr]:
    """The factors of a product that are free of some variables, and the others."""
    parts: tuple[list[Expr], list[Expr]] = [], []
    for g in Mul.make_args(e):
        parts[not g.free_symbols.isdisjoint(variables)].append(g)
    return Mul(*parts[0]), Mul(*parts[1])


def unevaluated_integral(field: FunctionField, value: Value, x: Symbol) -> Expr:
    constant, rest = split_constant(presented(field, value), [x])
    return constant * Integral(rest, x)
