"""The elliptic functions of Jacobi (DLMF 22) and of Weierstrass (DLMF 23).

The argument comes first. Jacobi's functions take the parameter ``m = k**2``, as mpmath, SciPy and
SymPy's elliptic integrals do. All are evaluated in ``landen``, at any precision and for arrays.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any, ClassVar

import mpmath
from sympy import (
    Add,
    Basic,
    Expr,
    Function,
    Order,
    S,
    atan,
    cos,
    cosh,
    elliptic_e,
    elliptic_f,
    sin,
    sinh,
    sqrt,
    tanh,
)
from sympy.core.function import ArgumentIndexError

from . import landen

_GUARD_BITS = 40


class _Elliptic(Function):
    """A function of an argument and some parameters, even or odd, and real for real data."""

    _latex_name: ClassVar[str]
    _parity: ClassVar[int] = -1
    _rank: ClassVar[int] = 9

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls._imp_ = staticmethod(cls._numeric)  # where lambdify looks for an implementation

    @classmethod
    def class_key(cls) -> tuple[int, int, str]:
        """``sn`` comes first, so that the identities are solved for ``cn`` and ``dn``."""
        return 4, 9000 + cls._rank, cls.__name__

    @classmethod
    def eval(cls, u: Expr, *parameters: Expr) -> Expr | None:
        if (value := cls._special_value(u, *parameters)) is not None:
            return value
        return cls._parity * cls(-u, *parameters) if u.could_extract_minus_sign() else None

    @classmethod
    def _special_value(cls, u: Expr, *parameters: Expr) -> Expr | None:
        raise NotImplementedError

    @classmethod
    def _value(cls, lib: Any, eps: Any, u: Any, *parameters: Any) -> Any:
        raise NotImplementedError

    @classmethod
    def _by_mpmath(cls, *args: Any) -> Any:
        u, *parameters = numbers = [mpmath.mpc(a) for a in args]
        if not all(map(mpmath.isfinite, numbers)):
            return mpmath.nan
        lost = sum(abs(mpmath.mag(a)) for a in (*numbers, 1 - parameters[0]) if a)
        with mpmath.extraprec(_GUARD_BITS + lost):
            value = mpmath.mpc(cls._value(mpmath, +mpmath.eps, u, *parameters))
        is_real = not any(a.imag for a in numbers) and cls is not inverse_jacobi_am
        return +value.real if is_real or not value.imag else +value

    @classmethod
    def _numeric(cls, *args: Any) -> Any:
        """The arithmetic is that of the arguments."""
        if any(isinstance(a, Basic) for a in args):
            return cls(*args)
        if any(isinstance(a, mpmath.mpf | mpmath.mpc) for a in args) or not find_spec("numpy"):
            return cls._by_mpmath(*args)
        numpy = import_module("numpy")
        value = partial(cls._value, numpy, numpy.finfo(float).eps)
        if any(map(numpy.ndim, args[1:])):
            value = numpy.vectorize(value, otypes=[complex])
        found = value(*(numpy.asarray(a, complex)[()] for a in args))
        return found if any(map(numpy.iscomplexobj, args)) else found.real

    def _eval_mpmath(self) -> tuple[Callable[..., Any], tuple[Expr, ...]]:
        return self._by_mpmath, self.args

    def _mpmathcode(self, printer: Any) -> str:
        """The argument is made one of mpmath's numbers, even if the caller passes a float."""
        u, *parameters = map(printer._print, self.args)
        return f"{type(self).__name__}(mpf(1)*({u}), {', '.join(parameters)})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        u, *parameters = map(printer._print, self.args)
        separator = r"\middle|" if len(parameters) == 1 else ";"
        call = rf"\left({u}{separator} {', '.join(parameters)}\right)"
        if exp is not None and "^" in self._latex_name:
            return rf"\left({self._latex_name}{call}\right)^{{{exp}}}"
        return self._latex_name + ("" if exp is None else f"^{{{exp}}}") + call

    def _pretty(self, printer: Any) -> Any:
        """An underscore in the name would be drawn as a subscript."""
        name = type(self).__name__.removeprefix("jacobi_").title().replace("_", "")
        return printer._print_Function(self, func_name=name[0].lower() + name[1:])

    def _eval_as_leading_term(self, x: Expr, logx: Any, cdir: int) -> Expr:
        u, *parameters = self.args
        if u.subs(x, 0) == 0 and not any(p.has(x) for p in parameters):
            return self._leading_term(u.as_leading_term(x, logx=logx, cdir=cdir))
        there = self.subs(x, 0)
        is_regular = all(a.subs(x, 0).is_finite is not False for a in self.args)
        return there if is_regular and there.is_finite is not False and there != 0 else self

    def _leading_term(self, u: Expr) -> Expr:
        return u if self._parity < 0 else S.One


