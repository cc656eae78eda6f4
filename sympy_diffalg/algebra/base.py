"""What the rings, polynomials, chains and ideals share as SymPy objects."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from sympy import Basic, S, Symbol, SympifyError, sympify

from .sympy_internals import substitute_one, without_args

Substitution = Callable[[Any], Any]

NOT_FINITE = (S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity)


def strict(value: Any) -> Any:
    """A SymPy object for ``value``. Text is never evaluated."""
    if isinstance(value, str):
        raise TypeError(f"{value!r} is a string; pass a SymPy expression")
    try:
        return sympify(value, strict=True)
    except SympifyError:
        raise TypeError(f"{value!r} is not a SymPy expression") from None


def substitution(args: tuple[Any, ...], options: dict[str, Any]) -> Substitution:
    """The function that ``subs(*args, **options)`` applies."""
    args = tuple(list(a) if isinstance(a, Iterator) else a for a in args)
    rule = dict([args] if len(args) == 2 else args[0])
    for text in (value for value in rule.values() if isinstance(value, str)):
        strict(text)
    # SymPy would wrap each derivative in a Subs, though variables are only renamed.
    renames = all(isinstance(s, Symbol) for pair in rule.items() for s in pair)
    if options.get("simultaneous") and renames:
        return lambda part: part.xreplace(rule)
    return lambda part: part.subs(*args, **options)


def readable_repr(text: str) -> str:
    """SymPy writes parts of ``hyper`` and ``Piecewise`` with classes that it does not export."""
    return text.replace("TupleArg(", "Tuple(").replace("ExprCondPair(", "Tuple(")


class Structure(Basic):
    """A ``Basic`` whose arguments are bound by conditions, and are built on first use.

    A substitution in one argument at a time would break the conditions, so every kind of
    substitution goes through ``_substituted``.
    """

    __slots__ = ("_built",)
    _built: tuple[Any, ...] | None

    @classmethod
    def _blank(cls, *args: Any) -> Any:
        """An instance with the given arguments, or with those of ``_build_args``."""
        obj = without_args(cls)
        obj._built = args or None
        return obj

    def _build_args(self) -> tuple[Any, ...]:
        raise NotImplementedError

    def _substituted(self, substitute: Substitution) -> Any:
        raise NotImplementedError

    @property
    def _args(self) -> tuple[Any, ...]:
        if self._built is None:
            self._built = self._build_args()
        return self._built

    def subs(self, *args: Any, **options: Any) -> Any:
        return self._substituted(substitution(args, options))

    def _subs(self, old: Any, new: Any, **hints: Any) -> Any:
        return (
            new
            if self == old
            else self._substituted(lambda part: substitute_one(part, old, new, **hints))
        )

    def _xreplace(self, rule: Any) -> tuple[Any, bool]:
        result = rule[self] if self in rule else self._substituted(lambda p: p.xreplace(rule))
        return result, result is not self

    def _sympyrepr(self, printer: Any) -> str:
        return readable_repr(f"{type(self).__name__}({', '.join(map(printer._print, self.args))})")

    def doit(self, **hints: Any) -> Any:
        """Nothing in the object is unevaluated."""
        return self

    def _eval_simplify(self, **options: Any) -> Any:
        return self

    def diff(self, *symbols: Any, **options: Any) -> Any:
        raise TypeError(f"a {type(self).__name__} has no derivative; differentiate a polynomial")
