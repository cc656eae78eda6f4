"""The equations of an SBML file in which some ids have other values, which may be symbols.

Each id is replaced by what it stands for, until only states, parameters and the time are left. The
same is done a second time for the values at the start, where initial assignments count too.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any

from sympy import Expr, Function, Pow, S, Symbol, count_ops, expand

from ..pieces import midpoints, piece, switching_times
from .formulas import TIME, fresh, hint, ids, power
from .sbml import SbmlFile


class Names:
    """The names that we must invent. They differ from each other, and from all that are given."""

    def __init__(
        self,
        ids: Collection[str],
        *,
        estimated: Collection[str] = (),
        outputs: Collection[str] = (),
    ) -> None:
        self.ids, self.estimated, self.taken = ids, estimated, {*ids, *outputs}
        self._invented: dict[Any, str] = {}
        self.time = Symbol(self.invent(TIME, "time" if "t" in self.taken else "t"))

    def invent(self, key: Any, wish: str) -> str:
        """The same name for the same key."""
        if key not in self._invented:
            self._invented[key] = fresh(wish, self.taken)
            self.taken.add(self._invented[key])
        return self._invented[key]

    def state(self, name: str) -> Expr:
        """Where PEtab estimates the start of a state, that parameter keeps the id."""
        return Function(self.invent(name, name) if name in self.estimated else name)(self.time)

    def unknown(self, file: SbmlFile, name: str, *, is_state: bool) -> Symbol:
        """The parameter for the unknown value of an id, or for its unknown start."""
        if is_state:
            return Symbol(self.invent((file.path, name), f"{name}_0"))
        is_local = "." in name
        return Symbol(self.invent((file.path, name), name.replace(".", "_")) if is_local else name)


def _replaced(formula: Expr, rule: dict[Expr, Expr]) -> Expr:
    if formula.is_Atom:
        return rule.get(formula, formula)
    powers = [p for p in formula.atoms(Pow) if not p.exp.is_number]
    try:
        for p in sorted(powers, key=count_ops):  # the inner ones first, before SymPy computes them
            power(p.base.xreplace(rule), p.exp.xreplace(rule))
        return formula.xreplace(rule)
    except TypeError:
        raise ValueError(
            f"{formula} compares a value that is not a real number; look for a division by zero"
        ) from None


def _resolved(
    formula: Expr, known: dict[str, Expr], meaning: Callable[[str], Expr | None], time: Expr
) -> Expr:
    """``meaning`` gives the formula for an id, or else enters its value in ``known``.

    A chain of rules may be longer than Python's stack, so the open ids are kept in a dict.
    """
    if formula.is_Symbol and not formula.is_Dummy and formula.name in known:
        return known[formula.name]
    opened = {"": (formula, iter(ids(formula)))}
    while True:
        current, (formula, names) = next(reversed(opened.items()))
        if (name := next((name for name in names if name not in known), None)) is None:
            rule = {s: known[s.name] for s in formula.free_symbols if not s.is_Dummy}
            value = _replaced(formula, rule | {TIME: time})
            if not current:
                return value
            known[current] = value
            del opened[current]
        elif name in opened:
            shown = f"the rate of {name[:-1]}" if name.endswith("'") else name
            raise ValueError(f"{shown} is defined in terms of itself; break that circle")
        elif (inner := meaning(name)) is not None:
            opened[name] = (inner, iter(ids(inner)))


def _jumps(e: Expr, t: Symbol) -> bool:
    times = switching_times([e], t) or []
    pieces = (piece(e, t, place) for place in midpoints(times))
    return any(
        expand((right - left).xreplace({t: time})) != 0
        for time, (left, right) in zip(times, pairwise(pieces), strict=True)
    )


class Instance:
    """``values`` replace those of the file, and ``assigned`` has formulas in ids that do so.

    The time of the file is ``origin`` when that of the equations is zero.
    """

    def __init__(
        self,
        file: SbmlFile,
        names: Names,
        values: Mapping[str, Expr],
        assigned: Mapping[str, Expr] | None = None,
        origin: Expr = S.Zero,
    ) -> None:
        self.file, self.names, self.origin = file, names, origin
        self.values, self.assigned = values, assigned or {}
        if ruled := [name for name in (*values, *self.assigned) if name in file.rules]:
            raise ValueError(f"{ruled[0]} is given by a rule, so it cannot be estimated or set")
        self._at_start = dict(values)
        moving = {*file.changes, *file.rate_rules}
        while True:  # what a compartment dilutes moves, too, and may enter the size of another
            self.states = {x: names.state(x) for x in file.values if x in moving}
            self._now = dict(self.states)
            sizes = {
                v for v in dict.fromkeys(file.volumes.values()) if self.expr(v).has(names.time)
            }
            if moving == (moving := moving | {x for x, v in file.volumes.items() if v in sizes}):
                break
        for size in sorted(sizes, key=str):
            if _jumps(self.expr(size), names.time):
                raise ValueError(
                    f"the size of {size} jumps, and a jump of the concentrations in it is not "
                    "supported; give its species only substance units"
                )

    def expr(self, formula: Expr) -> Expr:
        """A formula in ids, written in the states and the parameters."""

        def meaning(name: str) -> Expr | None:
            if (rule := self.file.rule(name)) is None:
                self._now[name] = self.start(Symbol(name))
            return rule

        return _resolved(formula, self._now, meaning, self.names.time + self.origin)

    def start(self, formula: Expr) -> Expr:
        """Its value at time zero. What the file gives no value is an unknown parameter."""
        file = self.file

        def meaning(name: str) -> Expr | None:
            for lookup in (self.assigned.get, file.rule, file.assigned.get, file.values.get):
                if (value := lookup(name)) is not None:
                    return value
            if name not in file.values:
                raise ValueError(f"{name} is not defined in the model{hint(name, file.ids)}")
            self._at_start[name] = self.names.unknown(file, name, is_state=name in self.states)
            return None

        return _resolved(formula, self._at_start, meaning, self.origin)

    @cached_property
    def rates(self) -> dict[Expr, Expr]:
        return {x: self.file.rate(name, self.expr) for name, x in self.states.items()}

    @cached_property
    def starts(self) -> dict[Expr, Expr]:
        return {x: self.start(Symbol(name)) for name, x in self.states.items()}