class _Jacobi(_Elliptic):
    """Each is a function of the amplitude, which gives its derivatives (DLMF 22.13, 22.16)."""

    nargs = 2

    @classmethod
    def _special_value(cls, u: Expr, *parameters: Expr) -> Expr | None:
        (m,), name = parameters, cls.__name__.removeprefix("jacobi_")
        if u.is_zero or m.is_zero:
            return getattr(landen.Jacobi(sin(u), cos(u), S.One, u, u), name)
        if m == 1:
            sech = 1 / cosh(u)
            return getattr(landen.Jacobi(tanh(u), sech, sech, atan(sinh(u)), tanh(u)), name)
        if isinstance(u, inverse_jacobi_am) and u.args[1] == m:
            angle = u.args[0]
            if cls is jacobi_sn or (angle.is_real and (1 - m).is_positive):
                values = sin(angle), cos(angle), sqrt(1 - m * sin(angle) ** 2)
                return getattr(landen.Jacobi(*values, angle, elliptic_e(angle, m)), name)
        return None

    @classmethod
    def _value(cls, lib: Any, eps: Any, u: Any, *parameters: Any) -> Any:
        return getattr(landen.jacobi(lib, eps, u, *parameters), cls.__name__.split("_")[1])

    def fdiff(self, argindex: int = 1) -> Expr:
        u, m = self.args
        s, c, d, epsilon = (f(u, m) for f in (jacobi_sn, jacobi_cn, jacobi_dn, jacobi_epsilon))
        by_angle, by_m = {
            jacobi_sn: (c, 0),
            jacobi_cn: (-s, 0),
            jacobi_dn: (-m * s * c / d, -(s**2) / (2 * d)),
            jacobi_am: (1, 0),
            jacobi_epsilon: (d, (epsilon - u) / (2 * m)),
        }[type(self)]
        if argindex == 1:
            return by_angle * d
        return by_angle * (((1 - m) * u - epsilon) * d + m * s * c) / (2 * m * (1 - m)) + by_m

    def _eval_is_real(self) -> bool | None:
        return all(a.is_real for a in self.args) or None


class jacobi_sn(_Jacobi):
    """Jacobi's sine ``sn(u, m)``, the solution of ``y'**2 = (1 - y**2)*(1 - m*y**2)`` from 0.

    Examples
    ========

    >>> from sympy import S, symbols
    >>> from sympy_diffalg import jacobi_sn
    >>> u, m = symbols("u m")
    >>> jacobi_sn(u, m).diff(u)
    jacobi_cn(u, m)*jacobi_dn(u, m)
    >>> jacobi_sn(u, 0), jacobi_sn(u, 1)
    (sin(u), tanh(u))
    >>> jacobi_sn(1, S.Half).evalf(20)
    0.80300182489564388764
    """

    _latex_name, _rank = r"\operatorname{sn}", 0


class jacobi_cn(_Jacobi):
    """Jacobi's cosine ``cn(u, m)``, with ``sn**2 + cn**2 = 1`` and the value 1 at 0.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import jacobi_cn
    >>> u, m = symbols("u m")
    >>> jacobi_cn(u, m).series(u, 0, 4)
    1 - u**2/2 + O(u**4)
    """

    _latex_name, _parity, _rank = r"\operatorname{cn}", 1, 1


class jacobi_dn(_Jacobi):
    """Jacobi's delta amplitude ``dn(u, m)``, with ``m*sn**2 + dn**2 = 1`` and the value 1 at 0.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import jacobi_dn
    >>> u, m = symbols("u m")
    >>> jacobi_dn(-u, m).diff(u)
    -m*jacobi_sn(u, m)*jacobi_cn(u, m)
    """

    _latex_name, _parity, _rank = r"\operatorname{dn}", 1, 2


class jacobi_am(_Jacobi):
    """Jacobi's amplitude ``am(u, m)``, the integral of ``dn`` from 0. Its sine is ``sn``.

    For real ``m`` it is continuous on the real line. It grows without bound for ``m < 1``, and
    swings for ``m > 1``.

    Examples
    ========

    >>> from sympy_diffalg import jacobi_am
    >>> jacobi_am(20, 0.5).evalf(6), jacobi_am(20, 2).evalf(6)
    (16.9960, -0.729454)
    """

    _latex_name = r"\operatorname{am}"


class jacobi_epsilon(_Jacobi):
    """Jacobi's epsilon function, the integral of ``dn**2`` from 0. Derivatives by ``m`` hold it.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import jacobi_epsilon
    >>> u, m = symbols("u m")
    >>> jacobi_epsilon(u, m).diff(u)
    jacobi_dn(u, m)**2
    """

    _latex_name = r"\mathcal{E}"


