"""What the values of elementary functions add to the fibre of the rational model.

That model knows ``exp(a)`` only as a parameter of its own, so its fibre holds all true solutions
and perhaps others. A *link* records what was forgotten: that one unknown is a function of others.
Links give further necessary conditions, which cut the fibre from outside. They also tell which
solutions are certainly true, and a second one of those proves that a value is not unique.
"""

from __future__ import annotations

from collections.abc import Sequence

from ..algebra.reading import Fraction
from ..kernel.groebner.fibre import Fibre
from ..kernel.polynomial import Polynomial
from .dynamics import Link

_HIGHEST_ROOT = 12  # enough for exponents such as 2/3 or 11/12


def propagate(fibre: Fibre, links: Sequence[Link], identifiable: Sequence[list[bool]]) -> None:
    """Cut the fibre by what all true solutions satisfy.

    Unique arguments give unique values, and so does an argument that is unique but for its sign. A
    real exponential, logarithm or power is also one to one in each argument, and a positive value
    is unique if one of its powers is. ``identifiable`` says, place by place, what is so locally:
    anything else may be constant only because the fibre is a slice.
    """
    while True:
        implied: list[Fraction] = []
        paired: list[Polynomial] = []
        for link, finite in zip(links, identifiable, strict=True):
            constant = dict(zip(link.parts, fibre.are_constant(link.parts), strict=True))
            open_ = [
                f for f, yes in zip(link.parts, finite, strict=True) if not (yes and constant[f])
            ]
            if not set(open_) & set(link.arguments) or (len(open_) == 1 and link.is_one_to_one):
                implied += [f for f in open_ if not constant[f]]
            elif link.is_positive and finite[0] and not constant[value := link.values[0]]:
                powers = [(value[0] ** k, value[1] ** k) for k in range(2, _HIGHEST_ROOT + 1)]
                implied += [value] * any(fibre.are_constant(powers))
            if link.mirrored and all(finite[len(link.values) :]):
                (top, under), *others = link.arguments
                if all(fibre.are_constant([(top**2, under**2), *others])):
                    paired += _true_values(fibre, link)
        if not implied and not any(fibre.remainders(paired)):
            return
        fibre.add([*map(fibre.level_set, implied), *paired])


def _true_values(fibre: Fibre, link: Link) -> list[Polynomial]:
    """Equations for the values at the point, or else those at the opposite argument."""
    if not link.mirrored:
        return list(map(fibre.level_set, link.parts))

    def at_point(f: Fraction) -> int:
        return fibre.at_point(f[0]) * pow(fibre.at_point(f[1]), -1, fibre.prime) % fibre.prime

    (top, under), angle = link.arguments[0], at_point(link.arguments[0])
    found = [top**2 - under**2 * angle**2, *map(fibre.level_set, link.arguments[1:])]
    for f, image in zip(link.values, link.mirrored, strict=True):
        here, there = at_point(f), at_point(image)
        found.append(
            (f[0] - f[1] * here) * under * (2 * angle)
            - (under * angle - top) * f[1] * (there - here)
        )
    return found


def true_solutions(fibre: Fibre, links: Sequence[Link]) -> Fibre:
    """A part of the fibre whose points are true solutions; the fibre itself, if all are.

    An angle that occurs nowhere else can follow its sine and cosine, so it stays free.
    """
    equations = [p for link in links if not link.is_free for p in _true_values(fibre, link)]
    if not any(fibre.remainders(equations)):
        return fibre
    part = fibre.copy()
    part.add(equations)
    return part
