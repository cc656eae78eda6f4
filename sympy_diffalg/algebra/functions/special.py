"""The table of special functions. To accept another one, add a row.

A function belongs here if it satisfies an algebraic differential equation. Its derivative is the
one that SymPy gives, and any function that this brings, such as ``exp(-x**2)`` for ``erf(x)``, is
adjoined in turn. A row says what SymPy does not: how Arb evaluates the function, where its equation
is singular, which identities tie it to others, and what is known of its transcendence.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import sympy
from flint import acb
from sympy import Add, Dummy, E, Expr, I, Mul, S, exp, gamma, hyper, pi, rf
from sympy.functions.combinatorial.numbers import stirling

from ...special.base import ContiguousFunction
from ...special.confluent import cylinderu, cylinderv, kummeru, whittakerm, whittakerw
from ...special.legendre import legendrep, legendreq, order_ratio
from .elliptic import ELLIPTIC


class Ladder(NamedTuple):
    """Functions whose parameters differ by an integer, of which a few give all others.

    ``shifted(f, k)`` is the ``k``-th rung above ``f``. The derivative of ``f`` by its argument
    involves the next rung, and ``relation(f)`` is zero and ties ``f`` to the ``size(f)`` above it.
    """

    shifted: Callable[[Any, int], Expr]
    size: Callable[[Any], int]
    derivative: Callable[[Any], Expr]
    relation: Callable[[Any], Expr]
    moving: int | None = None
    """How many of the first arguments change from rung to rung, unless all parameters do."""


class Special(NamedTuple):
    """One row of the table."""

    value: Callable[..., acb]
    """The function on Arb's complex balls, with SymPy's arguments and branch cuts."""
    theory: str = ""
    """Why it is transcendental; see ``independence``. A ``"logarithm"`` has an algebraic
    exponential, and an ``"arc"`` has an algebraic sine. A ``"primitive"`` is not elementary
    (Liouville). Those that name one ``"equation of ..."`` are, with their derivatives, a solution
    of an equation of second order that has no Liouvillian solutions (Kolchin)."""
    singular: Sequence[Any] = ()
    """Arguments at which the function may be defined, though its derivative's formula is not."""
    at_zero: Callable[[Any], list[Expr] | None] = lambda term: None
    """If 0 is a singular point, None where the function has no power series there. Otherwise the
    further functions whose values at 0 single it out among the solutions of its equation."""
    parameters: int = 0
    """How many of the first arguments must be constant."""
    is_entire: bool = False
    is_monotonic: bool = False
    identity: Callable[..., Expr] | None = None
    """An expression in the arguments that is zero. It is used if all its functions occur."""
    ladder: Ladder | None = None
    is_constant: bool = False
    """It satisfies no algebraic differential equation, so only its values are accepted."""
    is_argument_first: bool = False
    """All further arguments are parameters."""
    square: Callable[..., Expr] | None = None
    """Its square in other functions of the table, over which a field adjoins it as a root."""


def _next_order(f: Any, k: int) -> Expr:
    return f.func(f.args[0] + k, f.args[1])


def _bessel_ladder(up: int, down: int) -> Ladder:
    """With ``g`` the next rung, ``f' = n*f/z + up*g`` and ``g' = down*f - (n + 1)*g/z``."""

    def derivative(f: Any) -> Expr:
        return f.args[0] * f / f.args[1] + up * _next_order(f, 1)

    def relation(f: Any) -> Expr:
        n, z = f.args
        return 2 * (n + 1) * _next_order(f, 1) + z * (up * _next_order(f, 2) - down * f)

    return Ladder(_next_order, lambda f: 2, derivative, relation)


def _next_parameters(f: Any, k: int) -> Expr:
    return f.func([a + k for a in f.ap], [b + k for b in f.bq], f.argument)


def _hypergeometric_derivative(f: Any, k: int = 1) -> Expr:
    ratio = Mul(*(rf(a, k) for a in f.ap)) / Mul(*(rf(b, k) for b in f.bq))
    return ratio * _next_parameters(f, k)


