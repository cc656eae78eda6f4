"""The cases that a decomposition has not finished when it reaches a limit.

An open branch of the completion is the input together with the choices that led to it: some
polynomials vanish, and others do not. Each solution lies in an open branch, or is a limit of those
of a finished chain or an open branch. That stays true if a list of choices is cut short, or if the
list of branches is an older one, since both only make the cases larger.

A worker is killed without warning, so it sends the choices after each split. They travel as text,
and become expressions only when they are asked for.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from itertools import takewhile
from typing import Any

from sympy import Basic, Ne

from ..elimination.branch import Choices
from ..kernel.observer import observer
from ..kernel.polynomial import Polynomial
from .conversion.storage import load, store
from .conversion.writing import Writer
from .ring import DifferentialRing, alphabet

_LONGEST = 2_000  # terms; a longer choice is too slow to send, and of no use as an input

Paths = list[tuple[tuple[int, bool], ...]]
"""The choices of each branch, with numbers for the polynomials."""


@contextmanager
def reporting_undone(ring: DifferentialRing, given: list[Basic]) -> Iterator[None]:
    """In a call with a limit, keep the caller informed of the open cases of a system."""
    outer = observer.get()
    if (send := outer.undone) is None:
        yield
        return
    send(partial(_systems, ring, given))
    stored = cache(lambda p: store(ring, [p]))

    def tell(branches: list[Choices]) -> None:
        numbers: dict[Polynomial, int] = {}
        paths = [
            tuple(
                (numbers.setdefault(p, len(numbers)), is_zero)
                for p, is_zero in takewhile(lambda choice: choice[0].terms <= _LONGEST, choices)
            )
            for choices in branches
        ]
        send((paths, list(map(stored, numbers))))

    # With adjoined functions there are several completions, and none covers the input alone.
    token = observer.set(outer._replace(choices=None if alphabet(ring).families else tell))
    try:
        yield
    finally:
        observer.reset(token)


def _systems(
    ring: DifferentialRing, given: list[Basic], state: tuple[Paths, list[Any]] | None
) -> list[list[Basic]]:
    paths, stored = state or ([()], [])
    values = [Writer(ring).expr(load(ring, *item)[1][0].canonical()) for item in stored]
    # A path that was cut short holds all that begin with it.
    known = dict.fromkeys(paths)
    paths = [path for path in known if not any(path[:k] in known for k in range(len(path)))]
    return [
        [*given, *(values[k] if zero else Ne(values[k], 0, evaluate=False) for k, zero in path)]
        for path in paths
    ]
