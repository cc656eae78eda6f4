"""Motion in a potential: ``y'' = f(y) + p(y)*y'**2``, and its energy integral ``y'**2 = g(y)``.

If ``g`` is a sum of powers of ``y - h``, of exponentials, or of the sines and cosines of an angle
and its double, then a power, an exponential, the cosine or the tangent of the half angle may obey
``u'**2 = P(u)`` with ``P`` of degree at most four. That is solved from the start of the motion, in
``quartic``. The change is undone by a function that is analytic wherever the motion goes, so the
formula holds past all turning points. Where ``u`` passes through zero and ``y`` is its square root,
the root is drawn from the factors. Where a pendulum goes over the top, the tangent gives way to
Jacobi's amplitude (DLMF 22.19). Symbols are taken to be real.

Each route gives some spellings of the one solution. The shortest that is verified is returned.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from sympy import (
    Add,
    Basic,
    Dummy,
    Expr,
    I,
    Mul,
    Piecewise,
    S,
    Symbol,
    acos,
    asin,
    atan,
    ceiling,
    cos,
    cosh,
    exp,
    expand_trig,
    gcd,
    log,
    pi,
    sin,
    sinh,
    sqrt,
    tan,
)
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from ...algebra.base import NOT_FINITE
from ...algebra.conversion.answers import Constants
from ...algebra.functions.zero import is_zero
from ...fields.budgets import STEP, attempt
from ...fields.elements import ONE, ZERO, evaluate, power
from ...fields.integration.antiderivative import antiderivative
from ...fields.isolation import kernels, square_root
from ...fields.presenter import exponential, merged, normal, shorter, size
from ...fields.substitution import at
from ...fields.univariate import Field
from ...special.elliptic import (
    inverse_jacobi_am,
    jacobi_am,
    jacobi_cn,
    jacobi_dn,
    jacobi_sn,
    weierstrass_p,
)
from ..families import Family
from ..problem import Form, Problem
from ..verify import is_proved_zero
from .quartic import Quartic, likely_sign, proved_sign

_ELLIPTIC = (jacobi_sn, jacobi_cn, jacobi_dn, jacobi_am, weierstrass_p)


@dataclass
class _Motion:
    """The solution of ``y'**2 = g(y)`` with the value ``y0`` and the slope ``v0`` at ``t = 0``.

    The time ``t`` is ``x`` plus a constant. With ``any_start``, a shift of it in time will do.
    """

    g: Expr
    y: Symbol
    y0: Expr
    v0: Expr
    x: Symbol
    t: Expr
    with_phase: bool = True
    any_start: bool = False

    def _of_quartic(self, coefficients: list[Expr], u0: Expr, v0: Expr) -> list[Expr]:
        quartic = Quartic(coefficients, u0, v0, self.t)
        # The logarithm or the root of a negative u would be real for no real shift.
        is_real = u0 == self.y0 or likely_sign(Add(*coefficients[3:4])) > 0
        shifted = quartic.from_a_pole() if self.any_start and is_real else []
        return [*quartic.solutions(with_phase=self.with_phase), *shifted]

    def spellings(self) -> Iterator[Expr]:
        g, y = self.g, self.y
        if waves := [e for e in kernels(g, y) if isinstance(e, TrigonometricFunction)]:
            yield from self._of_angle(min((e.args[0] for e in waves), key=Expr.sort_key))
            return
        field = Field(y, [g])
        value = field.read(g)
        if 0 < len(p := field.as_polynomial(value)) <= 5:
            yield from self._of_quartic(list(map(field.write, p)), self.y0, self.v0)
        centres = [S.Zero]
        for q, k in field.factorization(value)[1] if value and field.is_rational(value) else ():
            if field.degree(q) == 1 and (k != 1 or (len(p) == 4 and self.v0 != 0)):
                centres.append(-field.write(field.coefficients(q)[0] / field.coefficients(q)[1]))
        for h in dict.fromkeys(centres):
            yield from self._of_power(h)

    def _of_power(self, h: Expr) -> Iterator[Expr]:
        """With ``z = log((y - h)/scale)`` or ``z = y - y0``, ``z'**2`` is a sum of ``exp(n*z)``."""
        y, y0, v0 = self.y, self.y0, self.v0
        field = Field(y, [g := at(self.g, {y: y + h})])
        terms = [c * m for c, m in field.terms(field.read(g))]
        rates = [field.diff(term) / term for term in terms]
        if is_exponential := all(map(field.is_constant, rates)):
            start, scale, u0 = y0, S.One, S.One
        else:
            rates = [field.x * n - 2 for n in rates]
            start = scale = (distance := normal(y0 - h)) or v0
            u0 = S.One if distance != 0 else S.Zero
        if scale == 0 or not any(rates) or not all(map(field.is_constant, rates)):
            return
        unit = next(filter(None, rates))
        ratios = [field.write(n / unit) for n in rates]
        if not all(r.is_Rational for r in ratios):
            return
        weights = [at(field.write(term), {y: start}) / scale**2 for term in terms]
        by_power = dict(zip((field.write(n + 2) for n in rates), weights, strict=True))
        if 1 in by_power and not is_exponential and not field.is_rational(field.read(g)):
            return  # the motion may bounce off a branch point
        is_regular = not is_exponential and 0 in by_power and -2 not in by_power
        may_cross = is_regular and proved_sign(by_power[0]) >= 0
        is_quartic = not is_exponential and set(by_power) <= set(range(5))
        step = abs(gcd(ratios))
        for part in (step, -step, step / 2, -step / 2):
            k = field.write(unit) * part
            # A quartic was tried as it is, and its reciprocal helps only beside a double root.
            is_known = is_quartic and (k == 1 or (k == -1 and (min(by_power) < 2 or v0 == 0)))
            if is_known or any(abs(r / part) > 2 for r in ratios) or (u0 == 0 and k != 2):
                continue
            p = {2 + r / part: k**2 * c for r, c in zip(ratios, weights, strict=True)}
            for u in self._of_quartic(
                [p.get(j, S.Zero) for j in range(5)], u0, u0 * k * v0 / scale
            ):
                if is_exponential:
                    base, n = u.args if u.is_Pow else (u, 1)
                    yield y0 + n * log(base) / k
                elif not (may_cross and abs(k) == 2):
                    yield h + scale * u ** (1 / k)
                elif (root := self._analytic_root(u ** (2 / k), u0)) is not None:
                    yield h + scale * root

    def _analytic_root(self, square: Expr, start: Expr) -> Expr | None:
        """The root that starts like 1 or like ``t``, if the zeros of the square are seen double."""
        x, (top, under) = self.x, square.as_numer_denom()
        for double in top.atoms(jacobi_cn):
            if not square.has(
                double**2, double**-2, jacobi_sn, jacobi_dn
            ):  # cn(2*u) = (cn**2 - (sn*dn)**2)/(cn**2 + (sn*dn)**2)
                s, c, d = (f(double.args[0] / 2, double.args[1]) for f in _ELLIPTIC[:3])
                top, under = (
                    e.xreplace({double: S.One}) * c**2 + e.xreplace({double: -S.One}) * (s * d) ** 2
                    for e in (top, under)
                )
        powers = [f.as_base_exp() for f in Mul.make_args(top) if f.has(x)]
        if square.has(weierstrass_p) or not all(k.is_even for _, k in powers):
            return None
        root = Mul(*(f ** (k / 2) for f, k in powers))
        root /= at(root if start else root.diff(x), {x: x - self.t})
        return root / sqrt(under * root**2 / top)

    def _of_angle(self, angle: Expr) -> Iterator[Expr]:
        """For the harmonics of an angle up to the second. It is counted from an extremum."""
        if (k := angle.diff(self.y)).has(self.y):
            return
        field = Field(self.y, [cos(angle), self.g])
        waves = [S.One, *(f(n * angle) for n in (1, 2) for f in (cos, sin))]
        weights = field.combination(field.read(k**2 * self.g), list(map(field.read, waves)))
        start, speed = at(angle, {self.y: self.y0}), k * self.v0
        if weights is None:
            turns = self._between_poles(field, angle, start, speed)
            yield from (self.y0 + turn / k for turn in turns)
            return
        mean, a1, b1, a2, b2 = map(field.write, weights)
        if a1 == b1 == 0:
            k, start, speed = 2 * k, 2 * start, 2 * speed
            mean, a1, b1, a2, b2 = 4 * mean, 4 * a2, 4 * b2, a1, b1
        if any(e.has(I) or e.is_real is False for e in (start, speed, a1, b1, a2, b2)):
            return
        h = atan(b1 / a1) if a1 != 0 else pi / 2
        stiffness = shorter((a1 * cos(h) + b1 * sin(h)) / 2)
        if likely_sign(stiffness) < 0:
            h, stiffness = h + (-pi if likely_sign(h - start) > 0 else pi), -stiffness
        if a2 != 0 or b2 != 0:
            harmonics = mean, a1 - I * b1, a2 - I * b2
            turns = (e for c in (h, h + pi) for e in self._bounded(harmonics, c, start - c, speed))
            yield from (self.y0 + turn / k for turn in turns)
            return
        hanging = self.y0 + self._pendulum(stiffness, start - h, speed) / k
        if proved_sign(stiffness) > 0 or (start == h and speed != 0):
            yield hanging
        else:
            upside_down = self.y0 + self._pendulum(-stiffness, start - h - pi, speed) / k
            yield Piecewise((hanging, stiffness > 0), (upside_down, True))

    def _between_poles(self, field: Field, angle: Expr, start: Expr, speed: Expr) -> Iterator[Expr]:
        """How far it has turned, if its cosine has a quartic and avoids 1 and -1, as for a top."""
        square = field.read(self.g * cos(angle).diff(self.y) ** 2)
        weights = field.combination(square, [field.read(cos(angle) ** n) for n in range(5)])
        if weights is None or not (side := proved_sign(sin(start))):
            return
        if all(proved_sign(field.write(evaluate(weights, end))) < 0 for end in (ONE, -ONE)):
            for u in self._of_quartic(
                list(map(field.write, weights)), cos(start), -speed * sin(start)
            ):
                yield side * (acos(u) - acos(cos(start)))

    def _bounded(
        self, harmonics: Iterable[Expr], origin: Expr, start: Expr, speed: Expr
    ) -> Iterator[Expr]:
        """How far the angle has turned, if it never gets to the point opposite its ``origin``."""
        u = Dummy()
        wave = (1 + I * u) ** 2 * (cos(origin) + I * sin(origin))
        total = Add(*(c * wave**n * (1 + u**2) ** (2 - n) / 4 for n, c in enumerate(harmonics)))
        field = Field(u, [total])
        p = [*field.as_polynomial(field.read(total)), *[ZERO] * 5][:5]
        real = [field.write(field.real_and_imaginary(c)[0]) for c in p]
        half = _half_angle(start)
        if half != pi / 2 and (proved_sign(real[4]) < 0 or real[4] == real[3] == 0):
            for tangent in self._of_quartic(real, tan(half), speed * (1 + tan(half) ** 2) / 2):
                yield 2 * (atan(tangent) - half)

    def _pendulum(self, stiffness: Expr, start: Expr, speed: Expr) -> Expr:
        """How far the angle has turned, if ``angle'' = -stiffness*sin(angle)``."""
        half, t = _half_angle(start), self.t
        height = shorter(sin(half) ** 2) if start.has(atan) else sin(start / 2) ** 2
        w = min(square_root(stiffness), sqrt(stiffness), key=size)
        level = height + speed**2 / (4 * stiffness)
        if speed == 0:
            return 2 * (atan(tan(half) * jacobi_cn(w * t, height)) - half)
        if normal(level - 1) == 0:  # the separatrix
            rate = shorter(speed / (2 * (1 - height) * w))
            return 2 * (atan(tan(half) * cosh(w * t) + rate * sinh(w * t)) - half)
        if way := proved_sign(speed):
            rate = way * sqrt(speed**2 / 4 + stiffness * height)
        else:
            rate = speed * sqrt(1 + 4 * stiffness * height / speed**2) / 2
        if proved_sign(stiffness) > 0 and proved_sign(1 - level) > 0 and not start.has(atan):
            phase = inverse_jacobi_am(asin(sin(half) * w / rate), level)
            return 2 * (asin(rate / w * jacobi_sn(w * t + phase, level)) - half)
        m = 4 * stiffness / (speed**2 + 4 * stiffness * height)  # above 1, the amplitude swings
        return 2 * (jacobi_am(rate * t + inverse_jacobi_am(half, m), m) - half)


