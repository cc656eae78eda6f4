"""The errors of the package. Bad input raises the built-in ValueError or TypeError."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from inspect import currentframe
from itertools import takewhile
from traceback import walk_stack
from typing import Any
from warnings import warn


class UndecidedError(NotImplementedError):
    """The theory, or a stated bound, leaves the answer open.

    ``partial`` holds what was established before that point. Where ``dsolve`` could only lower the
    order of an ODE, ``reduced`` lists the new equation, and then what its variables stand for.

    Examples
    ========

    >>> from sympy_diffalg import UndecidedError
    >>> UndecidedError("the bound was reached", partial=[1, 2]).partial
    [1, 2]
    """

    reduced: Any = None

    def __init__(self, message: str = "", *, partial: Any = None, reduced: Any = None) -> None:
        super().__init__(message)
        self.partial, self.reduced = partial, reduced


class NotApplicable(UndecidedError):
    """A method does not apply to a problem. Its caller goes on to the next one."""


class ZeroDivisorError(ZeroDivisionError, ValueError):
    """A denominator vanishes on all solutions of a chain, or on one of its components.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import ZeroDivisorError, rosenfeld_groebner
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> (chain,) = rosenfeld_groebner(y.diff(x) - 1)
    >>> try:
    ...     chain.normal_form(1/y.diff(x, 2))
    ... except ZeroDivisorError as error:
    ...     print(error)
    the denominator Derivative(y(x), (x, 2)) is zero modulo the chain
    """


class ResourceLimitError(Exception):
    """A call reached its ``timeout`` or its ``max_memory``. ``partial`` has what was finished.

    After ``rosenfeld_groebner``, ``undone`` has the cases that are left.

    Examples
    ========

    >>> from sympy_diffalg import ResourceLimitError, TimeLimitError
    >>> issubclass(TimeLimitError, ResourceLimitError)
    True
    """

    partial: Any = None
    _build_undone: Callable[[], list[list[Any]]] | None = None

    @cached_property
    def undone(self) -> list[list[Any]] | None:
        """The unfinished cases of ``rosenfeld_groebner``, in the order in which it takes them.

        Each is the input with further equations and ``Ne``, and can be passed back in with the
        same ranking. Their ideals and those of the chains in ``partial`` intersect in the ideal
        of the input. It is None for other calls, and if the input had not yet been read.

        Examples
        ========

        >>> from sympy_diffalg import TimeLimitError
        >>> TimeLimitError("no decomposition was running").undone is None
        True
        """
        return self._build_undone() if self._build_undone else None

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the cases themselves, and nothing private."""
        state = {name: value for name, value in vars(self).items() if name != "_build_undone"}
        return type(self), self.args, {**state, "undone": self.undone}


class TimeLimitError(ResourceLimitError, TimeoutError):
    """A call reached its ``timeout``.

    Examples
    ========

    >>> from sympy_diffalg import TimeLimitError
    >>> issubclass(TimeLimitError, TimeoutError)
    True
    """


class MemoryLimitError(ResourceLimitError, MemoryError):
    """A call reached its ``max_memory``, or a polynomial would not fit into the free memory.

    Examples
    ========

    >>> from sympy_diffalg import MemoryLimitError
    >>> issubclass(MemoryLimitError, MemoryError)
    True
    """


def warn_user(message: str) -> None:
    """A warning that points at the first caller outside the package."""
    frames = takewhile(
        lambda f: f.f_globals.get("__name__", "").startswith(__package__),
        (f for f, _ in walk_stack(currentframe())),
    )
    warn(message, stacklevel=len(list(frames)) + 1)
