"""What the special functions share: numerical values, code for ``lambdify``, and derivatives.

``evalf`` and ``lambdify`` both call a class's ``numeric``, which is written with mpmath. The code
that is printed imports the class itself, so a user passes no further module.

A solution ``f`` of a classical equation of second order has a contiguous function ``g``, whose
parameters are larger by one, and the pair obeys a linear system of first order. That system gives
every derivative as a sum of two terms, and also the recurrence in the parameters.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any, ClassVar, NamedTuple

import mpmath
from sympy import Dummy, Expr, Function, PoleError, S, factor, hyper
from sympy.core.function import ArgumentIndexError


class NumericFunction(Function):
    """A function whose values come from mpmath."""

    @staticmethod
    def numeric(*args: Any) -> Any:
        """The value at mpmath's working precision."""
        raise NotImplementedError

    @classmethod
    def on_floats(cls, *args: Any) -> float | complex:
        with mpmath.workprec(53):
            value = complex(cls.numeric(*map(mpmath.mpmathify, args)))
        return value if value.imag else value.real

    @classmethod
    def on_arrays(cls, *args: Any) -> Any:
        """With NumPy's broadcasting. The result is real if all its entries are."""
        numpy = import_module("numpy")
        with numpy.errstate(all="ignore"):  # mpmath's estimates in floats raise the flags
            values = numpy.vectorize(cls.on_floats, otypes=[complex])(*args)
        return (values if values.imag.any() else values.real)[()]

    def _eval_mpmath(self) -> tuple[Any, tuple[Expr, ...]]:
        return self.numeric, self.args

    def _call(self, printer: Any, method: str) -> str:
        name = printer._module_format(f"{type(self).__module__}.{type(self).__name__}")
        return f"{name}.{method}({', '.join(map(printer._print, self.args))})"

    def _mpmathcode(self, printer: Any) -> str:
        return self._call(printer, "numeric")

    def _numpycode(self, printer: Any) -> str:
        return self._call(printer, "on_arrays")

    def _pythoncode(self, printer: Any) -> str:
        return self._call(printer, "on_floats")


def cancelling() -> dict[str, int]:
    """Options without which mpmath raises an error at an exact zero of a function."""
    return {"zeroprec": 8 * mpmath.mp.prec + 500}


class System(NamedTuple):
    """``lead*f' = a*f + b*g`` and ``lead*g' = c*f + d*g``."""

    lead: Expr
    a: Expr
    b: Expr
    c: Expr
    d: Expr


class ContiguousFunction(NumericFunction):
    """A solution of a linear equation of second order in its last argument."""

    moving: ClassVar[int] = 1
    """How many of the first parameters grow from one function to the next."""
    singular: ClassVar[tuple[int, ...]] = ()
    """The finite singular points of the equation. ``rewrite(hyper)`` expands at the first."""
    notation: ClassVar[str]
    """In LaTeX, with ``#0``, ``#1``, ... for the arguments."""

    def system(self) -> System:
        raise NotImplementedError

    def shifted(self, k: int, **options: Any) -> Any:
        moved = (a + k for a in self.args[: self.moving])
        return self.func(*moved, *self.args[self.moving :], **options)

    def recurrence(self) -> Expr:
        """An expression in this function and the next two that is zero."""
        own, following = self.system(), self.shifted(1, evaluate=False).system()
        middle = (following.a - own.d).expand()
        return following.b * self.shifted(2) + middle * self.shifted(1) - own.c * self

    def fdiff(self, argindex: int = 1) -> Expr:
        if argindex != len(self.args):
            raise ArgumentIndexError(self, argindex)
        lead, a, b, _, _ = self.system()
        return a / lead * self + b / lead * self.shifted(1)

    def _eval_derivative_n_times(self, x: Any, n: Any) -> Any:
        *parameters, inner = self.args
        if not (x.is_Symbol and S(n).is_Integer) or n < 2 or any(p.has(x) for p in parameters):
            return super()._eval_derivative_n_times(x, n)
        (lead, a, b, c, d), rate = self.func(*parameters, z := Dummy()).system(), inner.diff(x)
        u, v = S.One, S.Zero
        for _ in range(n):
            u, v = (
                factor(w.diff(x) + rate * (w.diff(z) + (p * u + q * v) / lead))
                for w, p, q in ((u, a, c), (v, b, d))
            )
        return u.xreplace({z: inner}) * self + v.xreplace({z: inner}) * self.shifted(1)

    def _eval_nseries(self, x: Any, n: Any, logx: Any, cdir: Any = 0) -> Any:
        point = self.args[-1].limit(x, 0)
        if point.is_finite is not False and point not in self.singular:
            return super()._eval_nseries(x, n, logx, cdir)
        if point not in self.singular[:1]:
            raise PoleError(f"no series of {self} is known where its argument is {point}")
        if (series := self.rewrite(hyper, deep=False)).has(ContiguousFunction):
            raise PoleError(f"the series of {self} has logarithms")
        return series._eval_nseries(x, n, logx, cdir)

    def _eval_as_leading_term(self, x: Any, logx: Any = None, cdir: Any = 0) -> Any:
        for n in (1, 2, 4, 8):
            if (terms := self._eval_nseries(x, n, logx, cdir).removeO()) != 0:
                return terms.as_leading_term(x, logx=logx, cdir=cdir)
        raise PoleError(f"the leading term of {self} was not found")

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        first, *rest = self.notation.split("#")
        text = first + "".join(printer._print(self.args[int(s[0])]) + s[1:] for s in rest)
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"