def _half_angle(angle: Expr) -> Expr:
    """Half the angle, less the multiple of ``pi`` that leaves it within a right angle of 0."""
    if angle.has(atan):  # a field does not relate the half of an arctangent to the whole
        return atan(shorter(expand_trig(sin(angle)) / (1 + expand_trig(cos(angle)))))
    if angle.is_number:
        return angle / 2 - pi * ceiling(angle / (2 * pi) - S.Half)
    return atan(tan(angle / 2))


def is_smooth(e: Expr, y: Symbol) -> bool:
    """Whether there is no term like ``Abs(y)``, which passes for a power of ``y`` on one side."""
    entire = (exp, HyperbolicFunction, TrigonometricFunction)
    return all(
        g == y
        or (isinstance(g, entire) and is_smooth(g.args[0], y))
        or (g.is_Pow and (g.base == y or not g.base.has(y)) and is_smooth(g.exp, y))
        for g in kernels(e, y)
    )


def squared_speed(problem: Problem) -> tuple[Expr, Expr] | None:
    """``(g, w)`` such that ``y'**2 = g(y) + C*w(y)``. An equation of first order has ``w = 0``."""
    field, y = problem.field, problem.names[0]
    if problem.order == 1:
        e = problem.value
    elif problem.order == 2 and problem.highest is not None:
        e = field.read(problem.highest)
    else:
        return None
    slope = field.coordinates[2]
    lead = field.diff(e, 2) / (2 * slope)
    rest = e - lead * power(slope, 2)
    if problem.order == 1:
        lead, rest = ZERO, -rest / lead if lead else slope
    if (field.arguments(lead) | field.arguments(rest)) - {1} or not is_smooth(problem.plain, y):
        return None
    if problem.order == 1:
        return field.write(rest), S.Zero
    weight = exponential(antiderivative(field.write(2 * lead), y), y) if lead else S.One
    g = weight * antiderivative(field.write(2 * rest) / weight, y)
    return (g, weight) if is_smooth(g + weight, y) else None