class inverse_jacobi_am(_Elliptic):
    """The argument at which the amplitude is ``phi``: the elliptic integral ``F(phi, m)``.

    It equals SymPy's ``elliptic_f``, which ``lambdify`` cannot hand to NumPy or SciPy. For real
    arrays it is ``nan`` where the amplitude never gets to ``phi``.

    Examples
    ========

    >>> from sympy import elliptic_f, symbols
    >>> from sympy_diffalg import inverse_jacobi_am, jacobi_sn
    >>> phi, m = symbols("phi m")
    >>> jacobi_sn(inverse_jacobi_am(phi, m), m)
    sin(phi)
    >>> inverse_jacobi_am(phi, m).rewrite(elliptic_f)
    elliptic_f(phi, m)
    """

    nargs, _latex_name = 2, "F"

    @classmethod
    def _special_value(cls, u: Expr, *parameters: Expr) -> Expr | None:
        return u if u.is_zero or parameters[0].is_zero else None

    @classmethod
    def _value(cls, lib: Any, eps: Any, u: Any, *parameters: Any) -> Any:
        if lib is mpmath:
            return mpmath.ellipf(*(a if a.imag else a.real for a in (u, *parameters)))
        found = lib.vectorize(cls._by_mpmath, otypes=[complex])(u, *parameters)
        is_missed = (u.imag == 0) & (parameters[0].imag == 0) & (abs(found.imag) > eps**0.4)
        return lib.where(is_missed, lib.nan, found)[()]

    def fdiff(self, argindex: int = 1) -> Expr:
        integral = elliptic_f(*self.args, evaluate=False)
        return integral.fdiff(argindex).xreplace({integral: self})

    def _eval_rewrite_as_elliptic_f(self, *args: Expr, **hints: Any) -> Expr:
        return elliptic_f(*args)


class _Weierstrass(_Elliptic):
    nargs = 3
    _order: ClassVar[int]  # of the derivative

    @classmethod
    def _special_value(cls, u: Expr, *parameters: Expr) -> Expr | None:
        if u.is_zero or all(g.is_zero for g in parameters):
            return cls._leading_term(u)
        return None

    @classmethod
    def _leading_term(cls, u: Expr) -> Expr:
        return (-2 / u) ** cls._order / u**2

    @classmethod
    def _value(cls, lib: Any, eps: Any, u: Any, *parameters: Any) -> Any:
        return landen.weierstrass(lib, eps, u, *parameters)[cls._order]

    def fdiff(self, argindex: int = 1) -> Expr:
        if argindex != 1:
            raise ArgumentIndexError(self, argindex)
        if self._order:
            return 6 * weierstrass_p(*self.args) ** 2 - self.args[1] / 2
        return weierstrass_p_prime(*self.args)

    def _eval_nseries(self, x: Expr, n: int, logx: Any, cdir: int = 0) -> Expr:
        """Laurent's series at the pole (DLMF 23.9.2 to 23.9.5)."""
        z, g2, g3 = self.args
        if z.subs(x, 0) != 0:
            return super()._eval_nseries(x, n, logx, cdir)
        c = [S.One, S.Zero, g2 / 20, g3 / 28]
        while 2 * (k := len(c)) * z.leadterm(x)[1] < n + 3 * z.leadterm(x)[1]:
            c.append(3 * Add(*(c[j] * c[k - j] for j in range(2, k - 1))) / (2 * k + 1) / (k - 3))
        powers = ((2 * k - 2, a) for k, a in enumerate(c))
        total = Add(*(a * e**self._order * z ** (e - self._order) for e, a in powers))
        return total.nseries(x, n=n, logx=logx, cdir=cdir) + Order(x**n, x)


class weierstrass_p(_Weierstrass):
    """Weierstrass's function of ``z``, which solves ``y'**2 = 4*y**3 - g2*y - g3``.

    It has a double pole at 0. Derivatives by the invariants ``g2`` and ``g3`` stay unevaluated.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import weierstrass_p
    >>> z, g2, g3 = symbols("z g2 g3")
    >>> weierstrass_p(z, g2, g3).series(z, 0, 6)
    z**(-2) + g3*z**4/28 + g2*z**2/20 + O(z**6)
    """

    _latex_name, _parity, _order = r"\wp", 1, 0


class weierstrass_p_prime(_Weierstrass):
    """The derivative of ``weierstrass_p(z, g2, g3)`` by ``z``.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import weierstrass_p_prime
    >>> z, g2, g3 = symbols("z g2 g3")
    >>> weierstrass_p_prime(z, g2, g3).diff(z)
    -g2/2 + 6*weierstrass_p(z, g2, g3)**2
    """

    _latex_name, _order = r"\wp^{\prime}", 1
