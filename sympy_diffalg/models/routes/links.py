"""What the values of elementary functions add to the fibre of the rational model.

That model knows ``exp(a)`` only as a parameter of its own, so its fibre holds all true solutions
and perhaps others. A *link* records what was forgotten: that one unknown is a function of others.
Links give further necessary conditions, which cut the fibre from outside. They also tell which
solutions are certainly true, and a second one of those proves that a value is not unique.

Modulo a prime the function cannot be evaluated. It is known only at a few *nodes*: the arguments
that it has anywhere in the model, and their opposites. That is enough for the second solutions that
models have: a sign in an exponent, or two rates that can be exchanged.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import prod

from flint import nmod_poly

from ...algebra.conversion.reading import Fraction
from ...kernel.groebner.fibre import Fibre
from ...kernel.polynomial import Polynomial, balanced_sum
from ..dynamics import Link

_HIGHEST_ROOT = 12  # enough for exponents such as 2/3 or 11/12
_MOST_VALUES = 8  # that one part of a link is tried for; each more is a longer normal form

Node = tuple[int, ...]
"""Values of the parts of a link that its function truly relates."""


def propagate(fibre: Fibre, links: Sequence[Link], identifiable: Sequence[list[bool]]) -> None:
    """Cut the fibre by what all true solutions satisfy.

    Unique arguments give unique values, and arguments at nodes give the values there. A real
    exponential, logarithm or power is also one to one in each argument, and a positive value is
    unique if one of its powers is. ``identifiable`` says, place by place, what is so locally:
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
            places = range(len(link.parts))
            determining = [list(places[len(link.values) :])]
            if link.is_one_to_one:
                determining += [[k for k in places if k != j] for j in determining[0]]
            for known in determining:
                if all(finite[k] for k in known):
                    paired += _from_nodes(fibre, link, links, known)
        if not implied and not any(fibre.remainders(paired)):
            return
        fibre.add([*map(fibre.level_set, implied), *paired])


def _nodes(fibre: Fibre, link: Link) -> list[Node]:
    """That of the point, and the one at the opposite argument."""
    rows = [link.parts]
    if link.mirrored:
        (top, under), *others = link.arguments
        rows.append([*link.mirrored, Fraction(-top, under), *others])
    at, prime = fibre.at_point, fibre.prime
    return [tuple(at(a) * pow(at(b), -1, prime) % prime for a, b in row) for row in rows]


def _all_nodes(fibre: Fibre, link: Link, links: Sequence[Link]) -> list[Node]:
    peers = (other for other in (link, *links) if other.function == link.function)
    return list(dict.fromkeys(node for other in peers for node in _nodes(fibre, other)))


def _through(parts: list[Fraction], nodes: list[Node], k: int, prime: int) -> list[Polynomial]:
    """For each part an equation, which together say that the parts are at one of the nodes.

    The nodes differ in the place ``k``, and Lagrange's formula gives the other places from it.
    """
    (top, under), z = parts[k], nmod_poly([0, 1], prime)
    whole = prod((z - node[k] for node in nodes), start=z**0)
    bases = [(q := whole // (z - node[k])) * q(node[k]) ** -1 for node in nodes]

    def homogeneous(q: nmod_poly, degree: int) -> Polynomial:
        terms = (top**e * under ** (degree - e) * int(q[e]) for e in range(degree + 1))
        return balanced_sum(list(terms))

    degree, equations = len(nodes) - 1, []
    for j, (a, b) in enumerate(parts):
        value = sum((q * node[j] for q, node in zip(bases, nodes, strict=True)), z * 0)
        equations.append(a * under**degree - b * homogeneous(value, degree))
    equations[k] = homogeneous(whole, len(nodes))
    return equations


def _distinct_in(nodes: list[Node], k: int) -> list[Node]:
    first: dict[int, Node] = {}
    for node in nodes:
        first.setdefault(node[k], node)
    return list(first.values())


def _reached(fibre: Fibre, part: Fraction, nodes: list[Node], k: int) -> list[Node]:
    """The nodes whose place ``k`` is among the values of a part on the fibre, if those are few."""
    minimal = fibre.minimal_polynomial(part, _MOST_VALUES)
    return [] if minimal is None else [node for node in nodes if not minimal(node[k])]


def _from_nodes(
    fibre: Fibre, link: Link, links: Sequence[Link], known: list[int]
) -> list[Polynomial]:
    """Equations for all parts, if the ``known`` ones, which determine them, are always at nodes."""
    constant, nodes = fibre.are_constant(link.parts), _all_nodes(fibre, link, links)
    nodes = [node for node in nodes if all(node[k] == nodes[0][k] for k in known if constant[k])]
    if (k := next((k for k in known if not constant[k]), None)) is None or len(nodes) == 1:
        return []
    if not (nodes := _distinct_in(_reached(fibre, link.parts[k], nodes, k), k)):
        return []
    equations = _through(link.parts, nodes, k, fibre.prime)
    return [] if any(fibre.remainders([equations[j] for j in known])) else equations


def _true_values(fibre: Fibre, link: Link, links: Sequence[Link]) -> list[Polynomial]:
    """Equations that keep a link at its own nodes, and at others that the fibre suggests."""
    nodes, every = _nodes(fibre, link), _all_nodes(fibre, link, links)
    for k, is_constant in enumerate(fibre.are_constant(link.parts)):
        if not is_constant and len(every) > len(nodes):
            nodes = list(dict.fromkeys([*nodes, *_reached(fibre, link.parts[k], every, k)]))
    places = range(len(link.values), len(link.parts))
    k = max(places, key=lambda k: len(_distinct_in(nodes, k)))
    return _through(link.parts, _distinct_in(nodes, k), k, fibre.prime)


def true_solutions(fibre: Fibre, links: Sequence[Link]) -> Fibre:
    """A part of the fibre whose points are true solutions; the fibre itself, if all are.

    An angle that occurs nowhere else can follow its sine and cosine, so it stays free.
    """
    equations = [p for k in links if not k.is_free for p in _true_values(fibre, k, links)]
    if not any(fibre.remainders(equations)):
        return fibre
    part = fibre.copy()
    part.add(equations)
    return part