def level_through(g: Expr, weight: Expr, y: Symbol, y0: Expr, v0: Expr) -> Expr:
    return g + weight * at((v0**2 - g) / weight, {y: y0})


def _by_length(spellings: Iterable[Expr]) -> list[Expr]:
    """Weierstrass's formula must be far shorter, since it is a quotient of poles at the start."""
    found = {merged(e) for e in spellings if not e.has(*NOT_FINITE)}
    return sorted(found, key=lambda e: (size(e) * 4 ** e.has(weierstrass_p), e.sort_key()))


def _has_nested_roots(e: Basic) -> bool:
    roots = [g for g in e.args if e.is_Mul and g.is_Pow and not g.exp.is_Integer]
    return sum(not g.base.is_Rational for g in roots) > 1


def _from_its_square(e: Expr) -> Expr:
    """A product of roots under one root, since a field is slow to relate them."""
    return sign * sqrt(normal(e**2)) if e.is_number and (sign := proved_sign(e)) else e


def _starts_right(e: Expr, x: Symbol, x0: Expr, y0: Expr, v0: Expr) -> bool:
    """A phase is chosen where the amplitude inverts it. Of a pole, the first term suffices."""
    rule: dict[Expr, Expr] = {}
    for phase in e.atoms(inverse_jacobi_am):
        angle, m = phase.args
        values = sin(angle), cos(angle), sqrt(1 - m * sin(angle) ** 2), angle
        rule |= {f(phase, m): value for f, value in zip(_ELLIPTIC, values, strict=False)}
    for wave in e.atoms(weierstrass_p):
        near = {wave: 1 / (x - x0) ** 2, wave.fdiff(): -2 / (x - x0) ** 3}
        e = e.xreplace(near).replace(
            lambda g: (g.is_Mul or g.is_Pow) and g.has(x), lambda g: normal(g, [x])
        )
    there = (at(jet, {x: x0}).xreplace(rule) for jet in (e, e.diff(x)))
    plain = (jet.replace(_has_nested_roots, _from_its_square) for jet in there)
    jets = (jet.replace(log, lambda a: log(normal(a))) for jet in plain)
    defects = [jet - value for jet, value in zip(jets, (y0, v0), strict=True)]
    return all(not d.has(*NOT_FINITE) and is_proved_zero(d) for d in defects)