def _hypergeometric_equation(f: Any) -> Expr:
    """DLMF 16.8.3, divided by ``z``. A power of ``z*d/dz`` expands by Stirling's numbers."""
    theta, z = Dummy(), f.argument

    def applied(operator: Expr, lost: int) -> Expr:
        return Add(
            *(
                c * stirling(n, k) * z ** (k - lost) * _hypergeometric_derivative(f, k)
                for (n,), c in sympy.Poly(operator, theta).terms()
                for k in range(lost, n + 1)
            )
        )

    lower = theta * Mul(*(theta + b - 1 for b in f.bq))
    return applied(lower, 1) - applied(Mul(*(theta + a for a in f.ap)), 0)


_HYPERGEOMETRIC = Ladder(
    _next_parameters,
    lambda f: max(len(f.ap), len(f.bq) + 1),
    _hypergeometric_derivative,
    _hypergeometric_equation,
)
_EXPONENTIAL_INTEGRAL = Ladder(  # DLMF 8.19.12 and 8.19.13
    _next_order,
    lambda f: 1,
    lambda f: ((f.args[0] - 1) * f - exp(-f.args[1])) / f.args[1],
    lambda f: f.args[0] * _next_order(f, 1) + f.args[1] * f - exp(-f.args[1]),
)


def _wronskian(first: Any, second: Any, sign: int, value: Expr) -> Callable[..., Expr]:
    """DLMF 10.5.2 and 10.28.2."""
    return lambda n, z: (
        z * (first(n + 1, z) * second(n, z) + sign * first(n, z) * second(n + 1, z)) - value
    )


def _airy_wronskian(z: Expr) -> Expr:
    return sympy.airyai(z) * sympy.airybiprime(z) - sympy.airyaiprime(z) * sympy.airybi(z) - 1 / pi


def _legendre_wronskian(n: Expr, m: Expr, z: Expr) -> Expr:
    """DLMF 14.2.5."""
    p, q = legendrep(n, m, z), legendreq(n, m, z)
    above = legendrep(n + 1, m, z) * q - p * legendreq(n + 1, m, z)
    return (n - m + 1) * above - order_ratio(n, m)


def _kummer_wronskian(a: Expr, b: Expr, z: Expr) -> Expr:
    """DLMF 13.2.34."""
    m, u = (lambda k: hyper([a + k], [b + k], z)), (lambda k: kummeru(a + k, b + k, z))
    if b.is_integer and not b.is_positive:
        return S.Zero
    return a * (b * m(0) * u(1) + m(1) * u(0)) - b * gamma(b) * exp(z) / (gamma(a) * z**b)


def _whittaker_wronskian(k: Expr, m: Expr, z: Expr) -> Expr:
    """DLMF 13.14.26."""
    if (2 * m).is_integer and not m.is_nonnegative:
        return S.Zero
    first = whittakerm(k, m, z) * whittakerw(k + 1, m, z)
    second = (S.Half + m + k) * whittakerm(k + 1, m, z) * whittakerw(k, m, z)
    return first + second - z * gamma(1 + 2 * m) / gamma(S.Half + m - k)


def _cylinder_wronskian(a: Expr, z: Expr) -> Expr:
    """DLMF 12.2.10."""
    second = (a + S.Half) * cylinderu(a + 1, z) * cylinderv(a, z)
    return cylinderu(a, z) * cylinderv(a + 1, z) + second - sympy.sqrt(2 / pi)


def _whittaker(kummers: Callable[..., acb]) -> Callable[..., acb]:
    return lambda k, m, z: (-z / 2).exp() * z ** (m + 0.5) * kummers(z, m - k + 0.5, 2 * m + 1)


def _cylinder(at_zero: Callable[[acb], acb], slope: Callable[[acb], acb]) -> Callable[..., acb]:
    """From the value at 0, and the factor that makes the next one's value the derivative."""

    def value(a: acb, z: acb) -> acb:
        even, odd = ((z * z / 2).hypgeom_1f1((a + c) / 2, c) for c in (0.5, 1.5))
        return (-z * z / 4).exp() * (at_zero(a) * even + slope(a) * at_zero(a + 1) * z * odd)

    return value


