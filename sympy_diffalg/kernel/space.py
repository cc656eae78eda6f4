"""The FLINT context of one computation.

FLINT's cost per term grows with the number of variables, and a change of context costs
more than most operations (about the product of the two sizes, per term). So a space holds
only the variables met so far, numbered in order of appearance by their *slot*, and grows
in steps. A polynomial moves to the larger context when it is next used.

A space is mutable and belongs to one computation. Finished objects are never computed
with in place: each query works in a ``fork``, which keeps them safe to share.
"""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from operator import ge
from typing import Any

from flint import fmpz_mpoly, fmpz_mpoly_ctx

from .jets import Coefficient, JetIndex, JetOrder, Key, Variable
from .work import Meter, OutOfWork

Raw = Any
"""An ``fmpz_mpoly``."""

# Above this product of context sizes, printing and parsing beats project_to_context.
_TEXT_THRESHOLD = 2000
_KEPT_FACTORS = 32
_NAME = re.compile(r"v(\d+)")


@cache
def flint_context(size: int) -> Any:
    return fmpz_mpoly_ctx.get(("v", size), "lex")


def move(raw: Raw, context: Any, slots: dict[int, int] | None = None) -> Raw:
    """Rewrite ``raw`` in another context; ``slots`` renumbers the variables that it uses."""
    source = raw.context()
    if slots is None and source is context:
        return raw
    if source.nvars() * context.nvars() <= _TEXT_THRESHOLD:
        if slots is None or source is not context:
            return raw.project_to_context(context, mapping=slots)
        # project_to_context ignores the mapping when the context stays the same.
        return raw.compose(*(context.gen(slots.get(i, 0)) for i in range(source.nvars())))
    return fmpz_mpoly(str(raw) if slots is None else renumbered_text(raw, slots), context)


def renumbered_text(raw: Raw, slots: dict[int, int]) -> str:
    return _NAME.sub(lambda match: f"v{slots[int(match[1])]}", str(raw))


class JetSpace:
    """The variables in use, with their ranks."""

    def __init__(self, order: JetOrder, meter: Meter | None = None) -> None:
        self.order = order
        self.meter = meter or Meter()
        self.variables: list[Variable] = []
        self.keys: list[Key] = []
        self.is_jet: list[bool] = []
        self.context = flint_context(8)
        self.factors_fully = True  # otherwise polynomials are split by gcds alone
        # Polynomials that are met again and again, kept with all that is known of them.
        self.generators: dict[int, Any] = {}
        self.irreducibles: deque[Any] = deque(maxlen=_KEPT_FACTORS)
        self._descendants: dict[int, tuple[int, dict[int, int]]] = {}
        self._slots: dict[Variable, int] = {}
        self._successors: dict[tuple[int, int], int | None] = {}

    def slot(self, variable: Variable) -> int:
        slot = self._slots.get(variable)
        if slot is None:
            slot = self._slots[variable] = len(self.variables)
            self.variables.append(variable)
            self.keys.append(self.order.key(variable))
            self.is_jet.append(
                isinstance(variable, JetIndex)
                and not self.order.unknowns[variable.function].arbitrary
            )
            if slot == self.context.nvars():
                # FLINT packs eight small exponents into a word.
                self.context = flint_context(slot + 8 * max(1, slot // 16))
        return slot

    def reserve(self, count: int) -> None:
        """Make room for so many more variables at once."""
        if (size := -(-(len(self.variables) + count) // 8) * 8) > self.context.nvars():
            self.context = flint_context(size)

    def jet(self, slot: int) -> JetIndex:
        variable = self.variables[slot]
        assert isinstance(variable, JetIndex)
        return variable

    def descendants(self, slot: int) -> dict[int, int]:
        """The slots of the proper derivatives of a jet, each with the value 1."""
        seen, found = self._descendants.get(slot) or (0, {})
        if seen < len(self.variables):
            function, orders = self.jet(slot)
            for i, other in enumerate(self.variables[seen:], seen):
                is_sibling = self.is_jet[i] and other[0] == function and i != slot
                if is_sibling and all(map(ge, other[1], orders)):
                    found[i] = 1
            self._descendants[slot] = len(self.variables), found
        return found

    def successor(self, slot: int, derivation: int) -> int | None:
        """The slot of the derivative of a variable: -1 if that is 1, None if it is 0."""
        if (slot, derivation) not in self._successors:
            variable = self.variables[slot]
            found = None
            if isinstance(variable, Coefficient):
                if variable.derivation == derivation:
                    found = -1
            elif derivation in self.order.unknowns[variable.function].arguments:
                found = self.slot(variable.differentiated(derivation))
            self._successors[slot, derivation] = found
        return self._successors[slot, derivation]

    @contextmanager
    def allowance(self, work: float) -> Iterator[None]:
        """Run a block that is worth only so much work, and leave it quietly when that is spent."""
        outer = self.meter
        inner = self.meter = Meter(work, outer)
        try:
            yield
        except OutOfWork as error:
            if error.args[0] is not inner:
                raise
        finally:
            self.meter = outer

    def fork(
        self,
        order: JetOrder | None = None,
        rename: Callable[[Variable], Variable] | None = None,
        meter: Meter | None = None,
    ) -> JetSpace:
        """An independent space with the same slots, so that polynomials pass into it for free."""
        other = JetSpace(order or self.order, meter or self.meter)
        if order is None and rename is None:
            other.variables = self.variables.copy()
            other.keys = self.keys.copy()
            other.is_jet = self.is_jet.copy()
            other._slots = self._slots.copy()
            other.context = self.context
        else:
            for variable in self.variables:
                other.slot(rename(variable) if rename else variable)
        return other