def _pieces(e: Expr) -> list[Expr]:
    return [piece for piece, _ in e.args] if isinstance(e, Piecewise) else [e]


def motion_from_point(
    problem: Problem, x0: Expr, y0: Expr, v0: Expr, with_phase: bool = True
) -> Expr | None:
    """The solution of a regular Cauchy problem, on its whole real interval.

    For ``y'**2 = g(y)``, it is the analytic solution with the slope ``v0``. Without a phase, all
    functions in it have a multiple of ``x - x0`` as their argument.
    """
    if (found := attempt(STEP, squared_speed, problem)) is None:
        return None
    (g, weight), x, y = found, problem.x, problem.names[0]
    turns = (at(wave.args[0], {y: y0}) / pi for wave in g.atoms(TrigonometricFunction))
    if any(r.is_Rational and r.q > 6 for r in turns):
        # sin(pi/18) has a long minimal polynomial, so the formula for any angle is proved instead.
        generic = motion_from_point(problem, x0, angle := Dummy(real=True), v0, with_phase)
        if generic is not None and not (special := at(generic, {angle: y0})).has(*NOT_FINITE):
            return special
    g = level_through(g, weight, y, y0, v0) if weight != 0 else g
    if g.has(*NOT_FINITE) or (v0 == 0 and is_zero(at(g.diff(y), {y: y0})) is not False):
        return None  # an equilibrium
    spellings = attempt(STEP, _by_length, _Motion(g, y, y0, v0, x, x - x0, with_phase).spellings())

    def is_right(e: Expr) -> bool:
        return _starts_right(e, x, x0, y0, v0) and Family.explicit(problem, e).is_solution

    verified = (e for e in spellings or () if all(attempt(STEP, is_right, p) for p in _pieces(e)))
    return next(verified, None)