def _u_at_zero(a: acb) -> acb:
    return acb.pi().sqrt() * (a / 2 + 0.75).rgamma() / 2 ** (a / 2 + 0.25)


def _v_at_zero(a: acb) -> acb:
    return 2 ** (a / 2 + 0.25) * (0.75 - a / 2).sin_pi() * (0.75 - a / 2).rgamma()


def _atan2(y: acb, x: acb) -> acb:
    return ((x + y * 1j) / (x * x + y * y).sqrt()).log() * -1j


def _asech(z: acb) -> acb:
    # SymPy's derivative of asech has the wrong sign in the left half-plane.
    return (1 / z).acosh() if z.real > 0 else acb("nan")


def _of_order_zero(f: Any) -> list[Expr] | None:
    return [f.func(0, f.args[1])] if f.args[0].is_Integer else None


def _lambert_at_zero(f: Any) -> list[Expr] | None:
    return [exp(f)] if len(f.args) == 1 else None


def _if_convergent(f: Any) -> list[Expr] | None:
    return [] if len(f.ap) <= len(f.bq) + 1 else None


def _primitive(value: Callable[..., acb], **more: Any) -> Special:
    return Special(value, "primitive", is_entire=True, **more)


def _airy(value: Callable[..., acb], name: str, **more: Any) -> Special:
    return Special(value, f"equation of {name}", is_entire=True, **more)


def _bessel(value: Callable[..., acb], name: str, up: int, down: int, **more: Any) -> Special:
    ladder = _bessel_ladder(up, down)
    return Special(
        lambda n, z: value(z, n), f"equation of {name}", [0], parameters=1, ladder=ladder, **more
    )


def _contiguous(
    kind: type[ContiguousFunction], parameters: int, value: Callable[..., acb], **more: Any
) -> dict[Any, Special]:
    ladder = Ladder(
        kind.shifted, lambda f: 2, lambda f: f.fdiff(parameters + 1), kind.recurrence, kind.moving
    )
    more |= {"parameters": parameters, "is_entire": not kind.singular, "ladder": ladder}
    return {kind: Special(value, "", kind.singular, **more)}


