"""Formulas that are given as text, by the grammar of PEtab. No text is ever evaluated as Python.

The grammar is that of the section "Math expressions syntax" in the specification of PEtab 2.0. From
the tightest to the loosest, its operators are ``^``, which groups from the right; the signs and
``!``; ``*`` and ``/``; ``+`` and ``-``; the comparisons; and ``&&`` and ``||``, which rank equally.
Version 1 states no grammar, and its files also write a power as ``**``.

The text is cut into tokens, each character of which must be accounted for. Then an operator waits
on a stack until one comes that binds less tightly (Dijkstra's shunting yard), so that neither the
length nor the depth of a formula is limited.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import NamedTuple

from sympy import Basic, Expr, Rational, S, Symbol

from .formulas import AVOGADRO, OPERATIONS, TIME, apply, exact, number
from .mathml import MathML

ID = re.compile(r"[A-Za-z_][A-Za-z_0-9]*")
_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?"
NUMBER = re.compile(rf"[+-]?{_DECIMAL}")
_TOKEN = re.compile(
    rf"(?P<number>{_DECIMAL})|(?P<call>{ID.pattern})\s*\(|(?P<name>{ID.pattern})"
    r"|(?P<mark>\*\*|&&|\|\||[<>=!]=|[-+*/^<>!(),])|(?P<other>\S)"
)
_LOGIC, _COMPARISON, _SUM, _SUBTRAHEND, _PRODUCT, _SIGN, _POWER = range(1, 8)
_PREFIX = {"+": "plus", "-": "minus", "!": "not"}
_INFIX = {
    "&&": ("and", _LOGIC),
    "||": ("or", _LOGIC),
    "<": ("lt", _COMPARISON),
    "<=": ("leq", _COMPARISON),
    ">": ("gt", _COMPARISON),
    ">=": ("geq", _COMPARISON),
    "==": ("eq", _COMPARISON),
    "!=": ("neq", _COMPARISON),
    "+": ("plus", _SUM),
    "-": ("plus", _SUM),
    "*": ("times", _PRODUCT),
    "/": ("divide", _PRODUCT),
    "^": ("power", _POWER),
    "**": ("power", _POWER),
}
_SYNONYMS = {"pow": "power", "ceil": "ceiling"} | {
    f"a{name[3:]}": name for name in OPERATIONS if name.startswith("arc")
}
_CONSTANTS = {
    "time": TIME,
    "true": S.true,
    "false": S.false,
    "pi": S.Pi,
    "exponentiale": S.Exp1,
    "avogadro": AVOGADRO,
}


class _Waiting(NamedTuple):
    """An operator, or with the rank 0 an open parenthesis."""

    name: str
    rank: int
    first: int  # the position of its first operand on the stack of values


def decimal(text: str) -> Expr:
    """The value of a ``NUMBER``. Programs that write tables print 1/3 as a double."""
    return exact(float(text), text) if repr(float(text)) == text else Rational(text)


def names_in(text: str) -> set[str]:
    return {match["name"] for match in _TOKEN.finditer(text) if match["name"]}


def _tokens(text: str, where: str) -> Iterator[tuple[str, str, int]]:
    for match in _TOKEN.finditer(text):
        kind = str(match.lastgroup)
        if kind == "other":
            raise ValueError(
                f"{where}: {text!r} is no formula, since character {match.start() + 1} is "
                f"{match[0]!r} ({unicodedata.name(match[0], 'unnamed').lower()}); write it with "
                "ids, numbers like 1.5e-3, and + - * / ^ ( )"
            )
        yield kind, match[kind], match.start() + 1
    yield "mark", "", len(text) + 1


def parse(text: str, where: str, is_id: Callable[[str], bool], functions: MathML) -> Expr:
    """The formula. A name such as ``time`` or ``pi`` is a symbol, too, if it is an id."""
    values: list[Basic] = []
    waiting = [_Waiting("", 0, 0)]

    def finish() -> None:
        name, _, first = waiting.pop()
        args, known = values[first:], _SYNONYMS.get(name, name)
        if known in OPERATIONS:
            values[first:] = [apply(known, args, where)]
        elif name != "(":
            values[first:] = [functions.call(name, args, where)]

    def leaf(name: str) -> Basic:
        if is_id(name):
            return Symbol(name)
        if name.lower() in ("inf", "infinity", "nan"):
            return exact(float(name), f"{where}: a number")
        return _CONSTANTS.get(name, Symbol(name))

    def fault(cause: str) -> ValueError:
        return ValueError(f"{where}: {text!r} is no formula; at character {place}, {cause}")

    needs_operand = True
    for kind, token, place in _tokens(text, where):  # noqa: B007  (``fault`` reads the place)
        if needs_operand:
            if kind in ("number", "name"):
                values.append(decimal(token) if kind == "number" else leaf(token))
                needs_operand = False
            elif kind == "call" or token == "(":
                waiting.append(_Waiting(token, 0, len(values)))
            elif token in _PREFIX:
                waiting.append(_Waiting(_PREFIX[token], _SIGN, len(values)))
            else:
                raise fault("a number or an id is missing")
        elif token in _INFIX:
            name, rank = _INFIX[token]
            while waiting[-1].rank > rank:
                finish()
            if waiting[-1].rank == rank == _COMPARISON:
                # The grammar reads (a < b) < c, and a person reads a chain.
                raise fault("a comparison follows another; write a < b && b < c, or (a < b) < c")
            # All terms of a sum, and all factors of a product, wait for one operator.
            if name not in ("plus", "times") or waiting[-1][:2] != (name, rank):
                if waiting[-1].rank == rank != _POWER:
                    finish()
                waiting.append(_Waiting(name, rank, len(values) - 1))
            if token == "-":
                waiting.append(_Waiting("minus", _SUBTRAHEND, len(values)))
            needs_operand = True
        elif token in (",", ")", ""):
            while waiting[-1].rank:
                finish()
            if token == ",":
                if waiting[-1].name in ("", "("):
                    raise fault("a comma stands outside a function; write numbers like 1.5")
                needs_operand = True
            elif (token == ")") != (len(waiting) > 1):
                raise fault("the parentheses do not match")
            elif token:
                finish()
        else:
            raise fault(f"an operator is missing before {token}")
    return number(values[0])
