"""Operators with one or two terms in Euler's form, and those with constant coefficients.

With ``t = x*D``, an operator ``P(t)`` has the solutions ``x**e`` for the roots ``e`` of ``P``, as
one with constant coefficients has ``exp(e*x)``. For ``P(t) + x**k*Q(t)``, the coefficients of the
series ``x**e*(1 + ...)`` obey a recurrence of two terms, so it is a generalized hypergeometric one.
"""

from __future__ import annotations

from flint import fmpq
from sympy import Add, Dummy, Expr, I, cos, exp, hyper, im, log, re, sin

from ..algebra.functions.enclosure import enclosure
from ..algebra.roots import all_roots, generic_case
from ..fields.elements import Coefficients, is_integer, power
from ..fields.univariate import Field, trimmed
from .bases import hyperexponential
from .operators import Operator


def _roots(field: Field, p: Coefficients) -> list[tuple[Expr, Expr, int]]:
    """Real part, imaginary part and multiplicity of each root, or of each conjugate pair."""
    simple, others = field.roots(p)
    is_real = not any(
        field.real_and_imaginary(c / p[-1])[1] or field.write(c / p[-1]).has(I) for c in p
    )
    found, z = [], Dummy()
    for root, k in simple:
        real, imaginary = map(field.write, field.real_and_imaginary(root) if is_real else (root, 0))
        found += [] if imaginary.could_extract_minus_sign() else [(real, imaginary, k)]
    for q, k in others:
        characteristic = Add(*(field.write(c) * z**j for j, c in enumerate(q)))
        for e in map(generic_case, all_roots(characteristic, z)):
            if not (is_real and e.is_number and e.is_real is False):
                found.append((e, Add(), k))
            elif (ball := enclosure(e)) is None or not ball.imag < 0:
                found.append((re(e), im(e), k))
    return found


def exponential_basis(field: Field, p: Coefficients, t: Expr) -> list[Expr]:
    """The solutions in ``t`` for a characteristic polynomial."""

    def grown(e: Expr) -> Expr:
        return t.args[0] ** e if isinstance(t, log) else exp(e * t)

    return [
        t**j * grown(real) * wave
        for real, imaginary, k in _roots(field, p)
        for j in range(k)
        for wave in ((sin(imaginary * t), cos(imaginary * t)) if imaginary != 0 else (1,))
    ]


def _series(field: Field, p: Coefficients, q: Coefficients, k: int, z: Expr) -> list[Expr]:
    """For ``p(t) + z**k*q(t)``, unless two exponents differ by a multiple of ``k``."""
    (exponents, rest), (others, more) = field.roots(p), field.roots(q)
    if rest or more or any(m > 1 for _, m in exponents):
        return []
    argument = field.write(-q[-1] / p[-1] * power(fmpq(k), len(q) - len(p))) * z**k
    found = []
    for e, _ in exponents:
        lower = [1 + (e - other) / k for other, _ in exponents if e - other]
        if any(map(is_integer, lower)):
            return []
        upper = [field.write((e - other) / k) for other, m in others for _ in range(m)]
        found.append(z ** field.write(e) * hyper(upper, list(map(field.write, lower)), argument))
    return found


def by_euler_form(operator: Operator, terms: int) -> list[Expr]:
    """A basis, if the operator has so many terms after a Moebius change of the variable."""
    field, x = operator.field, operator.field.x
    poles = [field.coefficients(q) for q in field.poles(operator.monic().a)]
    points = [-q[0] / q[1] for q in poles if len(q) == 2][:3] or [x * 0]
    charts = [(x + a, x - a) for a in points] + [(1 / x + a, 1 / (x - a)) for a in points]
    charts += [((a - b * x) / (1 - x), (x - a) / (x - b)) for a in points for b in points if a - b]
    for inverse, chart in charts:
        moved = operator.moved(inverse)
        for candidate, rate in [(moved, None), *([moved.normal_form()] if len(points) > 1 else [])]:
            form, z = candidate.euler_form(), field.write(chart)
            low, high = min(form), max(form)
            p, q = form[low], form[high]
            if len(form) != terms or len(p := trimmed(p)) <= operator.order:
                continue
            found = (
                exponential_basis(field, p, log(z))
                if terms == 1
                else _series(field, p, trimmed(q), high - low, z)
            )
            if found:
                scale = (
                    1
                    if rate is None
                    else hyperexponential(field, field.at(rate, chart) * field.diff(chart))
                )
                return [scale * y for y in found]
    return []