TABLE: dict[Any, Special] = {
    sympy.asin: Special(acb.asin, "arc", [1, -1], is_monotonic=True),
    sympy.acos: Special(
        acb.acos, "arc", [1, -1], is_monotonic=True,
        identity=lambda z: sympy.acos(z) + sympy.asin(z) - pi / 2,
    ),
    sympy.atan: Special(acb.atan, "arc", is_monotonic=True),
    sympy.acot: Special(lambda z: (1 / z).atan(), "arc", is_monotonic=True),
    sympy.asec: Special(lambda z: (1 / z).acos(), "arc", [1, -1], is_monotonic=True),
    sympy.acsc: Special(lambda z: (1 / z).asin(), "arc", [1, -1], is_monotonic=True),
    sympy.atan2: Special(_atan2, "arc"),
    sympy.asinh: Special(acb.asinh, "logarithm", [I, -I], is_monotonic=True),
    sympy.acosh: Special(acb.acosh, "logarithm", [1, -1], is_monotonic=True),
    sympy.atanh: Special(acb.atanh, "logarithm", is_monotonic=True),
    sympy.acoth: Special(lambda z: (1 / z).atanh(), "logarithm", is_monotonic=True),
    sympy.asech: Special(_asech, "logarithm", [1, -1], is_monotonic=True),
    sympy.acsch: Special(lambda z: (1 / z).asinh(), "logarithm", [I, -I], is_monotonic=True),
    sympy.LambertW: Special(
        lambda z, k=None: z.lambertw(0 if k is None else int(k.unique_fmpz())),
        "logarithm", [0, -1 / E], _lambert_at_zero, is_monotonic=True,
        identity=lambda z, *k: sympy.LambertW(z, *k) * exp(sympy.LambertW(z, *k)) - z,
    ),
    sympy.erf: _primitive(acb.erf, is_monotonic=True),
    sympy.erfc: _primitive(
        acb.erfc, is_monotonic=True, identity=lambda z: sympy.erfc(z) + sympy.erf(z) - 1
    ),
    sympy.erfi: _primitive(acb.erfi, is_monotonic=True),
    sympy.fresnels: _primitive(acb.fresnel_s),
    sympy.fresnelc: _primitive(acb.fresnel_c),
    sympy.Si: _primitive(acb.si, singular=[0], at_zero=lambda term: []),
    sympy.Shi: _primitive(acb.shi, singular=[0], at_zero=lambda term: [], is_monotonic=True),
    sympy.Ci: Special(acb.ci, "primitive"),
    sympy.Chi: Special(acb.chi, "primitive"),
    sympy.Ei: Special(acb.ei, "primitive"),
    sympy.li: Special(acb.li, "primitive", [0]),
    sympy.expint: Special(
        lambda n, z: z.expint(n), "", [0], parameters=1, ladder=_EXPONENTIAL_INTEGRAL
    ),
    sympy.uppergamma: Special(lambda s, z: z.gamma_upper(s), "", [0], parameters=1),
    sympy.lowergamma: Special(lambda s, z: z.gamma_lower(s), "", [0], parameters=1),
    sympy.airyai: _airy(acb.airy_ai, "Ai"),
    sympy.airyaiprime: _airy(lambda z: z.airy_ai(1), "Ai"),
    sympy.airybi: _airy(acb.airy_bi, "Bi", identity=_airy_wronskian),
    sympy.airybiprime: _airy(lambda z: z.airy_bi(1), "Bi"),
    sympy.besselj: _bessel(acb.bessel_j, "J", -1, 1, at_zero=_of_order_zero),
    sympy.bessely: _bessel(
        acb.bessel_y, "Y", -1, 1, identity=_wronskian(sympy.besselj, sympy.bessely, -1, 2 / pi)
    ),
    sympy.besseli: _bessel(acb.bessel_i, "I", 1, 1, at_zero=_of_order_zero),
    sympy.besselk: _bessel(
        acb.bessel_k, "K", -1, -1, identity=_wronskian(sympy.besseli, sympy.besselk, 1, S.One)
    ),
    sympy.hyper: Special(
        lambda a, b, z: z.hypgeom(a, b), "", [0, 1], _if_convergent, 2,
        ladder=_HYPERGEOMETRIC,
    ),
    **_contiguous(legendrep, 2, lambda n, m, z: z.legendre_p(n, m, type=2)),
    **_contiguous(
        legendreq, 2, lambda n, m, z: z.legendre_q(n, m, type=2), identity=_legendre_wronskian
    ),
    **_contiguous(kummeru, 2, lambda a, b, z: z.hypgeom_u(a, b), identity=_kummer_wronskian),
    **_contiguous(whittakerm, 2, _whittaker(acb.hypgeom_1f1)),
    **_contiguous(whittakerw, 2, _whittaker(acb.hypgeom_u), identity=_whittaker_wronskian),
    **_contiguous(cylinderu, 1, _cylinder(_u_at_zero, lambda a: -a - 0.5)),
    **_contiguous(
        cylinderv, 1, _cylinder(_v_at_zero, lambda a: acb(1)), identity=_cylinder_wronskian
    ),
    sympy.gamma: Special(acb.gamma, is_constant=True),
    sympy.polygamma: Special(lambda n, z: z.polygamma(n), parameters=1, is_constant=True),
}  # fmt: skip
TABLE |= {f: Special(**row, is_argument_first=True) for f, row in ELLIPTIC.items()}


def row_of(term: Any) -> Special | None:
    return TABLE.get(type(term))


def argument_of(term: Any) -> Expr:
    """The argument that follows the parameters."""
    return term.args[TABLE[type(term)].parameters]


