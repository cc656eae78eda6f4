"""Rankings: which derivatives count as higher, and so get eliminated."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from sympy import Dict, Expr, MatrixBase, Symbol, Tuple, default_sort_key
from sympy.core.function import AppliedUndef, UndefinedFunction
from sympy.core.symbol import Str
from sympy.printing.pretty.stringpict import prettyForm

from .base import Structure, Substitution, strict
from .conversion.applications import FunctionName, is_unknown
from .jet import Jet
from .sympy_internals import uses_unicode

ORDERS = ("grlex", "grevlex", "lex")


class Ranking(Structure):
    """A total order on the derivatives of some unknowns.

    Parameters
    ==========

    blocks
        Lists of unknowns, highest first. Every derivative of an earlier block lies above
        all later blocks, so earlier blocks get eliminated. A bare unknown is a block of
        one. A ``Symbol`` is an unknown constant, on whose values cases are split. A function of
        other expressions, such as ``V`` in ``V(w(t))``, is listed by its name or as it is applied.
    order
        How derivatives compare inside a block; one name, or a list with one for each block.
        ``"grlex"``: by order, then function, then lexicographically in the derivations.
        ``"grevlex"``: the same, but fewer derivatives by the last variable rank higher.
        ``"lex"``: lexicographically in the derivations, then by function.
    weights
        Integers that replace the order by a weighted one. An independent variable has a
        positive weight (default 1), and an unknown any weight (default 0).
    derivations
        Independent variables, highest first. Others follow in the order of the ring.
    arbitrary
        Given functions, such as a force. They and their derivatives are generic coefficients:
        no case is split on them, and no equation can bind them. A function of other expressions is
        given unless it is ranked.

    Raises
    ======

    ValueError
        If an unknown is listed twice, or an order or a weight is not valid.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import DifferentialPolynomial, Ranking
    >>> x, t = symbols("x t")
    >>> u = Function("u")(x, t)
    >>> heat = u.diff(t) - u.diff(x, 2)
    >>> DifferentialPolynomial(heat, Ranking([u])).leader
    Derivative(u(x, t), (x, 2))
    >>> DifferentialPolynomial(heat, Ranking([u], order="lex", derivations=[t, x])).leader
    Derivative(u(x, t), t)
    >>> DifferentialPolynomial(heat, Ranking([u], weights={t: 3})).leader
    Derivative(u(x, t), t)
    """

    __slots__ = ()

    def __new__(
        cls,
        blocks: Any,
        *stored: Any,
        order: Any = "grlex",
        weights: Any = None,
        derivations: Iterable[Symbol] = (),
        arbitrary: Any = (),
    ) -> Any:
        if stored:  # func(*args)
            if len(stored) != 4 or not all(isinstance(part, Tuple) for part in stored):
                raise TypeError("the options of Ranking are keywords, such as order=")
            order, weights, derivations, arbitrary = stored
        blocks = _read_blocks(blocks)
        orders = _read_orders(order, len(blocks))
        variables = read_derivations(derivations)
        given = sorted(read_entries(arbitrary), key=default_sort_key)
        for f in given:
            if f.is_Symbol:
                raise ValueError(f"{f} is no function; a symbol outside the ranking is generic")
        _read_blocks([*blocks, *given])
        weights = _read_weights(weights, blocks, orders)
        return cls._blank(blocks, orders, weights, variables, Tuple(*given))

    @property
    def blocks(self) -> list[list[Expr]]:
        """The blocks, highest first."""
        return [list(map(_shown, block)) for block in self.args[0]]

    @property
    def unknowns(self) -> list[Expr]:
        """The functions and ranked constants, highest first."""
        return [f for block in self.args[0] for f in block if not isinstance(f, FunctionName)]

    @property
    def orders(self) -> list[str]:
        """The name of the order inside each block."""
        return [name.name for name in self.args[1]]

    @property
    def weights(self) -> dict[Expr, int]:
        """The weights that differ from the default."""
        return {key: int(weight) for key, weight in self.args[2]}

    @property
    def derivations(self) -> list[Symbol]:
        """The independent variables whose precedence was given."""
        return list(self.args[3])

    @property
    def arbitrary(self) -> list[Expr]:
        """The given functions."""
        return list(map(_shown, self.args[4]))

    def _rebuilt(self, blocks: list[list[Any]], rename: Substitution = lambda e: e) -> Ranking:
        """This ranking with some unknowns left out, or with blocks added at the bottom."""
        orders = self.orders + ["grlex"] * (len(blocks) - len(self.orders))
        kept = [(block, order) for block, order in zip(blocks, orders, strict=True) if block]
        graded = [read_entry(f) for block, order in kept if order != "lex" for f in block]
        weights = {
            rename(key): weight
            for key, weight in self.weights.items()
            if (rename(key) in graded if any(key in block for block in self.args[0]) else graded)
        }
        return Ranking(
            [block for block, _ in kept],
            order=[order for _, order in kept],
            weights=weights,
            derivations=[rename(x) for x in self.derivations],
            arbitrary=[
                g for g in map(rename, self.args[4]) if isinstance(g, AppliedUndef | FunctionName)
            ],
        )

    def _with(
        self,
        *,
        top: Sequence[Expr] = (),
        derivations: Sequence[Symbol] = (),
        arbitrary: Sequence[Expr] = (),
    ) -> Ranking:
        """This ranking below one more block, or with more derivations or given functions."""
        return Ranking(
            [top] * bool(top) + self.blocks,
            order=["grlex"] * bool(top) + self.orders,
            weights=self.weights,
            derivations=list(dict.fromkeys([*self.derivations, *derivations])),
            arbitrary=[*self.arbitrary, *arbitrary],
        )

    def _above(self, unknowns: Iterable[Expr]) -> Ranking:
        """This ranking above a block of those unknowns that it does not list."""
        known = {*(f for block in self.blocks for f in block), *self.arbitrary}
        missing = [f for f in unknowns if f not in known]
        return self._rebuilt([*self.blocks, missing]) if missing else self

    def _substituted(self, substitute: Substitution) -> Ranking:
        # A ranked constant or name that is given a value is no unknown any more.
        images = [[(f, substitute(f)) for f in block] for block in self.args[0]]
        blocks = [
            [
                g
                for f, g in block
                if isinstance(f, AppliedUndef) or isinstance(g, Symbol | FunctionName)
            ]
            for block in images
        ]
        result = self._rebuilt(blocks, substitute)
        return self if result == self else result

    def _options(self) -> dict[str, Any]:
        orders = self.orders
        options = {
            "order": orders if len(set(orders)) > 1 else next(iter(set(orders) - {"grlex"}), None),
            "weights": self.weights,
            "derivations": self.derivations,
            "arbitrary": self.arbitrary,
        }
        return {name: value for name, value in options.items() if value}

    def _printed_options(self, printer: Any) -> list[str]:
        return [
            f"{name}={value!r}" if name == "order" else f"{name}={printer.doprint(value)}"
            for name, value in self._options().items()
        ]

    def _sympystr(self, printer: Any) -> str:
        parts = [printer.doprint(self.blocks), *self._printed_options(printer)]
        return f"Ranking({', '.join(parts)})"

    _sympyrepr = _sympystr

    def _pretty(self, printer: Any) -> prettyForm:
        blocks = [printer._print([Jet(f) for f in block]) for block in self.args[0]]
        text = (" ≫ " if uses_unicode(printer) else " >> ").join(map(str, blocks)) or "[]"
        return prettyForm(", ".join([text, *self._printed_options(printer)]))

    def _latex(self, printer: Any) -> str:
        blocks = [printer._print([Jet(f) for f in block]) for block in self.args[0]]
        parts = [r" \gg ".join(blocks) or "[]"]
        for name, value in self._options().items():
            if name == "order":
                parts.append(rf"\text{{{value if isinstance(value, str) else ', '.join(value)}}}")
            else:
                parts.append(rf"\text{{{name} }} {printer._print(value)}")
        return r",\ ".join(parts)


def _is_list(value: Any) -> bool:
    if isinstance(value, set | frozenset):
        raise TypeError(f"the set {value} has no order; use a list")
    return isinstance(value, Iterable | MatrixBase) and not isinstance(value, str)


def read_unknown(value: Any) -> Expr:
    """A function or a symbol that can be ranked."""
    if isinstance(value, UndefinedFunction):
        raise ValueError(f"the function {value} needs its arguments, as in {value}(x)")
    unknown = strict(value)
    if isinstance(unknown, Jet) and not unknown.order:
        unknown = unknown.function
    if isinstance(unknown, AppliedUndef) and not is_unknown(unknown):
        raise ValueError(
            f"{unknown} cannot be an unknown: the arguments of a function must be distinct symbols"
        )
    if not isinstance(unknown, Symbol | AppliedUndef):
        raise ValueError(f"{unknown} cannot be ranked: use functions such as y(x), and symbols")
    return unknown


def read_entry(value: Any) -> Any:
    """An unknown, or the name of a function of other expressions."""
    if isinstance(value, AppliedUndef) and not is_unknown(value):
        value = value.func
    if isinstance(value, UndefinedFunction):
        return FunctionName(value)
    return value if isinstance(value, FunctionName) else read_unknown(value)


def _shown(entry: Any) -> Any:
    return entry.function if isinstance(entry, FunctionName) else entry


def _read_each(values: Any, read: Callable[[Any], Any]) -> list[Any]:
    if isinstance(values, set | frozenset):
        return sorted(set(map(read, values)), key=default_sort_key)
    return list(dict.fromkeys(map(read, values if _is_list(values) else [values])))


def read_unknowns(values: Any) -> list[Expr]:
    """One unknown or a collection of them, without repetition."""
    return _read_each(values, read_unknown)


def read_entries(values: Any) -> list[Any]:
    """The same, where names of functions may occur too."""
    return _read_each(values, read_entry)


def given_functions(ranking: Ranking) -> list[Expr]:
    """The arbitrary functions of the independent variables."""
    return [f for f in ranking.args[4] if not isinstance(f, FunctionName)]


def named_functions(ranking: Ranking) -> list[Any]:
    """The functions that are listed by their names, whether ranked or arbitrary."""
    return [f.function for f in sorted(ranking.atoms(FunctionName), key=default_sort_key)]


def _read_blocks(blocks: Any) -> Tuple:
    rows = [
        [read_entry(f) for f in (block if _is_list(block) else [block])]
        for block in (blocks if _is_list(blocks) else [blocks])
    ]
    seen: dict[Any, Expr] = {}
    for row in rows:
        if not row:
            raise ValueError("a block of the ranking is empty; remove it")
        for f in row:
            name = f.func if isinstance(f, AppliedUndef) else _shown(f)
            if name not in seen:
                seen[name] = f
            elif seen[name] == f or FunctionName in (type(f), type(seen[name])):
                raise ValueError(f"the ranking names {f} twice; list each unknown once")
            else:
                raise two_argument_lists(seen[name], f)
    return Tuple(*(Tuple(*row) for row in rows))


def two_argument_lists(first: Expr, second: Expr) -> ValueError:
    return ValueError(
        f"{first.func} is applied to two different argument lists, in {first} and {second}; "
        "give it the same arguments everywhere, or use two functions. If it is a given function, "
        f"pass arbitrary={first.func}"
    )


def _read_orders(order: Any, count: int) -> Tuple:
    names = [str(name) for name in (order if _is_list(order) else [order] * count)]
    if len(names) != count:
        raise ValueError(f"order={names} must have one entry for each of the {count} blocks")
    for name in names:
        if name not in ORDERS:
            raise ValueError(f"unknown order {name!r}; choose from {', '.join(ORDERS)}")
    return Tuple(*map(Str, names))


def read_derivations(derivations: Any) -> Tuple:
    variables = [strict(x) for x in (derivations if _is_list(derivations) else [derivations])]
    for index, x in enumerate(variables):
        if not isinstance(x, Symbol):
            raise ValueError(f"the derivation {x} must be a Symbol")
        if x in variables[:index]:
            raise ValueError(f"the derivation {x} is listed twice; list it once")
    return Tuple(*variables)


def _read_weights(weights: Any, blocks: Tuple, orders: Tuple) -> Tuple:
    pairs = weights.items() if isinstance(weights, Mapping | Dict) else weights or ()
    given = {
        (read_entry if isinstance(key, UndefinedFunction | AppliedUndef) else strict)(key): strict(
            weight
        )
        for key, weight in pairs
    }
    unknowns = [f for block in blocks for f in block]
    graded = [f for block, o in zip(blocks, orders, strict=True) if o.name != "lex" for f in block]
    kept = []
    for key, weight in given.items():
        if not weight.is_Integer:
            raise ValueError(f"the weight {weight} of {key} must be an integer")
        if key not in unknowns and not key.is_Symbol:
            raise ValueError(f"{key} has a weight but is not in the ranking; add it to a block")
        if key not in unknowns and weight < 1:
            raise ValueError(f"the weight {weight} of the derivation {key} must be positive")
        if not (key in graded if key in unknowns else graded):
            raise ValueError(f"the weight of {key} has no effect under order='lex'; remove it")
        if weight != (0 if key in unknowns else 1):
            kept.append(Tuple(key, weight))
    return Tuple(*sorted(kept, key=Tuple.sort_key))
