"""From the formulas of an SBML file, which libSBML gives as trees, to SymPy.

Tools write a long sum as a tree that is as deep as the sum is long. So the trees are walked with a
stack of our own, and not by recursion.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from sympy import Basic, Expr, Rational, S, Symbol

from .formulas import AVOGADRO, OPERATIONS, TIME, apply, exact, number, optional, rate_of


class MathML:
    """Converts the trees of one model, and expands the functions that it defines."""

    def __init__(self, model: Any) -> None:
        self.model, self.libsbml = model, (libsbml := optional("libsbml"))
        self._operations = {
            getattr(libsbml, kind): name
            for name in OPERATIONS
            for group in ("", "FUNCTION_", "LOGICAL_", "RELATIONAL_")
            if hasattr(libsbml, kind := f"AST_{group}{name.upper()}")
        }
        self._constants = {
            libsbml.AST_NAME_TIME: TIME,
            libsbml.AST_NAME_AVOGADRO: AVOGADRO,
            libsbml.AST_CONSTANT_PI: S.Pi,
            libsbml.AST_CONSTANT_E: S.Exp1,
            libsbml.AST_CONSTANT_TRUE: S.true,
            libsbml.AST_CONSTANT_FALSE: S.false,
        }

    def expr(self, tree: Any, where: str, bound: Mapping[str, Basic] | None = None) -> Expr:
        """``bound`` has the meanings of the local names."""
        return number(self._value(tree, where, bound or {}, ()))

    def call(
        self, name: str, args: Sequence[Basic], where: str, calls: tuple[str, ...] = ()
    ) -> Basic:
        """A function of the model. ``calls`` has those that are being expanded."""
        definition = self.model.getFunctionDefinition(name)
        if definition is None or name in calls or definition.getNumArguments() != len(args):
            raise ValueError(
                f"{name} in {where} is no known function of {len(args)} arguments; check its "
                "spelling, or define it in the model"
            )
        # Before SBML had rateOf, tools marked a function of their own by this annotation.
        if "wikipedia.org/wiki/Derivative" in definition.getAnnotationString():
            return self._rate(args, where)
        bound = {definition.getArgument(k).getName(): a for k, a in enumerate(args)}
        return self._value(definition.getBody(), f"the function {name}", bound, (*calls, name))

    def _value(
        self, tree: Any, where: str, bound: Mapping[str, Basic], calls: tuple[str, ...]
    ) -> Basic:
        if tree is None:
            raise ValueError(f"{where} has no formula; give it one")
        order, stack, values = [], [tree], list[Basic]()
        while stack:
            operands = self._operands(node := stack.pop())
            order.append((node, len(operands)))
            stack += operands
        for node, count in reversed(order):
            first = len(values) - count
            values[first:] = [self._node(node, values[first:], where, bound, calls)]
        return values[0]

    def _operands(self, node: Any) -> list[Any]:
        """The children, with the terms of the sums in a sum."""
        is_sum, found, stack = node.getType() == self.libsbml.AST_PLUS, [], [node]
        while stack:
            if (top := stack.pop()) is node or is_sum and top.getType() == node.getType():
                stack += map(top.getChild, reversed(range(top.getNumChildren())))
            else:
                found.append(top)
        return found

    def _node(
        self,
        node: Any,
        args: list[Basic],
        where: str,
        bound: Mapping[str, Basic],
        calls: tuple[str, ...],
    ) -> Basic:
        libsbml, kind = self.libsbml, node.getType()
        if kind in self._constants:
            return self._constants[kind]
        if kind == libsbml.AST_NAME:
            return bound.get(node.getName(), Symbol(node.getName()))
        if kind in (libsbml.AST_INTEGER, libsbml.AST_RATIONAL):
            return Rational(node.getNumerator(), node.getDenominator())
        if kind == libsbml.AST_REAL_E:
            scale = apply("power", [S(10), S(node.getExponent())], where)
            return exact(node.getMantissa(), f"a number in {where}") * scale
        if node.isNumber():
            return exact(node.getValue(), f"a number in {where}")
        if kind == libsbml.AST_FUNCTION:
            return self.call(node.getName(), args, where, calls)
        if kind == libsbml.AST_FUNCTION_RATE_OF:
            return self._rate(args, where)
        if (name := self._operations.get(kind)) is None:
            name = "delay" if kind == libsbml.AST_FUNCTION_DELAY else node.getName()
            raise ValueError(f"{name} in {where} is not supported; write it with rules")
        if name in ("log", "root") and len(args) == 1:
            args = [S(10 if name == "log" else 2), *args]
        return apply(name, args[::-1] if name == "log" else args, where)

    @staticmethod
    def _rate(args: Sequence[Basic], where: str) -> Expr:
        if len(args) != 1 or not args[0].is_Symbol or args[0].is_Dummy:
            raise ValueError(f"rateOf in {where} must have one id as its argument")
        return rate_of(args[0].name)
