"""A quick proof that a polynomial is invertible modulo a triangular set.

Inverting exactly takes resultants in many variables, and is mostly done just to learn that the
inverse exists. With numbers for the free variables, and modulo a prime, the same resultants cost
almost nothing. If they are not zero there, they are not zero at all.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import nmod_mpoly_ctx

from .modular import PRIME, sample
from .polynomial import Polynomial


class TriangularImage:
    """A triangular set modulo a prime, with numbers for all variables but its leaders.

    If the initials are units in the image, the set defines a finite free algebra over the
    local ring of that point. A unit of the image is then a unit there (Nakayama's lemma).
    So a yes is a proof, and a no proves nothing.
    """

    def __init__(self, elements: Sequence[Polynomial]) -> None:
        self._elements = elements[::-1]  # highest leader first, as FLINT's lex order wants
        self._leaders = [t.leader for t in self._elements]
        self._context = nmod_mpoly_ctx.get(("t", len(elements)), modulus=PRIME, ordering="lex")
        self._divisors: dict[int, Any] = {}

    def _image(self, p: Polynomial) -> Any:
        values = {i: sample(PRIME, i) for i in p.degrees if i not in self._leaders}
        terms = {
            tuple(exponents.get(i, 0) for i in self._leaders): coefficient % PRIME
            for exponents, coefficient in p.substitute(values).monomials()
        }
        return self._context.from_dict(terms)

    def _divisor(self, index: int) -> Any:
        """The image of one element, or None if its initial is no unit."""
        if index not in self._divisors:
            t = self._elements[index]
            self._divisors[index] = self._image(t) if self.is_unit(t.initial) else None
        return self._divisors[index]

    def is_unit(self, p: Polynomial) -> bool:
        image = self._image(p)
        for top in range(len(self._elements)):
            if image.degrees()[top] <= 0:
                continue
            for index in range(top, len(self._elements)):
                if image.degrees()[index] > 0:
                    if self._divisor(index) is None:
                        return False
                    image %= self._divisor(index)
            if (degree := int(image.degrees()[top])) > 0:
                divisor = self._divisor(top)
                lower = any(image.degrees()[top + 1 :]) or any(divisor.degrees()[top + 1 :])
                p.space.meter.charge(len(image) * len(divisor) * (10 * degree**2 if lower else 1))
                image = image.resultant(divisor, top)
        return not image.is_zero()
