"""Vector fields on the space of the variables and the unknowns."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sympy import Add, Basic, Derivative, Eq, Expr, S, Symbol, Tuple, count_ops, factor
from sympy.printing.pretty.stringpict import prettyForm

from ..algebra.base import strict
from ..algebra.conversion.applications import is_unknown, jets_in, substituted
from ..algebra.conversion.systems import expression
from ..algebra.jet import in_jets
from ..algebra.sympy_internals import uses_unicode


def _short(e: Expr) -> Expr:
    return min(e.expand(), factor(e), key=count_ops)


class VectorField(Basic):
    """A first-order operator in the variables and the unknowns, such as ``t*d/dx + d/du``.

    ``dict(field)`` and ``field[x]`` give the coefficients. Fields can be added and multiplied by
    expressions. Calling one differentiates an expression along it, derivatives included.

    Parameters
    ==========

    coefficients
        A dict from variables ``x`` and unknowns ``u(x, t)`` to expressions in them.
    conditions
        The equations that bind the arbitrary functions in the coefficients.

    Raises
    ======

    ValueError
        If a key is no variable or unknown, or a coefficient holds a derivative of an unknown.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import VectorField
    >>> x, t = symbols("x t")
    >>> u = Function("u")(x, t)
    >>> boost = VectorField({x: t, u: 1})
    >>> boost + 2*VectorField({t: 1})
    t*d/dx + d/du + 2*d/dt
    >>> boost(u.diff(t) + u*u.diff(x))
    0
    >>> VectorField({t: 1}).commutator(boost)
    d/dx
    """

    __slots__ = ()
    _iterable = False
    _op_priority = 20.0  # above that of Expr, so that x*field comes here

    def __new__(cls, coefficients: Any, conditions: Any = ()) -> Any:
        is_mapping = isinstance(coefficients, Mapping | VectorField)
        pairs = []
        for key, c in dict(coefficients).items() if is_mapping else coefficients:
            if not ((key := strict(key)).is_symbol or is_unknown(key)):
                raise ValueError(f"{key} is no coordinate; use a variable x or an unknown u(x, t)")
            pairs.append((key, expression(c)))
        unknowns = [key for key, _ in pairs if is_unknown(key)]
        for d in (d for _, c in pairs for d in c.atoms(Derivative) if d.expr in unknowns):
            raise ValueError(f"the coefficient with {d} makes no point transformation")
        return super().__new__(cls, Tuple(*(Tuple(*pair) for pair in pairs)), Tuple(*conditions))

    def _hashable_content(self) -> tuple[Any, ...]:
        return Tuple(*sorted(map(Tuple, self.keys(), self.values()), key=str)), self.args[1]

    @property
    def coordinates(self) -> list[Expr]:
        """The variables and unknowns that were given, those with the coefficient zero included."""
        return [key for key, _ in self.args[0]]

    @property
    def conditions(self) -> list[Eq]:
        """The equations that bind the arbitrary functions in the coefficients."""
        return list(self.args[1])

    def items(self) -> list[tuple[Expr, Expr]]:
        """The coordinates with their nonzero coefficients."""
        return [(key, c) for key, c in self.args[0] if c != 0]

    def keys(self) -> list[Expr]:
        """The coordinates whose coefficient is not zero."""
        return [key for key, _ in self.items()]

    def values(self) -> list[Expr]:
        """The nonzero coefficients."""
        return [c for _, c in self.items()]

    def __getitem__(self, key: Any) -> Expr:
        if isinstance(key, int):
            raise TypeError("a vector field is indexed by a coordinate; dict(field) lists them")
        return dict(self.items()).get(key, S.Zero)

    def __add__(self, other: Any) -> Any:
        if other == 0:
            return self
        if not isinstance(other, VectorField):
            return NotImplemented
        keys = dict.fromkeys([*self.coordinates, *other.coordinates])
        conditions = dict.fromkeys([*self.conditions, *other.conditions])
        return VectorField({key: self[key] + other[key] for key in keys}, conditions)

    def __mul__(self, scale: Any) -> Any:
        if isinstance(scale, VectorField):
            return NotImplemented
        return VectorField([(key, c * scale) for key, c in self.args[0]], self.conditions)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __truediv__(self, scale: Any) -> Any:
        return self * (S.One / scale)

    def __call__(self, expr: Any) -> Expr:
        """The derivative of an expression along the prolonged field."""
        expr, unknowns = expression(expr), list(filter(is_unknown, self.coordinates))
        unknowns = unknowns or [j.expr if j.is_Derivative else j for j in jets_in(expr)]
        shifts = [(x, c) for x, c in self.items() if x.is_symbol]
        # By the characteristic Q, the field is a total derivative and a variation of the unknowns.
        total = Add(*(c * expr.diff(x) for x, c in shifts))
        for jet in jets_in(expr):
            u = jet.expr if jet.is_Derivative else jet
            if u in unknowns:
                q = self[u] - Add(*(c * u.diff(x) for x, c in shifts))
                total += expr.diff(jet) * (q.diff(*jet.variable_count) if jet.is_Derivative else q)
        return _short(total.expand())

    def commutator(self, other: VectorField) -> VectorField:
        """The Lie bracket of this field and another."""
        both = 0 * (self + other)
        a, b = both + self, both + other
        return VectorField(
            {key: _short(a(b[key]) - b(a[key])) for key in both.coordinates}, both.conditions
        )

    def _terms(self) -> list[tuple[bool, Expr, Symbol]]:
        names = {u: Symbol(u.name) for u in self.coordinates if is_unknown(u)}
        terms = [(substituted(c, names), names.get(key, key)) for key, c in self.items()]
        terms = [(c.xreplace({d: in_jets(d) for d in c.atoms(Derivative)}), x) for c, x in terms]
        signs = [not c.is_Add and c.could_extract_minus_sign() for c, _ in terms]
        return [(minus, -c if minus else c, x) for minus, (c, x) in zip(signs, terms, strict=True)]

    def _joined(self, printer: Any, term: str, bracket: str, times: str) -> str:
        text = ""
        for minus, c, x in self._terms():
            scale = bracket.format(printer._print(c)) if c.is_Add else printer._print(c)
            text += (" - " if minus else " + ") if text else "-" * minus
            text += ("" if c == 1 else scale + times) + term.format(printer._print(x))
        return text or "0"

    @property
    def _shown_conditions(self) -> list[Eq]:
        return [Eq(*map(in_jets, e.args), evaluate=False) for e in self.conditions]

    def _sympystr(self, printer: Any) -> str:
        where = " and ".join(
            " = ".join(map(printer._print, e.args)) for e in self._shown_conditions
        )
        return self._joined(printer, "d/d{}", "({})", "*") + (f" where {where}" if where else "")

    def _latex(self, printer: Any) -> str:
        where = "".join(rf", \quad {printer._print(e)}" for e in self._shown_conditions)
        return self._joined(printer, r"\partial_{{{}}}", r"\left({}\right)", r" \, ") + where

    def _pretty(self, printer: Any) -> prettyForm:
        d, times = ("∂", "⋅") if uses_unicode(printer) else ("d", "*")
        parts: list[Any] = []
        for minus, c, x in self._terms():
            parts += [(" - " if minus else " + ") if parts else "-" * minus]
            scale = prettyForm(*printer._print(c).parens()) if c.is_Add else printer._print(c)
            parts += [*([] if c == 1 else [scale, times]), f"{d}/{d}", printer._print(x)]
        for k, e in enumerate(self._shown_conditions):
            parts += [" and " if k else " where ", printer._print(e)]
        return prettyForm(*prettyForm("").right(*(parts or ["0"])))
