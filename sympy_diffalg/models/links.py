"""What the values of elementary functions add to the fibre of the rational model.

That model knows ``exp(a)`` only as a parameter of its own, so its fibre holds all true solutions
and perhaps others.
"""

from __future__ import annotations

from collections.abc import Sequence

from ..algebra.reading import Fraction
from ..kernel.groebner.fibre import Fibre
from .dynamics import Link


def propagate(fibre: Fibre, links: Sequence[Link], identifiable: Sequence[list[bool]]) -> None:
    """Cut the fibre by what all true solutions satisfy.

    Unique arguments give unique values. A real exponential, logarithm or power is also one to one
    in each argument. ``identifiable`` says, place by place, what is so locally: anything else may
    be constant only because the fibre is a slice.
    """
    while True:
        implied: list[Fraction] = []
        for link, finite in zip(links, identifiable, strict=True):
            constant = dict(zip(link.parts, fibre.are_constant(link.parts), strict=True))
            open_ = [
                f for f, yes in zip(link.parts, finite, strict=True) if not (yes and constant[f])
            ]
            if not set(open_) & set(link.arguments) or (len(open_) == 1 and link.is_one_to_one):
                implied += [f for f in open_ if not constant[f]]
        if not implied:
            return
        fibre.add(map(fibre.level_set, implied))


def keep_true_solutions(fibre: Fibre, links: Sequence[Link]) -> bool:
    """Cut the fibre down to true solutions. Returns whether it held no others.

    An angle that occurs nowhere else can follow its sine and cosine, so it stays free.
    """
    parts = [f for link in links if not link.is_free for f in link.parts]
    loose = [f for f, yes in zip(parts, fibre.are_constant(parts), strict=True) if not yes]
    if loose:
        fibre.add(map(fibre.level_set, loose))
    return not loose and not any(link.is_free for link in links)
