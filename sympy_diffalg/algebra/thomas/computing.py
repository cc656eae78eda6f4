"""The simple systems of some SymPy relations, with all that their adjoined functions need.

Each reading of the relations, at and away from the singular points of their functions, is split and
joined by itself. The equations that only define a function are hidden from the user, so their
initials and separants need no cases of their own, and the join removes those where it can.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sympy import Basic, Ne

from ...elimination.branch import Choices
from ...elimination.thomas.joining import Joiner
from ...elimination.thomas.splitting import SimpleCase, Splitter
from ...kernel.chain import Chain
from ...kernel.polynomial import Polynomial
from ...kernel.space import JetSpace
from ...kernel.work import Meter
from ..chain import wrap_chain
from ..conversion.reading import Reader
from ..conversion.writing import Writer
from ..decomposing import Reading, Result, readings, settled
from ..functions.admission import admission
from ..functions.definitions import shown_equations, shown_inequations
from ..functions.enclosure import is_seen_nonzero
from ..ideal import chain_dimension
from ..ring import DifferentialRing, alphabet


class Found(NamedTuple):
    """A simple system as it is shown, with its canonical chain and its paths in the tree."""

    chain: Chain
    equations: list[Polynomial]
    inequations: list[Polynomial]
    paths: list[Choices]


Report = Callable[[DifferentialRing, Callable[[], list[Found]]], None]


def simple_systems(
    ring: DifferentialRing,
    given: Sequence[Basic],
    least: float = 0,
    report: Report = lambda ring, build: None,
) -> tuple[DifferentialRing, list[Found]]:
    """The cases of at least a dimension, most general first, and the ring that they need."""
    results: dict[DifferentialRing, list[Found]] = {}

    def compute(ring: DifferentialRing, meter: Meter) -> Result:
        found = results[ring] = cases_in_ring(ring, given, least, meter, report)
        return Result(ring, [case.chain for case in found], None)

    ring = settled(ring, compute).ring
    return ring, sorted(results[ring], key=lambda case: case.chain.generality(), reverse=True)


def _annuls_a_special_function(ring: DifferentialRing, chain: Chain) -> bool:
    """``besselj(0, x) = 0`` solves Bessel's equation, so only the values show that it is false."""
    letters = alphabet(ring)
    for p in chain.elements if ring.adjoined else ():
        family = letters.family_of.get(letters.generators[p.leading_jet.function])
        if family is not None and family.kind == "special":
            e = Writer(ring).expr(p)
            is_explicit = not e.has(*letters.unknown) and not any(
                s.is_rational for s in e.free_symbols
            )
            if is_explicit and p in shown_equations(ring, chain.elements) and is_seen_nonzero(e):
                return True
    return False


def cases_in_ring(
    ring: DifferentialRing,
    given: Sequence[Basic],
    least: float = 0,
    meter: Meter | None = None,
    report: Report = lambda ring, build: None,
) -> list[Found]:
    """The cases in the ring as it is."""
    space, admits = JetSpace(alphabet(ring).order, meter), admission(ring)

    def is_wanted(chain: Chain) -> bool:
        if _annuls_a_special_function(ring, chain):
            return False
        return not least or chain_dimension(wrap_chain(ring, chain)) >= least

    splitter = Splitter(
        space,
        shown=lambda chain: shown_equations(ring, chain.elements),
        admits=admits,
        # The staircase of a ring that holds only some derivatives of a function bounds nothing.
        least=0 if alphabet(ring).composites else least,
        wanted=is_wanted,
    )
    own = sum(not isinstance(relation, Ne) for relation in given)

    def of_reading(reading: Reading, earlier: list[Found]) -> list[Found]:
        reader = Reader(ring, space, lambda h: reading.assumed.get(h, False))
        start = tuple((reader.fraction(h).numerator, zero) for h, zero in reading.assumed.items())

        def can_fail(h: Polynomial) -> bool:
            """A power does not vanish, unless its base does."""
            if not ring.adjoined or not (e := Writer(ring).expr(h)).is_Pow:
                return True
            return not e.base.is_number and reading.assumed.get(e.base, True)

        def shown(case: SimpleCase) -> Found:
            return Found(
                case.chain,
                case.projection.shortened(case.inequations),
                list(filter(can_fail, shown_inequations(ring, case.inequations))),
                [(*start, *path) for path in case.paths],
            )

        cases = []
        for case in splitter.cases(reading.equations, reading.inequations):
            cases.append(case)
            report(ring, lambda: [*earlier, *map(shown, cases)])
        joiner = Joiner(reading.equations[own:], [h for h, zero in start if not zero], admits)
        return list(map(shown, joiner.joined(cases)))

    found: list[Found] = []
    for reading in readings(ring, space, given):
        found += of_reading(reading, found)
    return found
