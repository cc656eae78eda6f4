"""The form of a solver's answer: one solution or a list, in the constants C1, C2, ..."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any

from sympy import Basic, Function, Symbol
from sympy.core.function import AppliedUndef


def as_list(result: Any) -> list[Any]:
    return [] if result is None else list(result) if isinstance(result, list | set) else [result]


def one_or_list(solutions: list[Any]) -> Any:
    """One solution stands alone, as in ``dsolve``."""
    return solutions[0] if len(solutions) == 1 else solutions


def new_constants(results: list[Any], given: list[Any]) -> list[Symbol]:
    """The symbols of some results that the problem does not have, as C1, C2, ..., C10 sort."""
    found = set().union(*(r.free_symbols for r in results))
    found -= set().union(*(g.free_symbols for g in given))
    return sorted(found, key=lambda c: (len(c.name), c.name))


class Constants:
    """Hands out C1, C2, ..., without the names that some expressions use."""

    def __init__(self, expressions: list[Basic]) -> None:
        taken = {str(s) for expr in expressions for s in expr.free_symbols}
        self._names = (name for k in count(1) if (name := f"C{k}") not in taken)

    def __call__(self) -> Symbol:
        return Symbol(next(self._names))


def fresh_names(stem: str, expressions: Iterable[Basic], *, numbered: bool) -> Iterator[str]:
    """The stem, unless ``numbered``, and then stem1, stem2, ...; without the names in use."""
    taken = {g.name for expr in expressions for g in expr.atoms(AppliedUndef, Symbol)}
    return (name for k in count(numbered) if (name := f"{stem}{k or ''}") not in taken)


def function_names(expressions: list[Basic]) -> Iterator[Any]:
    """The functions F1, F2, ..., without the names that some expressions use."""
    return map(Function, fresh_names("F", expressions, numbered=True))
