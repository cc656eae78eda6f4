"""An expression near one real point: its value there, and forms that are real and continuous.

A logarithm or a power of ``u`` is split into one of ``u/u0``, which is real near the point whatever
the signs are, and a constant. The constants cancel when conditions are fitted.

An arctangent jumps where its argument has a pole, though the function that it stands for goes on
smoothly. It is replaced by its analytic continuation along the real line: by Rioboo's method if
the argument is a fraction, and as in Jeffrey and Rich (ACM Transactions on Mathematical Software
20, 1994) if it has a tangent.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import permutations
from typing import Any

from sympy import (
    AccumBounds,
    Add,
    Basic,
    Ci,
    Derivative,
    Dummy,
    Expr,
    Function,
    I,
    Integral,
    Mul,
    Piecewise,
    Pow,
    RootSum,
    S,
    Subs,
    Symbol,
    atan,
    atanh,
    cos,
    fraction,
    log,
    pi,
    posify,
    sin,
    sqrt,
    tan,
)

from ..algebra.base import NOT_FINITE
from ..algebra.conversion.applications import substituted
from ..algebra.functions.special import argument_of, row_of, singular_points
from ..errors import NotApplicable
from ..kernel.field import Value
from ..special.elliptic import jacobi_dn
from .budgets import SPELLING, attempt
from .elements import ZERO
from .expansions import obstructions
from .field import FunctionField
from .integration.rational import continuous_angle
from .isolation import as_powers, kernels
from .presenter import looks_negative, normal, shorter, size, split_constant, tidied, weighted_terms
from .signs import known_sign
from .univariate import Field

_MOST_LOGARITHMS = 6  # among which pairs are joined

Point = dict[Any, Expr]


def value_at(e: Expr, point: Point) -> Expr:
    there = e.subs(point) if e.has(Integral, Derivative) else e
    there = there if there.has(Subs) else substituted(there, point)
    empty = (g for g in there.atoms(Integral) if g.limits[-1][1:2] == g.limits[-1][2:] != ())
    return there.xreplace(dict.fromkeys(empty, S.Zero))


def is_finite(e: Expr) -> bool:
    """SymPy leaves some singular values unevaluated, such as ``0**n`` and ``hyper(a, b, 1)``."""
    if e.has(*NOT_FINITE, AccumBounds) or any(g.base == 0 for g in e.atoms(Pow)):
        return False
    sums = (g.base for g in e.atoms(Pow) if g.exp.is_negative and g.base.is_Add)
    if any(normal(q) == 0 for q in sums):
        return False
    return not any(row_of(g) and argument_of(g) in singular_points(g) for g in e.atoms(Function))


def _converges(e: Expr, v: Symbol, place: Expr) -> bool:
    """Whether the integral does, by comparison with a power."""
    return not e.has(Integral) and not obstructions(e * (v - place) ** (S(7) / 8), v, place)[0]


def from_point(e: Any, point: Point) -> Any:
    """The expression with its antiderivatives fixed as the integrals from a point."""
    moved = {}
    for g in e.atoms(Integral):
        inner = Integral(g.function, *g.limits[:-1]) if g.limits[1:] else g.function
        v, *ends = g.limits[-1]
        top = ends[0] if ends else v
        if len(ends) > 1 or not (ends or v in point) or (start := value_at(top, point)).has(Dummy):
            continue
        t = Dummy(f"t{inner.count(Integral) or ''}")
        inner = from_point(inner, {**point, v: start})
        if value_at(inner, {v: start}).has(*NOT_FINITE) and not _converges(inner, v, start):
            raise NotApplicable("an integral from a singular point")
        scale, inner = split_constant(localized(inner, {v: start}), [v])
        moved[g] = scale * Integral(inner.subs(v, t), (t, start, top))
    return e.xreplace(moved)


def _inside_out(e: Expr, symbols: Iterable[Any], change: Callable[[Any], Expr]) -> Expr:
    """Apply a change to each function of some symbols that stands outside the integrals."""
    if e.is_Atom or e.free_symbols.isdisjoint(symbols) or isinstance(e, Integral | RootSum):
        return e
    if not (e.is_Add or e.is_Mul or e.is_Pow or isinstance(e, Function)) or e.has(Piecewise):
        return e
    args = tuple(_inside_out(a, symbols, change) for a in e.args)
    return change(e if args == e.args else e.func(*args))


def localized(e: Expr, point: Point, unknown: Sequence[Symbol] = ()) -> Expr:
    """An equal expression near a point, with the arguments of its cuts positive there.

    An argument with an ``unknown`` constant stays, since it may yet turn out to be zero.
    """

    def change(g: Any) -> Expr:
        if not (isinstance(g, log | Ci) or (g.is_Pow and not g.exp.is_Integer)):
            return g
        u = g.args[0]
        if (
            not u.has(*point)
            or u.has(*unknown)
            or not is_finite(start := shorter(value_at(u, point)))
        ):
            return g
        if (sign := known_sign(start)) > 0 or (
            not sign and (start.is_number or start.is_nonnegative)
        ):
            return g
        if isinstance(g, Ci):
            return Ci(-u) + I * pi if sign else g
        unit = S.NegativeOne if sign else start
        ratio = shorter(u / unit, list(point))
        return log(ratio) + log(unit) if isinstance(g, log) else ratio**g.exp * unit**g.exp

    return _inside_out(e, point, change)


def _as_area_tangent(g: log, variables: list[Symbol]) -> Expr:
    u = g.args[0]
    if not u.has(*variables) or not all(e.is_Add for e in fraction(u, exact=True)):
        return g
    return min(g, 2 * atanh(shorter(normal((u - 1) / (u + 1)), variables)), key=size)


def shortened(e: Expr, point: Point) -> Expr:
    """With its logarithms joined and its roots upright. It stays equal near a point."""
    roots = (g for g in e.atoms(Pow) if not g.exp.is_Integer and g.base.is_Pow and g.base.exp == -1)
    real = (g for g in roots if known_sign(value_at(g.base, point)) > 0)
    e = e.xreplace({g: g.base.base**-g.exp for g in real})
    if e.has(Integral, RootSum, Piecewise) or not e.has(log):
        return e
    variables, logarithms = list(point), sorted(e.atoms(log), key=Expr.sort_key)[-_MOST_LOGARITHMS:]
    names = {g: Dummy() for g in logarithms if known_sign(value_at(g.args[0], point)) > 0}
    weights = {g: e.xreplace(names).diff(s) for g, s in names.items()}
    for (g, a), (h, b) in permutations(weights.items(), 2):
        if a != 0 and not a.has(*names.values()) and (k := normal(b / a)) in (1, -1):
            joined = log(shorter(g.args[0] * h.args[0] ** k, variables))
            if size(other := tidied(e.xreplace({g: joined, h: S.Zero}), variables)) < size(e):
                return shortened(other, point)
    return e.xreplace({g: _as_area_tangent(g, variables) for g in logarithms})


def _in_one_kernel(u: Expr, x: Symbol) -> tuple[Expr, Field, Value] | None:
    """A function of which ``u`` is a rational one, and ``u`` in a field whose variable that is."""
    t, outer = Dummy(), kernels(u, x)
    if (found := ((x, {x: t}) if outer == {x} else as_powers(outer, x, t))) is None:
        return None
    field = Field(t, [plain := u.xreplace(found[1])])
    return found[0], field, field.read(plain)


def _past_the_poles(g: Any, x: Symbol) -> Expr:
    """For the logarithm of a polynomial in a tangent, or the arctangent of a linear one."""
    found = _in_one_kernel(g.args[0], x) if isinstance(g, atan | log) and g.has(tan) else None
    if not found or not isinstance(found[0], tan) or not (p := found[1].as_polynomial(found[2])):
        return g
    (angle,), write, n = found[0].args, found[1].write, len(p) - 1
    if isinstance(g, log):
        form = Add(*(write(c) * sin(angle) ** k * cos(angle) ** (n - k) for k, c in enumerate(p)))
        return log(shorter(form, [x])) - n * log(cos(angle))
    if n != 1:
        return g
    sign = -1 if looks_negative(write(p[1])) else 1
    b, a = (sign * c for c in p)
    # With z = exp(2*I*angle), the argument of cos + I*(a*sin + b*cos) differs from the angle by a
    # constant and by the argument of 1 + (rho + I*sigma)/z, whose real part is positive.
    norm = (1 + a) * (1 + a) + b * b
    rho, sigma = write((1 - a * a + b * b) / norm), write(2 * a * b / norm)
    c, s = cos(2 * angle), sin(2 * angle)
    turn = shorter((sigma * c - rho * s) / (1 + rho * c + sigma * s), [x])
    return sign * (angle + atan(write(b / (1 + a))) + atan(turn))


def continued(e: Expr, x: Symbol, point: Point | None = None, given: Basic = S.One) -> Expr:
    """The analytic continuation from a point, or from the principal period of each tangent.

    The functions in ``given`` keep their jumps.
    """

    def change(g: Any) -> Expr:
        if not isinstance(g, atan | log) or given.has(g):
            return g
        found = _in_one_kernel(g.args[0], x) if point and isinstance(g, atan) else None
        if point and found and found[1].varying(found[1].fraction(found[2])[1]):
            kernel, field, value = found
            top, under = field.fraction(value)
            angle = continuous_angle(field, field.of(top), field.of(under))
            places = [ZERO, *(-p[0] / p[1] for p in [field.coefficients(top)] if len(p) == 2)]
            gap, t = atan(field.write(value)) - angle, field.variable
            gaps = [
                gap.xreplace({t: field.write(z)}).replace(atan, lambda u: atan(shorter(u)))
                for z in places
            ]
            return continued(_anchored(angle.xreplace({t: kernel}), g, point, gaps), x)
        # The logarithms of a cosine that this brings must have a chance to cancel.
        is_alone = isinstance(g, log) and sum(h.has(tan) for h in e.atoms(log)) == 1
        return g if is_alone and not g.args[0].is_Add else _past_the_poles(g, x)

    return _inside_out(e, [x], change) if e.has(atan, tan) else e


def _anchored(new: Expr, old: Expr, point: Point, gaps: list[Expr]) -> Expr:
    """The ``gaps`` between the two elsewhere are that at the point, up to multiples of pi."""
    if not is_finite(shift := value_at(old - new, point)):
        return old
    turns = {gap: (shift - gap) / pi for gap in gaps if is_finite(gap)}
    known = (
        gap + pi * round(k.evalf(20).as_real_imag()[0]) for gap, k in turns.items() if k.is_number
    )
    return new + min([shift, *known], key=size)


def has_no_real_zero(q: Expr, x: Symbol) -> bool:
    """Whether the assumptions show that, or a constant term that outweighs all waves."""
    if posify(q.xreplace({x: Dummy(real=True)}))[0].is_zero is False:
        return True
    if isinstance(q, jacobi_dn):
        return known_sign(1 - q.args[1]) > 0
    terms = weighted_terms(q, [x])
    if not all(isinstance(g, sin | cos) for g in terms):
        return False
    squares: dict[Expr, Expr] = {}
    for g, c in terms.items():
        squares[g.args[0]] = squares.get(g.args[0], S.Zero) + c**2
    constant = q - Add(*(c * g for g, c in terms.items()))
    margin = normal(constant**2 - Add(*map(sqrt, squares.values())) ** 2)
    return bool(margin.is_positive)


def _is_pole_of(rate: Expr, q: Expr, x: Symbol) -> bool:
    """Whether each zero of ``q`` is one of a denominator."""
    field = FunctionField([x], [rate, q])
    own, known = (field.fraction(field.read(e))[1] for e in (1 / q, rate))
    return {f for f in field.factors(field.of(own)) if field.varying(f)} <= {
        *field.factors(field.of(known))
    }


def possible_jumps(e: Expr, x: Symbol, rate: Expr) -> list[Expr]:
    """The arctangents whose arguments may have a real pole where ``rate`` has none."""
    found = []
    for g in sorted((g for g in e.atoms(atan) if g.has(x)), key=Expr.sort_key):
        under = g.args[0].replace(tan, lambda u: sin(u) / cos(u)).as_numer_denom()[1]
        powers = (q.as_base_exp() for q in Mul.make_args(under) if q.has(x))
        # Where a root vanishes, the solution ends.
        poles = (q for q, k in powers if k.is_Integer and not has_no_real_zero(q, x))
        if not all(attempt(SPELLING, _is_pole_of, rate, q, x) for q in poles):
            found.append(g)
    return found
