"""The result of ``identifiability``."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from enum import Enum
from typing import Any

from sympy import Expr, Tuple
from sympy.printing.defaults import Printable
from sympy.printing.pretty.stringpict import prettyForm

from ..algebra.text.notation import safe_names, text_latex
from ..algebra.text.printing import stacked


class Identifiability(str, Enum):
    """A verdict. It equals its string.

    Examples
    ========

    >>> from sympy_diffalg import Identifiability
    >>> Identifiability.GLOBALLY == "globally"
    True
    """

    GLOBALLY = "globally"
    LOCALLY = "locally"
    NONIDENTIFIABLE = "nonidentifiable"

    def __str__(self) -> str:
        return str(self.value)

    def __repr__(self) -> str:
        return repr(self.value)

    def _latex(self, printer: Any) -> str:
        return text_latex(self.value)


class IdentifiabilityResult(Printable, Mapping[Expr, Identifiability]):
    """A verdict for each quantity, which prints as a table.

    ``assumptions`` lists what the verdicts rest on. ``error_probability`` bounds the chance that
    the random point of the rank test was unlucky. ``solutions`` is the number of values that the
    identifiable quantities can take together, or None after the local test alone and
    where elementary functions or special starts leave it open.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import StateSpaceModel, identifiability
    >>> t, a = symbols("t a")
    >>> x, y = Function("x")(t), Function("y")(t)
    >>> result = identifiability(StateSpaceModel({x: -a**2*x}, {y: x}))
    >>> result[a], result.solutions
    ('locally', 2)
    """

    def __init__(
        self,
        verdicts: Mapping[Expr, Identifiability],
        assumptions: list[str],
        error_probability: float,
        solutions: int | None = None,
    ) -> None:
        self._verdicts = dict(verdicts)
        self.assumptions = assumptions
        self.error_probability = error_probability
        self.solutions = solutions

    def __getitem__(self, quantity: Expr) -> Identifiability:
        return self._verdicts[quantity]

    def __iter__(self) -> Iterator[Expr]:
        return iter(self._verdicts)

    def __len__(self) -> int:
        return len(self._verdicts)

    def _sympystr(self, printer: Any) -> str:
        names = [printer.doprint(q) for q in self]
        width = max(map(len, names), default=0)
        return "\n".join(f"{n:{width}}  {v}" for n, v in zip(names, self.values(), strict=True))

    def _pretty(self, printer: Any) -> Any:
        rows = [prettyForm(*printer._print(q).right(f":  {v}")) for q, v in self.items()]
        return stacked(rows or [prettyForm("")])

    def _latex(self, printer: Any) -> str:
        with safe_names(printer, Tuple(*self)):
            body = r" \\ ".join(rf"{printer._print(q)} & \text{{{v}}}" for q, v in self.items())
        return rf"\begin{{array}}{{ll}} {body} \end{{array}}"
