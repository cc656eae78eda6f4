"""From the formulas of SBML and PEtab to SymPy. No text is ever evaluated as Python."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from importlib import import_module
from math import isfinite
from typing import Any

import sympy
from sympy import Add, And, Dummy, Expr, Mul, Or, Piecewise, Rational, S, Symbol, log

from ...algebra.conversion.entry import meant_by

TIME = Dummy("time")
_LARGEST_EXPONENT = 1000  # so that a short formula cannot fill the memory

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "plus": Add,
    "times": Mul,
    "minus": lambda a, b=None: -a if b is None else a - b,
    "divide": lambda a, b: a / b,
    "root": lambda n, a: a ** (1 / n),
    "ln": log,
    "log": lambda base, a: log(a) / log(base),
    "and": And,
    "or": Or,
    "not": sympy.Not,
    "lt": sympy.Lt,
    "leq": sympy.Le,
    "gt": sympy.Gt,
    "geq": sympy.Ge,
    "eq": sympy.Eq,
    "neq": sympy.Ne,
    "abs": sympy.Abs,
    "min": sympy.Min,
    "max": sympy.Max,
    "floor": sympy.floor,
    "ceiling": sympy.ceiling,
    **{
        name: getattr(sympy, name)
        for name in (
            "exp",
            "sin",
            "cos",
            "tan",
            "cot",
            "sec",
            "csc",
            "sinh",
            "cosh",
            "tanh",
            "coth",
        )
    },
    **{
        f"arc{name}": getattr(sympy, f"a{name}")
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
    },
}


def optional(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise ImportError(
            f"reading model files needs {module}; install the extra 'petab' of sympy-diffalg"
        ) from None


def exact(number: float, where: str) -> Expr:
    """The decimal or the simple fraction that a file gave."""
    if not isfinite(number):
        raise ValueError(f"{where} is {number}; give it a finite value")
    return meant_by(number)


class Formulas:
    """Converts the trees of libSBML. Every id becomes a symbol, and the time becomes ``TIME``."""

    def __init__(self, model: Any) -> None:
        self.model, self.libsbml = model, optional("libsbml")

    def parse(self, text: str, where: str) -> Expr:
        """A formula from a table, in which ``**`` is a power and ``log`` is natural."""
        libsbml = self.libsbml
        settings = libsbml.L3ParserSettings()
        settings.setModel(self.model)  # so that an id such as pi stays an id
        settings.setComparisonCaseSensitivity(True)
        settings.setParseLog(libsbml.L3P_PARSE_LOG_AS_LN)
        settings.setParseUnits(False)
        tree = libsbml.parseL3FormulaWithSettings(text.replace("**", "^"), settings)
        if tree is None:
            raise ValueError(f"{where} is no formula: {text!r}")
        return self.expr(tree, where)

    def expr(
        self,
        tree: Any,
        where: str,
        bound: Mapping[str, Expr] | None = None,
        calls: tuple[str, ...] = (),
    ) -> Expr:
        """``bound`` has the local names, and ``calls`` the functions that are being expanded."""
        if tree is None:
            raise ValueError(f"{where} has no formula")
        libsbml, kind, name = self.libsbml, tree.getType(), tree.getName() or tree.getOperatorName()
        constants = {
            libsbml.AST_NAME_TIME: TIME,
            libsbml.AST_NAME_AVOGADRO: Rational("6.02214179e23"),
            libsbml.AST_CONSTANT_PI: S.Pi,
            libsbml.AST_CONSTANT_E: S.Exp1,
            libsbml.AST_CONSTANT_TRUE: S.true,
            libsbml.AST_CONSTANT_FALSE: S.false,
        }
        if kind in constants:
            return constants[kind]
        if kind == libsbml.AST_NAME:
            return (bound or {}).get(name, Symbol(name))
        if kind in (libsbml.AST_INTEGER, libsbml.AST_RATIONAL):
            return Rational(tree.getNumerator(), tree.getDenominator())
        if kind == libsbml.AST_REAL_E:
            return exact(tree.getMantissa(), where) * self._power(
                where, S(10), S(tree.getExponent())
            )
        if tree.isNumber():
            return exact(tree.getValue(), f"a number in {where}")
        args = [
            self.expr(tree.getChild(k), where, bound, calls) for k in range(tree.getNumChildren())
        ]
        if kind == libsbml.AST_FUNCTION:
            return self._call(name, args, where, calls)
        try:
            if kind in (libsbml.AST_POWER, libsbml.AST_FUNCTION_POWER):
                return self._power(where, *args)
            if kind == libsbml.AST_FUNCTION_PIECEWISE:
                if len(args) % 2 == 0:
                    raise ValueError(f"a piecewise in {where} has no otherwise; add one")
                return Piecewise(*zip(args[::2], [*args[1::2], S.true], strict=True))
            if kind in (libsbml.AST_FUNCTION_DELAY, libsbml.AST_FUNCTION_RATE_OF):
                name = "delay" if kind == libsbml.AST_FUNCTION_DELAY else "rateOf"
            name = {"sqrt": "root", "log10": "log", "ceil": "ceiling"}.get(name, name)
            name = "ln" if kind == libsbml.AST_FUNCTION_LN else name
            if name not in _FUNCTIONS:
                raise ValueError(f"{name} in {where} is not supported")
            return _FUNCTIONS[name](*args)
        except TypeError:
            raise ValueError(
                f"{name} in {where} has the wrong number or kind of arguments"
            ) from None

    @staticmethod
    def _power(where: str, base: Expr, exponent: Expr) -> Expr:
        if exponent.is_Rational and abs(exponent) > _LARGEST_EXPONENT:
            raise ValueError(f"an exponent in {where} is above {_LARGEST_EXPONENT}")
        return base**exponent

    def _call(self, name: str, args: list[Expr], where: str, calls: tuple[str, ...]) -> Expr:
        if name == "log2" and len(args) == 1 and not self.model.getFunctionDefinition(name):
            return log(args[0]) / log(2)
        definition = self.model.getFunctionDefinition(name)
        if definition is None or name in calls or definition.getNumArguments() != len(args):
            raise ValueError(
                f"{name} in {where} is no function of {len(args)} arguments that the model defines"
            )
        bound = {definition.getArgument(k).getName(): a for k, a in enumerate(args)}
        return self.expr(definition.getBody(), f"the function {name}", bound, (*calls, name))
