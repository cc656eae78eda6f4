"""One derivative of an unknown function, in the short notation of differential algebra."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from sympy import (
    Derivative,
    Expr,
    Function,
    S,
    Symbol,
    Tuple,
)
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.pretty.pretty_symbology import pretty_symbol
from sympy.printing.pretty.stringpict import prettyForm

from .base import strict, substitution
from .conversion.applications import Application, application, composites_in, is_unknown, jets_in
from .sympy_internals import substitute_one, uses_unicode
from .text.notation import style, tex_name


class Jet(Function):
    """A derivative of an unknown function, printed as ``u_xy`` or ``y''``.

    ``diff`` gives another ``Jet``, and ``doit`` the ordinary ``Derivative``. A jet is
    accepted wherever a ``Derivative`` is. It holds that derivative as its one argument, so SymPy
    finds ``y.diff(x)`` in an expression of jets. It finds no jet in one of plain derivatives.

    Parameters
    ==========

    function
        An unknown such as ``u(x, y)``, or a derivative of one.
    variables
        Further derivations, as for ``diff``: ``x, 2, y`` is twice by ``x`` and once by ``y``.

    Examples
    ========

    >>> from sympy import Function, latex, symbols
    >>> from sympy_diffalg import Jet
    >>> x, y = symbols("x y")
    >>> u, f = Function("u")(x, y), Function("f")(x)
    >>> Jet(u, x).diff(y)
    u_xy
    >>> (Jet(f)**2).diff(x, 2)
    2*(f*f'' + f'**2)
    >>> Jet(f.diff(x, 2)).doit()
    Derivative(f(x), (x, 2))
    >>> latex(Jet(u, x, 2, y))
    'u_{x x y}'
    """

    # It is a Function only because lambdify takes nothing but those, symbols and derivatives as
    # arguments. It prints and sorts like an atom.
    is_Function = False
    nargs = 1
    is_commutative = True
    _diff_wrt = True

    def __new__(cls, function: Any, *variables: Any) -> Any:
        function = strict(function)
        if isinstance(function, Derivative) and isinstance(function.expr, Jet):
            function, variables = function.expr, (*function.variable_count, *variables)
        if isinstance(function, Jet):
            function = function.doit()
        derivative = Derivative(function, *variables) if variables else function
        steps = derivative.variable_count if isinstance(derivative, Derivative) else ()
        function = derivative.expr if steps else derivative
        if not is_unknown(function) or not all(v.is_Symbol and n.is_Integer for v, n in steps):
            # As after a substitution for the function: an ordinary expression is what is left.
            return derivative
        counts = dict.fromkeys(function.args, S.Zero)
        for variable, count in steps:
            if variable not in counts:
                return S.Zero
            counts[variable] += count
        steps = [(v, n) for v, n in counts.items() if n]
        return Expr.__new__(cls, function.diff(*steps) if steps else function)

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"a Jet is immutable, so it has no {name} to set")
        super().__setattr__(name, value)

    @classmethod
    def class_key(cls) -> tuple[int, int, str]:
        return 5, 0, cls.__name__

    @property
    def function(self) -> Expr:
        """The unknown function, applied to its arguments."""
        plain = self.args[0]
        return plain.expr if plain.is_Derivative else plain

    @property
    def variable_count(self) -> tuple[Tuple, ...]:
        """Pairs of a variable and the number of derivatives by it."""
        counts = dict(self.args[0].variable_count if self.args[0].is_Derivative else ())
        return tuple(Tuple(v, counts[v]) for v in self.function.args if v in counts)

    @property
    def order(self) -> int:
        """The total number of derivatives."""
        return sum(int(count) for _, count in self.variable_count)

    def doit(self, **hints: Any) -> Expr:
        return self.args[0]

    def _eval_derivative(self, variable: Any) -> Expr:
        return Jet(self, variable) if variable in self.function.args else S.Zero

    def subs(self, *args: Any, **options: Any) -> Any:
        if options.get("simultaneous"):
            return Jet(substitution(args, options)(self.doit()))
        return super().subs(*args, **options)

    def _eval_subs(self, old: Any, new: Any) -> Any:
        if isinstance(old, Jet):
            if old.function != self.function:
                return self
            old = old.doit()
        plain = self.doit()
        result = substitute_one(plain, old, new)
        return self if result == plain else Jet(result)

    @property
    def _notation(self) -> str:
        notation = style.get().notation
        several = len(self.function.args) > 1 and notation != "leibniz"
        return (
            "subscript"
            if several
            else "prime"
            if notation == "dot" and self.order > 2
            else notation
        )

    @property
    def precedence(self) -> int:
        """A quotient of differentials needs parentheses under a power."""
        quotient = self.order and self._notation == "leibniz"
        return int(PRECEDENCE["Mul"] + 1 if quotient else PRECEDENCE["Atom"])

    def _spelled(self, name: str, variables: list[str]) -> str:
        if self._notation != "subscript":
            return name + ("'" * self.order if self.order <= 3 else f"^({self.order})")
        if not variables:
            return name
        short = all(len(v.name) == 1 for v in self.function.args) and "_" not in name
        return f"{name}_{''.join(variables)}" if short else f"{name}[{','.join(variables)}]"

    def _word(self) -> list[Symbol]:
        return [v for v, count in self.variable_count for _ in range(count)]

    def _sympystr(self, printer: Any) -> str:
        if self._notation == "leibniz":
            return str(printer._print(self.doit()))
        return self._spelled(self.function.name, [printer._print(v) for v in self._word()])

    def _sympyrepr(self, printer: Any) -> str:
        return f"Jet({', '.join(map(printer._print, (self.function, *self.variable_count)))})"

    def _pretty(self, printer: Any) -> prettyForm:
        if self._notation == "leibniz":
            return (
                prettyForm(*printer._print(self.doit()).parens())
                if self.order
                else prettyForm(pretty_symbol(self.function.name))
            )
        if self._notation == "dot" and uses_unicode(printer):
            dots = ("", "dot", "ddot")[self.order]
            stem, bar, index = self.function.name.partition("_")
            return prettyForm(pretty_symbol(stem + dots + bar + index))
        names = [pretty_symbol(v.name) for v in self._word()]
        return prettyForm(self._spelled(pretty_symbol(self.function.name), names))

    def _latex(self, printer: Any) -> str:
        name, notation = tex_name(self.function.name), self._notation
        closed = f"{{{name}}}" if "_" in name or "^" in name else name
        # Outer braces let a power follow.
        if not self.order:
            return closed if "^" in name else name
        if notation == "dot":
            return rf"\{'d' * self.order}ot{{{name}}}"
        if notation == "leibniz":
            d = "d" if len(self.function.args) == 1 else r"\partial"
            powers = [
                f"^{{{n}}}" * (n > 1)
                for n in (self.order, *(int(n) for _, n in self.variable_count))
            ]
            below = (
                f"{d} {{{tex_name(v.name)}}}{n}"
                for (v, _), n in zip(self.variable_count, powers[1:], strict=True)
            )
            return rf"\frac{{{d}{powers[0]} {name}}}{{{' '.join(below)}}}"
        if notation == "subscript":
            written = f"{closed}_{{{' '.join(tex_name(v.name) for v in self._word())}}}"
            return written if closed == name else f"{{{written}}}"
        name = closed if "^" in name else name
        return name + "'" * self.order if self.order <= 3 else f"{{{name}^{{({self.order})}}}}"


class _Primed(Function):
    """A partial derivative of a composite function, such as ``V'(w)``. It is for printing only."""

    @staticmethod
    def of(found: Application) -> Expr:
        orders = Tuple(*found.orders)
        return Expr.__new__(
            _Primed, Symbol(found.function.__name__), orders, *map(in_jets, found.arguments)
        )

    is_Function = False
    is_commutative = True

    @property
    def _mark(self) -> str:
        orders = list(map(int, self.args[1]))
        return "'" * orders[0] if orders in ([1], [2], [3]) else f"^({','.join(map(str, orders))})"

    def _sympystr(self, printer: Any) -> str:
        return f"{self.args[0].name}{self._mark}({', '.join(map(printer._print, self.args[2:]))})"

    def _pretty(self, printer: Any) -> Any:
        return printer._print(
            Function(pretty_symbol(self.args[0].name) + self._mark)(*self.args[2:])
        )

    def _latex(self, printer: Any) -> str:
        mark = self._mark if "'" in self._mark else f"^{{{self._mark[1:]}}}"
        inside = ", ".join(map(printer._print, self.args[2:]))
        return rf"{{{tex_name(self.args[0].name)}}}{mark}{{\left({inside}\right)}}"


def in_jets(expr: Expr, named: Collection[Any] = ()) -> Expr:
    """``expr`` in jet notation. The ``named`` functions keep their arguments."""
    whole = {j: a for j in jets_in(expr) if (a := application(j)) and a.function in named}
    unchanged = {jet: jet for jet in expr.atoms(Jet)}
    primed = {
        node: _Primed.of(a) for node, a in (composites_in(expr) | whole).items() if any(a.orders)
    }
    jets = (j for j in jets_in(expr) if j not in whole)
    return expr.xreplace({jet: Jet(jet) for jet in jets} | primed | unchanged)
