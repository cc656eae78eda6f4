"""Antiderivatives, by undetermined coefficients. What is not found at once stays an ``Integral``.

The antiderivative is sought as a combination of a short list of candidates: the monomials of the
integrand and of its derivative over its denominator, logarithms and arctangents of the factors of
that denominator, and ``erf`` or ``Ei`` beside an exponential. That is linear algebra in a field, so
it ends, and what it finds is exact. For a rational function the list is complete, up to factors of
degree three or more (Ostrogradsky). If the list fails, the classical substitutions are tried.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from math import prod

from sympy import (
    Add,
    Derivative,
    Dummy,
    Ei,
    Expr,
    Integral,
    Mul,
    Pow,
    S,
    Symbol,
    asin,
    asinh,
    atan,
    cos,
    erf,
    erfi,
    exp,
    hyper,
    log,
    pi,
    sin,
    sqrt,
    tan,
)
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from ..algebra.conversion.reading import NotAdjoined
from ..fields.field import ONE, OUT_OF_REACH, combined, power
from ..fields.isolation import isolated, square_root
from ..fields.univariate import Field
from ..kernel.field import Value
from ..kernel.polynomial import Polynomial
from ..kernel.work import Meter
from .operators import DifferentialOperator

_WORK = 4_000_000  # some tenths of a second
_MOST_CANDIDATES = 80  # terms in the form of an antiderivative
_MOST_FUNCTIONS = 3  # in an integrand for which substitutions are tried
Candidate = tuple[Value, Expr]
"""A derivative, and its antiderivative outside the field."""


def looks_negative(expr: Expr) -> bool:
    return bool(
        expr.is_negative or all(t.could_extract_minus_sign() for t in Add.make_args(expr.expand()))
    )


def _logarithms(field: Field, q: Polynomial) -> Iterator[Candidate]:
    value, written = field.of(q), field.expanded(q)
    is_negative = any(written + 1 == g for g in written.atoms(cos, sin))
    yield field.diff(value) / value, log(-written if is_negative else written)
    if field.is_rational(value) and field.degree(q) == 2:
        c, b, a = field.coefficients(q)
        gap, slope = 4 * a * c - b * b, field.diff(value)
        if looks_negative(field.write(gap)):
            root = field.sqrt(-gap)
            yield root / value, log(field.write(slope - root)) - log(field.write(slope + root))
        else:
            root = field.sqrt(gap)
            yield (
                root / (2 * value),
                atan(
                    field.write(slope) / field.write(root)
                    if not field.write(root).is_number
                    else field.write(slope / root)
                ),
            )


def _beside_roots(field: Field) -> Iterator[Candidate]:
    """The integrals of the inverses of the square roots of quadratics."""
    x, generators = field.variable, [g for g in field.ring.adjoined if g.has(field.variable)]
    for g in (g for g in generators if g.is_Pow and g.exp == S.Half and g.base.is_polynomial(x)):
        if (q := g.base.as_poly(x)).degree() == 2:
            a, b, c = q.all_coeffs()
            u = (2 * a * x + b) / sqrt(_unsigned(b**2 - 4 * a * c))
            scale = field.sqrt(field.read(_unsigned(a)))
            if looks_negative(a) and not q.domain.is_Numerical:
                # The arctangent brings no second root with an unknown relation to this one.
                yield (
                    scale / field.read(g),
                    atan(field.write(scale) * (x + b / (2 * a)).factor() / g),
                )
            elif looks_negative(a) and not looks_negative(b**2 - 4 * a * c):
                yield scale / field.read(g), asin(-u)
            elif (
                not looks_negative(a) and looks_negative(b**2 - 4 * a * c) and q.domain.is_Numerical
            ):
                yield scale / field.read(g), asinh(u)
            else:
                root = field.sqrt(field.read(a))
                yield (
                    root / field.read(g),
                    log(field.write(field.read(a * x + b / 2) + root * field.read(g))),
                )


def _logarithms_of_given_sums(field: Field) -> Iterator[Candidate]:
    """A denominator such as ``x + sin(x)`` is lost when the field clears it of ``sin``."""
    x, factors = field.variable, (g for e in field.expressions for g in Mul.make_args(e))
    for g in dict.fromkeys(g.as_base_exp()[0] for g in factors):
        if g.is_Add and not g.is_rational_function(x) and (value := field.read(g)):
            yield field.diff(value) / value, log(g)


def _unsigned(expr: Expr) -> Expr:
    return -expr if looks_negative(expr) else expr


def _beside_exponential(field: Field, term: Value, poles: list[Polynomial]) -> Iterator[Candidate]:
    """For a term whose logarithmic derivative is constant or linear."""
    rate, x = field.diff(term) / term, field.x
    if not rate or not field.is_rational(rate) or not field.is_constant(slope := field.diff(rate)):
        return
    written = field.write(term)
    if slope:
        centre, half = field.write(x - rate / slope), field.write(slope / 2)
        function, root = (erf, sqrt(-half)) if looks_negative(half) else (erfi, sqrt(half))
        root = root.replace(
            lambda e: e.is_Pow and e.base.is_Pow, lambda e: e.base.base ** (e.base.exp * e.exp)
        )
        scale = written.subs(field.variable, centre) * sqrt(pi) / (2 * root)
        yield term, scale * function(root * (field.variable - centre))
    for q in (q for q in poles if not slope and field.degree(q) == 1):
        c, b = field.coefficients(q)
        at_pole = written.subs(field.variable, field.write(-c / b))
        yield term / (x + c / b), at_pole * Ei(field.write(rate * (x + c / b)))


def _monomials(field: Field, value: Value) -> list[Value]:
    """The terms of an element in the functions, without their rational coefficients."""
    (top, under), (own,) = field.fraction(value), field.x.numerator.degrees
    slots = [i for i in field.varying(top) if i != own]
    below = (
        power(field.of(f), -k)
        for f, k in field.factorization(field.of(under))[1]
        if set(field.varying(f)) - {own}
    )
    scale = prod(below, start=ONE)
    return [
        prod(
            (field.of(Polynomial.power(field.space, i, e)) for i, e in zip(slots, m, strict=True)),
            start=scale,
        )
        for m in sorted(field.by_monomials(top, slots))
    ]


def _with_lower_derivatives(field: Field, monomial: Value) -> Iterator[Value]:
    """The monomial with one derivative of a given function integrated once."""
    for slot in field.varying(field.fraction(monomial)[0]):
        if isinstance(g := field.atom(slot), Derivative):
            lower = (
                g.expr.diff(field.variable, g.derivative_count - 1)
                if g.variables[0] == field.variable
                else g
            )
            yield monomial * field.read(lower) / field.read(g)


def _ansatz(field: Field, value: Value, extra_degree: int) -> list[Value]:
    """Elements of the field among which a solution with this right-hand side is likely to lie."""
    monomials = _monomials(field, value)
    logarithms = [
        field.read(g) for g in field.ring.adjoined if isinstance(g, log) and g.has(field.variable)
    ]
    monomials += [m * g for m in monomials for g in logarithms]
    monomials += [n for m in monomials for n in _with_lower_derivatives(field, m)]
    for m in monomials:  # grows as it goes
        if len(monomials) < 12 and not field.varying(field.fraction(m)[1]) or len(monomials) < 3:
            new = _monomials(field, field.diff(m))
            monomials += [n for n in new if all(n - known for known in monomials)]
    factors = [
        (f, k) for f, k in field.factorization(value)[1] if k < 0 and field.is_rational(field.of(f))
    ]
    under = prod((power(field.of(f), -k) for f, k in factors if field.degree(f)), start=ONE)
    degree = (
        max(map(field.degree, (field.fraction(value)[0], field.fraction(under)[0]))) + extra_degree
    )
    if (degree + 1) * len(monomials) > _MOST_CANDIDATES:
        return []
    return [m * power(field.x, k) / under for m in monomials for k in range(degree + 1)]


def undetermined_coefficients(operator: DifferentialOperator, right: Value) -> Value | None:
    """A particular solution in the field, if the candidates hold one."""
    candidates = _ansatz(operator.field, right, operator.order + 1)
    weights = operator.field.combination(right, list(map(operator, candidates)))
    return None if weights is None else combined(weights, candidates)


def _simple_poles(field: Field, value: Value) -> tuple[Value, Expr]:
    """What is left of a rational function without its polynomial part and its linear poles."""
    x, total = field.x, S.Zero
    for q in (q for q in field.poles([value]) if field.degree(q) == 1):
        c, b = field.coefficients(q)
        order = field.lowest_term(local := field.at(value, x - c / b))[0]
        for k, a in enumerate(field.series(local, -order)[1], order):
            value = value - a * power(x + c / b, k)
            total += (
                field.write(a) * log(field.expanded(q))
                if k == -1
                else field.write(a * power(x + c / b, k + 1) / (k + 1))
            )
    if value and (order := field.lowest_term(local := field.at(value, 1 / x))[0]) <= 0:
        for k, a in enumerate(field.series(local, 1 - order)[1], order):
            value, total = (
                value - a * power(x, -k),
                total + field.write(a * power(x, 1 - k) / (1 - k)),
            )
    return value, total


def integral(field: Field, value: Value) -> Expr:
    """An antiderivative of an element. Part of it may be left as an ``Integral``."""
    total = S.Zero
    if field.is_rational(value):
        value, total = _simple_poles(field, value)
    if not value:
        return total
    with field.space.allowance(_WORK):
        factors = [f for f, k in field.factorization(value)[1] if k < 0 and field.varying(f)]
        inner = _ansatz(field, value, 1)
        sines = [g for g in field.ring.adjoined if isinstance(g, sin) and g.has(field.variable)]
        outer = [(field.diff(field.read(g)) / field.read(g), log(g)) for g in sines if factors]
        outer += [c for q in factors for c in _logarithms(field, q)]
        outer += _beside_roots(field)
        outer += _logarithms_of_given_sums(field)
        # By parts, a logarithm beside an exponential leaves a pole.
        terms = _monomials(field, value)
        terms += [m for m in _monomials(field, field.diff(value)) if all(m - n for n in terms)]
        poles = field.poles([value, *map(field.diff, terms)]) if len(terms) > 1 else factors
        outer += [c for m in terms for c in _beside_exponential(field, m, poles)]
        rates = [*map(field.diff, inner), *(rate for rate, _ in outer)]
        if (weights := field.combination(value, rates)) is not None:
            inside = combined(weights, inner)
            pairs = zip(weights[len(inner) :], outer, strict=True)
            return (
                total + field.write(inside) + Add(*(field.write(w) * e for w, (_, e) in pairs if w))
            )
    constant, rest = field.write(value).as_independent(field.variable, as_Add=False)
    return total + constant * Integral(rest, field.variable)


def circle_parameters(c: Expr, s: Expr, t: Symbol) -> Iterator[tuple[Expr, dict[Expr, Expr]]]:
    """The classical new variables for a cosine and a sine, each with those two in terms of it."""
    yield c, {c: t, s: sqrt(1 - t**2)}
    yield s, {s: t, c: sqrt(1 - t**2)}
    yield tan(s.args[0]), {c: 1 / sqrt(1 + t**2), s: t / sqrt(1 + t**2)}
    yield tan(s.args[0] / 2), {c: 2 / (1 + t**2) - 1, s: 2 * t / (1 + t**2)}


def _substitutions(field: Field, t: Symbol) -> Iterator[tuple[Expr, dict[Expr, Expr]]]:
    """New variables, each with the old variable or the functions in terms of ``t``."""
    x = field.variable
    for g in (g for g in field.ring.adjoined if g.has(x)):
        if isinstance(g, sin):
            yield from circle_parameters(cos(g.args[0]), g, t)
        elif isinstance(g, log | exp):
            yield g, {g: t}
        elif isinstance(g, Pow) and not g.exp.has(x):
            for value in isolated(g - t, x, any_branch=True)[-1:]:
                yield g, {g: t, x: value}
            for k in (-1, 1) if g.base == x and not g.exp.is_Rational else ():
                yield x ** (g.exp + k), {g: t / x**k}
            if g.exp == S.Half and (q := g.base.as_poly(x)) and q.degree() == 2:
                yield from _eulers_substitution(g, x, t)


def _eulers_substitution(g: Expr, x: Symbol, t: Symbol) -> Iterator[tuple[Expr, dict[Expr, Expr]]]:
    a, b, c = g.base.as_poly(x).all_coeffs()
    if not looks_negative(a):
        value = (t**2 - c) / (b + 2 * (root := square_root(a)) * t)
        yield g + root * x, {x: value, g: t - root * value}
    elif c != 0 and not looks_negative(c):
        value = (2 * (root := square_root(c)) * t - b) / (a - t**2)
        yield (g - root) / x, {x: value, g: value * t + root}
    elif c == 0:
        yield g / x, {x: b / (t**2 - a), g: b * t / (t**2 - a)}


def _read_variable(field: Field, new: Expr) -> Value:
    if isinstance(new, tan) and sin(2 * new.args[0]) in field.ring.adjoined:
        return field.read(sin(2 * new.args[0]) / (1 + cos(2 * new.args[0])))
    return field.read(new)


def _by_substitution(field: Field, value: Value) -> Expr | None:
    """In a variable for which the integrand has fewer functions."""
    x, t = field.variable, Dummy("t")
    count = sum(g.has(x) for g in field.ring.adjoined)
    options = []
    for new, rule in _substitutions(field, t) if count <= _MOST_FUNCTIONS else ():
        with suppress(*OUT_OF_REACH, NotAdjoined):
            integrand = field.write_with(value / field.diff(_read_variable(field, new)), rule)
            integrand = integrand.subs(x, rule[x]) if x in rule else integrand
            if integrand.is_rational_function(x):
                own = Field(t, [integrand], Meter(_WORK))
                simple = own.write(own.read(integrand))
                left = (
                    0
                    if simple.is_rational_function(t)
                    else sum(g.has(t) for g in own.ring.adjoined)
                )
                options += [(left, new, simple)] if left < count and not simple.has(x) else []
    for _, new, simple in sorted(options, key=lambda option: option[0])[:2]:
        if not (found := antiderivative(simple, t)).has(Integral):
            return found.xreplace({t: new} | ({log(t): new.exp} if new.func is exp else {}))
    return None


def antiderivative(expr: Expr, x: Symbol) -> Expr:
    """An antiderivative of an expression, in closed form if that is quickly found."""
    constant, rest = expr.as_independent(x, as_Add=False)
    if rest == 1 or expr == 0:
        return expr * x
    if rest.has(hyper):  # its field is costly, and rarely holds the integral
        return constant * Integral(rest, x)
    angles = sorted(
        {g.args[0] for g in rest.atoms(TrigonometricFunction) if g.has(x)}, key=Expr.sort_key
    )
    if len(angles) == 1 and angles[0].is_Add and not (rate := angles[0].diff(x)).has(x):
        # The field would take the phase out by the addition theorems.
        shifted = rest.xreplace({angles[0]: (t := Dummy("t"))}).subs(
            x, (t - angles[0].subs(x, 0)) / rate
        )
        if not (other := antiderivative(shifted, t)).has(Integral):
            return constant * other.xreplace({t: angles[0]}) / rate
    with suppress(*OUT_OF_REACH):
        field = Field(x, [rest], Meter(3 * _WORK))
        found = integral(field, field.read(rest))
        if not found.has(Integral) or rest.is_rational_function(x):
            return constant * found
        if (other := _by_substitution(field, field.read(rest))) is not None:
            return constant * other
        if (
            len(terms := Add.make_args(field.write(field.read(rest)).expand(deep=False))) > 1
            and len(terms) < 8
        ):
            parts = [antiderivative(term, x) for term in terms]
            if sum(part.has(Integral) for part in parts) <= 1:
                return constant * Add(*parts)
        rest = min(rest, field.write(field.read(rest)), key=lambda e: e.count_ops())
    return constant * Integral(rest, x)


def exponential(exponent: Expr, x: Symbol) -> Expr:
    """``exp(exponent)`` up to a constant factor, with its logarithms turned into powers."""
    powers: dict[Expr, Expr] = {}
    rest = []
    for term in Add.make_args(exponent):
        c, varying = term.as_independent(x, as_Add=False)
        if isinstance(varying, log):
            powers[varying.args[0]] = powers.get(varying.args[0], S.Zero) + c
        elif varying.is_Add and c != 1:
            rest.append(exponential(Add(*(c * part for part in varying.args)), x))
        elif varying != 1:
            rest.append(exp(term))
    exponents = Add(*(f.exp for g in rest for f in Mul.make_args(g) if isinstance(f, exp)))
    others = (f for g in rest for f in Mul.make_args(g) if not isinstance(f, exp))
    return Mul(*(base**c for base, c in powers.items()), *others, exp(exponents))
