"""The numbers and operations that the formulas of SBML and of PEtab have in common.

A formula becomes a SymPy expression with a symbol for each id, and ``TIME`` for the time. Both
formats convert freely between numbers and truth values: true is 1, and all but 0 is true. The
functions with a kink, such as ``max``, are written with ``Piecewise``, so that there is only one
kind of switch.

A value that is missing or infinite is no error until an equation needs it, because a rule or a
condition may replace it. It is kept as a *gap*: a ``Dummy`` whose name is the message for the user.
The gap for an infinite value is the one that is positive.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from difflib import get_close_matches
from functools import reduce
from importlib import import_module
from itertools import pairwise
from math import isinf, isnan
from typing import Any

import sympy
from sympy import Add, And, Basic, Dummy, Expr, Mul, Piecewise, Rational, S, Symbol, log

from ...algebra.conversion.entry import meant_by

TIME = Dummy("time")
AVOGADRO = Rational("6.02214179e23")  # as SBML fixes it
# So that a short formula cannot fill the memory:
_LARGEST_EXPONENT = 1000
_MOST_BITS = 100_000


def optional(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise ImportError(
            f"reading model files needs {module}; install the extra 'petab' of sympy-diffalg"
        ) from None


def exact(value: float, where: str) -> Expr:
    """The decimal or the simple fraction that a file gave, or a gap."""
    if isnan(value):
        return Dummy(f"{where} is not a number; give it a finite value")
    if isinf(value):
        gap = Dummy(f"{where} is {value}; give it a finite value", positive=True)
        return gap if value > 0 else -gap
    return meant_by(value)


def ids(formula: Basic) -> list[str]:
    return sorted(s.name for s in formula.free_symbols if not s.is_Dummy)


def rate_of(name: str) -> Symbol:
    """The id that stands for the derivative of another. No file can hold such a name."""
    return Symbol(f"{name}'")


def fresh(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name


def hint(name: str, known: Iterable[str]) -> str:
    """A remark on the name that was probably meant, for the end of a message."""
    known = sorted(known)
    if same := [other for other in known if other.lower() == name.lower()]:
        return f" (letter case matters: there is {same[0]})"
    return "".join(f" (there is {other})" for other in get_close_matches(name, known, 1, 0.75))


def number(value: Basic) -> Expr:
    return value if isinstance(value, Expr) else Piecewise((1, value), (0, True))


def _truth(value: Basic) -> Basic:
    return sympy.Ne(value, 0) if isinstance(value, Expr) else value


def power(base: Expr, exponent: Expr) -> Expr:
    if exponent.is_Rational:
        factor = base.as_coeff_Mul()[0]
        bits = abs(exponent) * max(abs(factor.p), factor.q).bit_length() if factor.is_finite else 0
        if abs(exponent) > _LARGEST_EXPONENT or bits > _MOST_BITS:
            raise ValueError(f"a power is too large; keep its exponent below {_LARGEST_EXPONENT}")
    return base**exponent


def _extreme(first: Expr, others: Sequence[Expr], *, is_max: bool) -> Expr:
    def better(a: Expr, b: Expr) -> Expr:
        a, b = (b, a) if a.is_number else (a, b)
        return Piecewise((a if is_max else b, a >= b), (b if is_max else a, True))

    return reduce(better, others, first)


def _chain(relation: Any) -> Callable[..., Basic]:
    return lambda *sides: And(*(relation(a, b) for a, b in pairwise(sides)))


def _quotient(a: Expr, b: Expr) -> Expr:
    return Piecewise((sympy.floor(a / b), a / b >= 0), (sympy.ceiling(a / b), True))


def _factorial(n: Expr) -> Expr:
    if n.is_Rational and n > _LARGEST_EXPONENT:
        raise ValueError(f"the factorial of {n} is too large")
    return sympy.factorial(n)


_ANGLES = [name + h for name in ("sin", "cos", "tan", "cot", "sec", "csc") for h in ("", "h")]
_ON_NUMBERS: dict[str, Callable[..., Basic]] = {
    "plus": Add,
    "times": Mul,
    "minus": lambda a, b=None: -a if b is None else a - b,
    "divide": lambda a, b: a / b,
    "power": power,
    "root": lambda n, a: power(a, 1 / n),
    "sqrt": lambda a: sympy.sqrt(a),
    "exp": sympy.exp,
    "ln": lambda a: log(a),
    "log": lambda a, base=S.Exp1: log(a) / log(base),
    "log2": lambda a: log(a) / log(2),
    "log10": lambda a: log(a) / log(10),
    "abs": lambda a: Piecewise((a, a >= 0), (-a, True)),
    "sign": lambda a: Piecewise((1, a > 0), (-1, a < 0), (0, True)),
    "max": lambda a, *others: _extreme(a, others, is_max=True),
    "min": lambda a, *others: _extreme(a, others, is_max=False),
    "floor": sympy.floor,
    "ceiling": sympy.ceiling,
    "factorial": _factorial,
    "quotient": _quotient,
    "rem": lambda a, b: a - b * _quotient(a, b),
    "lt": _chain(sympy.Lt),
    "leq": _chain(sympy.Le),
    "gt": _chain(sympy.Gt),
    "geq": _chain(sympy.Ge),
    "eq": _chain(sympy.Eq),
    "neq": lambda a, b: sympy.Ne(a, b),
    **{name: getattr(sympy, name) for name in _ANGLES},
    **{f"arc{name}": getattr(sympy, f"a{name}") for name in _ANGLES},
}
_ON_TRUTHS: dict[str, Callable[..., Basic]] = {
    "and": And,
    "or": sympy.Or,
    "xor": sympy.Xor,
    "not": lambda a: ~a,
    "implies": lambda a, b: ~a | b,
}
OPERATIONS = (*_ON_NUMBERS, *_ON_TRUTHS, "piecewise")


def apply(name: str, args: Sequence[Basic], where: str) -> Basic:
    """One of the ``OPERATIONS``. The base of ``log`` comes second."""
    try:
        if name in _ON_NUMBERS:
            return _ON_NUMBERS[name](*map(number, args))
        if name in _ON_TRUTHS:
            return _ON_TRUTHS[name](*map(_truth, args))
        gap = Dummy(f"{where}: no condition of a piecewise holds; add an otherwise")
        values, tests = [*map(number, args[::2]), gap], [*map(_truth, args[1::2]), S.true]
        return Piecewise(*zip(values, tests, strict=False))
    except TypeError:
        raise ValueError(f"{where}: {name} has the wrong number or kind of arguments") from None
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from None
