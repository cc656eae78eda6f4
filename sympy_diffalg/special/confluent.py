"""The confluent hypergeometric functions that SymPy lacks (DLMF, chapters 12 and 13).

Kummer's ``M`` is SymPy's ``hyper([a], [b], z)``. Kummer's ``U`` and Whittaker's functions are cut
along the negative axis, and are continuous from above there. The cylinder functions are entire.
"""

from __future__ import annotations

from typing import Any

import mpmath
from sympy import Expr, Rational, S, exp, gamma, hyper, pi, re, rf, sin, sqrt

from .base import ContiguousFunction, System, cancelling

_QUARTER = Rational(1, 4)


def _is_pole(a: Expr) -> bool:
    """Of the gamma function."""
    return bool(a.is_integer and a.is_nonpositive)


class kummeru(ContiguousFunction):
    """Kummer's function ``U(a, b, z)``, also named after Tricomi.

    It is the solution of ``z*y'' + (b - z)*y' - a*y = 0`` that behaves as ``z**(-a)`` at infinity.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import kummeru
    >>> a, b, z = symbols("a b z")
    >>> kummeru(a, b, z).diff(z)
    -a*kummeru(a + 1, b + 1, z)
    >>> kummeru(1, 1, 1).evalf(10)
    0.5963473623

    References
    ==========

    .. [1] https://dlmf.nist.gov/13.2.E6
    """

    moving, singular, notation = 2, (0,), r"U\left(#0, #1, #2\right)"

    @staticmethod
    def numeric(*args: Any) -> Any:
        a, b, z = args
        if not z and mpmath.mp.isnpint(a):
            return (-1) ** a * mpmath.rf(b, -a)
        return mpmath.hyperu(a, b, z, **cancelling())

    @classmethod
    def eval(cls, a: Expr, b: Expr, z: Expr) -> Expr | None:
        """DLMF 13.2(iii). At 0, the parameter ``a`` is generic unless it is an integer."""
        if z.is_zero and _is_pole(a):
            return (-1) ** a * rf(b, -a)
        if z.is_zero and (1 - re(b)).is_positive:
            return gamma(1 - b) / gamma(a - b + 1)
        if z.is_zero and (b - 1).is_nonnegative:
            return S.ComplexInfinity
        return S.Zero if z is S.Infinity and re(a).is_positive else None

    def system(self) -> System:
        """DLMF 13.3.22, and Kummer's equation."""
        a, b, z = self.args
        return System(z, S.Zero, -a * z, S.NegativeOne, z - b)

    def _eval_rewrite_as_hyper(self, a: Expr, b: Expr, z: Expr, **hints: Any) -> Expr | None:
        """DLMF 13.2.7 and 13.2.42."""
        if _is_pole(a) and not _is_pole(b):
            return (-1) ** a * rf(b, -a) * hyper([a], [b], z)
        if b.is_integer:
            return None
        first = gamma(1 - b) / gamma(a - b + 1) * hyper([a], [b], z)
        return first + gamma(b - 1) / gamma(a) * z ** (1 - b) * hyper([a - b + 1], [2 - b], z)


class _Whittaker(ContiguousFunction):
    singular = (0,)

    def in_kummers(self) -> Expr:
        """Through ``M`` or ``U`` (DLMF 13.14.2 and 13.14.3)."""
        k, m, z = self.args
        a, b = S.Half + m - k, 1 + 2 * m
        function = hyper([a], [b], z) if isinstance(self, whittakerm) else kummeru(a, b, z)
        return exp(-z / 2) * z ** (S.Half + m) * function

    def _eval_rewrite_as_hyper(self, *args: Expr, **hints: Any) -> Expr:
        return self.in_kummers().rewrite(hyper)


class whittakerm(_Whittaker):
    """Whittaker's function ``M``, with the parameters ``k`` and ``m``.

    ``whittakerm(k, m, z)`` is the solution of ``y'' = (1/4 - k/z + (m**2 - 1/4)/z**2)*y`` that
    behaves as ``z**(1/2 + m)`` at 0.

    Examples
    ========

    >>> from sympy import S, symbols
    >>> from sympy_diffalg import whittakerm
    >>> k, z = symbols("k z")
    >>> whittakerm(k, S.Half, z).series(z, 0, 3)
    z - k*z**2/2 + O(z**3)

    References
    ==========

    .. [1] https://dlmf.nist.gov/13.14.E2
    """

    notation = r"M_{#0, #1}\left(#2\right)"

    @staticmethod
    def numeric(*args: Any) -> Any:
        return mpmath.whitm(*args, **cancelling())

    @classmethod
    def eval(cls, k: Expr, m: Expr, z: Expr) -> Expr | None:
        return S.Zero if z.is_zero and (re(m) + S.Half).is_positive else None

    def system(self) -> System:
        """DLMF 13.15.1 and 13.15.20."""
        k, m, z = self.args
        return System(z, z / 2 - k, S.Half + m + k, m - k - S.Half, k + 1 - z / 2)


