"""Equations as text, in the notation of papers and of BLAD. Nothing is evaluated as Python."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import Any

import sympy
from sympy import Add, Eq, Expr, Mul, Ne, Rational, Symbol
from sympy.core.function import AppliedUndef

from ..conversion.applications import Application
from ..conversion.sizes import MAX_DEGREE, MAX_DEPTH, MAX_ORDER, check_count
from ..functions.special import TABLE

_TOKEN = re.compile(
    r"[ \t\r]*(\d+\.?\d*(?:[eE][-+]?\d{1,3}(?!\d))?|\.\d+|[^\W\d]\w*(?:(?<=_)\{[\w, ]*\})?"
    r"|\*\*|==|!=|<>|[-+*/^=()\[\],;\n'′″])"
)


_ELEMENTARY = "sin cos tan cot sec csc sinh cosh tanh coth exp log sqrt".split()  # noqa: SIM905
_FUNCTIONS = {name: getattr(sympy, name) for name in _ELEMENTARY} | {"ln": sympy.log}
_FUNCTIONS |= {f.__name__: f for f in TABLE if f is not sympy.hyper}


class _Parser:
    def __init__(
        self, text: str, variables: list[Symbol], known: list[Expr], composite: list[Any]
    ) -> None:
        self.composite = {f.__name__: f for f in composite}
        self.variables, self.depth = variables, 0
        self.names: dict[str, list[Expr]] = {}
        for atom in (*known, *variables):
            self.names.setdefault(atom.name, []).append(atom)
        self.tokens: list[str] = []
        text, position = text.strip().replace("″", "''").replace("′", "'").replace("−", "-"), 0
        while position < len(text):
            if not (match := _TOKEN.match(text, position)):
                raise ValueError(
                    f"cannot read {text[position : position + 20].strip()!r}; remove it"
                )
            self.tokens.append(match[1])
            position = match.end()
        self.tokens.reverse()

    def peek(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def accept(self, *options: str) -> str:
        return self.tokens.pop() if self.tokens and self.peek() in options else ""

    def unexpected(self, wanted: str) -> ValueError:
        return ValueError(
            f"expected {wanted}, but found {repr(self.peek()) if self.tokens else 'the end'}"
        )

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.unexpected(repr(token))

    def system(self) -> Any:
        listed = self.accept("[")
        found = [self.relation()]
        while self.accept(",", ";", "\n"):
            if self.peek() not in ("", "\n", "]"):
                found.append(self.relation())
        if listed:
            self.expect("]")
        if self.tokens:
            raise self.unexpected("an operator")
        return found if listed or len(found) > 1 else found[0]

    def relation(self) -> Any:
        left = self.sum()
        if sign := self.accept("=", "==", "!=", "<>"):
            return (Eq if sign[0] == "=" else Ne)(left, self.sum(), evaluate=False)
        return left

    def sum(self) -> Expr:
        terms = [self.product()]
        while self.peek() in ("+", "-"):
            terms.append(self.product())
        return Add(*terms)

    def product(self) -> Expr:
        factors, divided = [self.power()], False
        while True:
            if sign := self.accept("*", "/"):
                divided, factor = sign == "/", self.power()
                if divided and factor == 0:
                    raise ValueError("the text divides by zero")
                factors.append(1 / factor if divided else factor)
            elif self.peek() == "(" or self.peek()[:1].isalpha():
                if divided:
                    raise ValueError(
                        f"a division followed by {self.peek()!r} is ambiguous; add * or parentheses"
                    )
                factors.append(self.power())
            else:
                return Mul(*factors)

    def power(self) -> Expr:
        self.depth += 1
        check_count("the depth of nested parentheses", self.depth, MAX_DEPTH)
        if sign := self.accept("+", "-"):
            result = self.power() * (-1 if sign == "-" else 1)
        else:
            result = self.atom()
            if sign := self.accept("^", "**"):
                result = self.raised(result, ambiguous=sign == "^" and self.peek() == "(")
        self.depth -= 1
        return result

    def raised(self, base: Expr, *, ambiguous: bool) -> Expr:
        exponent = self.power()
        if ambiguous and isinstance(base, AppliedUndef) and exponent.is_Integer and exponent > 0:
            raise ValueError(
                f"{base.name}^({exponent}) may be a power or a derivative; use ** or primes"
            )
        if exponent.is_Number:
            # A power of a long number is refused sooner, since SymPy would compute it.
            size = max(
                (n.p.bit_length() + n.q.bit_length() for n in base.atoms(Rational)), default=0
            )
            check_count("an exponent", int(exponent) * (1 + size // 100), MAX_DEGREE)
        return base**exponent

    def atom(self) -> Expr:
        if self.accept("("):
            result = self.sum()
            self.expect(")")
        elif self.peek()[:1].isdigit() or self.peek()[:1] == ".":
            result = Rational(*Fraction(self.tokens.pop()).as_integer_ratio())
        elif self.peek()[:1].isalpha():
            result = self.named(self.tokens.pop())
        else:
            raise self.unexpected("a name, a number or a parenthesis")
        if not (order := self.primes()):
            return result
        along = [x for x in self.variables if result.has(x)]
        if len(along) != 1:
            raise ValueError(
                f"a prime on {result} needs a function of one variable; use subscripts, "
                "or rank the function"
            )
        check_count(f"the order of a derivative of {result}", order, MAX_ORDER)
        return result.diff(along[0], order)

    def primes(self) -> int:
        order = 0
        while self.accept("'"):
            order += 1
        return order

    def arguments(self) -> tuple[Expr, ...]:
        self.expect("(")
        found = [self.sum()]
        while self.accept(","):
            found.append(self.sum())
        self.expect(")")
        return tuple(found)

    def lookup(self, name: str) -> Expr | None:
        found = self.names.get(name, [])
        if len(found) > 1:
            raise ValueError(f"{name} names {len(found)} things in the ring; rename one")
        return found[0] if found else None

    def named(self, name: str) -> Expr:
        if (f := self.lookup(name)) is not None:
            if self.accept("["):
                word = []
                while not self.accept("]"):
                    word.append(self.tokens.pop() if self.tokens else "")
                    self.accept(",")
                    if not self.tokens:
                        raise self.unexpected("']'")
                return self.derivative(f, word)
            applied = ["(", *(part for x in f.args for part in (x.name, ","))][:-1] + [")"]
            if f.args and self.tokens[: -len(applied) - 1 : -1] == applied:
                del self.tokens[-len(applied) :]
            elif f.args and self.peek() == "(":
                raise ValueError(f"{name}(...) must be {f}; for a product write {name}*(...)")
            return f
        if name in self.composite:
            order = self.primes()
            arguments = self.arguments()
            if order and len(arguments) > 1:
                raise ValueError(f"a prime on {name} needs a function of one argument")
            return Application(self.composite[name], arguments, (order,) * len(arguments)).expr()
        if name in _FUNCTIONS and self.peek() == "(":
            try:
                return _FUNCTIONS[name](*self.arguments())
            except TypeError:
                raise ValueError(f"{name} takes another number of arguments") from None
        stem, _, subscript = name.rpartition("_")
        if (f := self.lookup(stem)) is not None and f.args and not subscript.strip("{}").isdigit():
            names = sorted((re.escape(x.name) for x in self.variables), key=len, reverse=True)
            return self.derivative(f, re.findall("|".join([*names, r"[^\s,{}]"]), subscript))
        if self.peek() == "(":
            raise ValueError(f"{name} is no function of the ring; rank it, or write {name}*(...)")
        return sympy.pi if name in ("pi", "π") else Symbol(name)

    def derivative(self, f: Expr, word: list[str]) -> Expr:
        variables = {x.name: x for x in self.variables}
        for name in word:
            if name not in variables:
                raise ValueError(f"{name} in a derivative of {f} is not among {self.variables}")
        check_count(f"the order of a derivative of {f}", len(word), MAX_ORDER)
        return f.diff(*map(variables.get, word)) if word else f


def parse(text: str, variables: list[Symbol], known: list[Expr], composite: list[Any]) -> Any:
    if not isinstance(text, str):
        raise TypeError(f"{text} is no text; expressions need no parsing")
    return _Parser(text, variables, known, composite).system()