def _parameter_lists(term: Any) -> list[list[Expr]]:
    row = TABLE[type(term)]
    parts = term.args[1:] if row.is_argument_first else term.args[: row.parameters]
    return [list(part) if isinstance(part, sympy.Tuple) else [part] for part in parts]


def parameters_of(term: Any) -> list[Expr]:
    return [p for part in _parameter_lists(term) for p in part]


def with_argument(term: Any, z: Expr) -> Expr:
    k = TABLE[type(term)].parameters
    return term.func(*term.args[:k], z, *term.args[k + 1 :])


def singular_points(term: Any) -> list[Expr]:
    points = list(map(S, TABLE[type(term)].singular))
    if isinstance(term, sympy.hyper) and len(term.ap) != len(term.bq) + 1:
        return points[:1]
    return points


def singular_value(term: Any, point: Expr) -> Expr | None:
    """The value at a singular point, or None if it is not known.

    It may be infinite, or ``0**n``, which is zero where ``n`` has a positive real part.
    """
    if point == 0 and isinstance(term, sympy.hyper):
        return S.One
    if point == 0 and isinstance(term, sympy.besselj | sympy.besseli | sympy.lowergamma):
        return sympy.Pow(0, term.args[0], evaluate=False)
    value = with_argument(term, point)
    return None if value.has(type(term), sympy.Piecewise) else value


def rung(term: Any) -> tuple[Any, int]:
    """A key that is the same for all functions of one ladder, and the number of this one's rung."""
    lists, moving = _parameter_lists(term), getattr(TABLE[type(term)].ladder, "moving", None)
    lists, fixed = lists[:moving], lists[moving or len(lists) :]
    parameters = [p for part in lists for p in part]
    mean = (Add(*parameters) / len(parameters)).expand()
    number = int(sympy.floor(mean.as_coeff_Add(rational=True)[0]))
    return (
        type(term),
        tuple(frozenset(Counter(p - number for p in part).items()) for part in lists),
        tuple(map(tuple, fixed)),
        argument_of(term),
    ), number


def through_table(term: Any) -> Expr:
    """An orthogonal polynomial of symbolic degree in the table's functions (DLMF 18.5, 12.7.2)."""
    n, *others, z = term.args
    m = others[0] if others else S.Zero
    if not n.is_integer:
        return term
    if isinstance(term, sympy.legendre | sympy.assoc_legendre) and m.is_integer:
        return legendrep(n, m, z)
    if isinstance(term, sympy.laguerre):
        return hyper([-n], [1], z)
    if not n.is_nonnegative or (m.is_integer and not m.is_nonnegative):
        return term
    if isinstance(term, sympy.hermite):
        return 2 ** (n / 2) * exp(z**2 / 2) * cylinderu(-n - S.Half, sympy.sqrt(2) * z)

    def binomial(a: Expr) -> Expr:
        return (rf(n + 1, a) if a.is_Integer else gamma(n + a + 1) / gamma(n + 1)) / gamma(a + 1)

    if isinstance(term, sympy.assoc_laguerre):
        return binomial(m) * hyper([-n], [m + 1], z)
    if isinstance(term, sympy.gegenbauer) and not (2 * m).is_nonpositive:
        return binomial(2 * m - 1) * hyper([-n, n + 2 * m], [m + S.Half], (1 - z) / 2)
    if isinstance(term, sympy.jacobi):
        return binomial(m) * hyper([-n, n + m + others[1] + 1], [m + 1], (1 - z) / 2)
    return term


def meets_singular_point(term: Any, point: dict[Any, Expr]) -> bool:
    """Whether the argument of a function of the table is one at which it has no power series."""
    if (row := row_of(term)) is None or (z := argument_of(term).subs(point)) not in singular_points(
        term
    ):
        return False
    return z != 0 or row.at_zero(term) is None


def total_derivative(term: Any, x: Expr) -> Expr:
    """The derivative of a special function, written in those that its row adjoins."""
    if (ladder := TABLE[type(term)].ladder) is not None:
        return ladder.derivative(term) * argument_of(term).diff(x)
    return term.diff(x)