def elliptic_families(problem: Problem) -> list[Family]:
    """The general solution, where it is elliptic. A motion from any convenient start is shifted.

    Conditions are fitted to the integral for the time, which has no periods to search through.
    """
    if problem.form is not Form.CUSTOMARY or (found := squared_speed(problem)) is None:
        return []
    (g, weight), y, constant = found, problem.names[0], Constants([problem.p])
    c = constant()
    t = problem.x + (constant() if weight != 0 else c)
    field = Field(y, [whole := g + c * weight])
    p = field.as_polynomial(field.read(whole))
    roots = field.roots(p, adjoin=False)[0] if p else []
    starts = [(whole, field.write(root), S.Zero) for root, k in roots if k == 1]
    squares = ((y0, at(whole, {y: y0})) for y0 in (S.Zero, S.One))
    starts += [(whole, y0, sqrt(e)) for y0, e in squares if e != 0 and not e.has(*NOT_FINITE)][:1]
    for y0, v0 in [(c, S.Zero), (S.Zero, c)] if weight != 0 else []:
        if not (level := level_through(g, weight, y, y0, v0)).has(*NOT_FINITE):
            starts.append((level, y0, v0))
    spellings = [
        e
        for level, y0, v0 in starts
        for e in _Motion(level, y, y0, v0, problem.x, t, any_start=True).spellings()
    ]
    if not all(e.has(*_ELLIPTIC) for e in spellings):
        return []
    families = (Family.explicit(problem, e) for e in sorted(_by_length(spellings), key=size))
    return next(([s] for s in families if not s.equation.has(Piecewise) and s.is_solution), [])