class whittakerw(_Whittaker):
    """Whittaker's function ``W``, with the parameters ``k`` and ``m``.

    ``whittakerw(k, m, z)`` solves the same equation as ``whittakerm``, and decays as
    ``z**k*exp(-z/2)`` at infinity.

    Examples
    ========

    >>> from sympy import oo, symbols
    >>> from sympy_diffalg import whittakerw
    >>> k, m, z = symbols("k m z")
    >>> whittakerw(k, m, z).diff(z)
    (-k + z/2)*whittakerw(k, m, z)/z - whittakerw(k + 1, m, z)/z
    >>> whittakerw(k, m, oo)
    0

    References
    ==========

    .. [1] https://dlmf.nist.gov/13.14.E3
    """

    notation = r"W_{#0, #1}\left(#2\right)"

    @staticmethod
    def numeric(*args: Any) -> Any:
        k, m, z = args
        if not z and 2 * m in (1, -1):
            return mpmath.rgamma(1 - k)
        return mpmath.whitw(k, m, z, **cancelling())

    @classmethod
    def eval(cls, k: Expr, m: Expr, z: Expr) -> Expr | None:
        """DLMF 13.14(iii). At 0, the parameter ``k`` is generic unless it ends the series."""
        if z is S.Infinity or (z.is_zero and (_QUARTER - re(m) ** 2).is_positive):
            return S.Zero
        if z.is_zero and (m**2 - _QUARTER).is_positive:
            return S.Zero if _is_pole(S.Half + abs(m) - k) else S.ComplexInfinity
        return 1 / gamma(1 - k) if z.is_zero and m**2 == _QUARTER else None

    def system(self) -> System:
        """DLMF 13.15.11 and 13.15.26."""
        k, m, z = self.args
        return System(z, z / 2 - k, S.NegativeOne, (k + S.Half) ** 2 - m**2, k + 1 - z / 2)


class _Cylinder(ContiguousFunction):
    def _eval_rewrite_as_hyper(self, a: Expr, z: Expr, **hints: Any) -> Expr:
        """DLMF 12.4.1, 12.4.2, 12.7.12 and 12.7.13."""
        even = self.func(a, 0) * hyper([a / 2 + _QUARTER], [S.Half], z**2 / 2)
        odd = z * hyper([a / 2 + 3 * _QUARTER], [3 * S.Half], z**2 / 2)
        return exp(-(z**2) / 4) * (even + self.system().b * self.func(a + 1, 0) * odd)


class cylinderu(_Cylinder):
    """The parabolic cylinder function ``U(a, z)``, or Whittaker's ``D`` of order ``-a - 1/2``.

    It is the solution of Weber's equation ``y'' = (z**2/4 + a)*y`` that decays at plus infinity.

    Examples
    ========

    >>> from sympy import S, symbols
    >>> from sympy_diffalg import cylinderu
    >>> a, z = symbols("a z")
    >>> cylinderu(a, z).diff(z, 2)
    (a + z**2/4)*cylinderu(a, z)
    >>> cylinderu(-S.Half, 0)
    1

    References
    ==========

    .. [1] https://dlmf.nist.gov/12.2
    """

    notation = r"U\left(#0, #1\right)"

    @staticmethod
    def numeric(*args: Any) -> Any:
        return mpmath.pcfu(*args, **cancelling())

    @classmethod
    def eval(cls, a: Expr, z: Expr) -> Expr | None:
        if z.is_zero:  # DLMF 12.2.6
            return sqrt(pi) / (2 ** (a / 2 + _QUARTER) * gamma(3 * _QUARTER + a / 2))
        return S.Zero if z is S.Infinity else None

    def system(self) -> System:
        """DLMF 12.8.2 and 12.8.3."""
        a, z = self.args
        return System(S.One, -z / 2, -a - S.Half, S.NegativeOne, z / 2)


class cylinderv(_Cylinder):
    """The parabolic cylinder function ``V(a, z)``.

    It solves the same equation as ``cylinderu``, and is independent of that for every ``a``.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import cylinderv
    >>> a, z = symbols("a z")
    >>> cylinderv(a, z).diff(z)
    -z*cylinderv(a, z)/2 + cylinderv(a + 1, z)

    References
    ==========

    .. [1] https://dlmf.nist.gov/12.2
    """

    notation = r"V\left(#0, #1\right)"

    @staticmethod
    def numeric(*args: Any) -> Any:
        """DLMF 12.4.2. The two series may cancel, and ``hypercomb`` then raises the precision."""
        a, z = map(mpmath.mpmathify, args)

        def terms(a: Any) -> Any:
            growth, half = mpmath.exp(-z * z / 4), mpmath.mpf(1) / 2
            for k in (0, 1):
                c = (3 - 2 * a - 2 * k) / 4
                powers = [2, growth, mpmath.sinpi(c), z], [1 - c, 1, 1, k]
                yield *powers, [], [c], [1 - c], [half + k], z * z / 2

        return mpmath.hypercomb(lambda a: list(terms(a)), [a], **cancelling())

    @classmethod
    def eval(cls, a: Expr, z: Expr) -> Expr | None:
        c = 3 * _QUARTER - a / 2
        return 2 ** (1 - c) * sin(pi * c) / gamma(c) if z.is_zero else None  # DLMF 12.2.8

    def system(self) -> System:
        """DLMF 12.8.6 and 12.8.7."""
        a, z = self.args
        return System(S.One, -z / 2, S.One, a + S.Half, z / 2)
