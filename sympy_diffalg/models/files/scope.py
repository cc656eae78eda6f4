"""The meaning of the names in the tables of a PEtab problem, for one of its models."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import compress

from sympy import Expr, Symbol

from .design import Change, Design, Parameters, cells, is_empty
from .formulas import exact, hint, ids
from .grammar import ID, NUMBER, decimal, names_in, parse
from .sbml import SbmlFile
from .tables import Row


def _number(text: str, row: Row, role: str) -> Expr:
    if NUMBER.fullmatch(text):
        return decimal(text)
    if re.fullmatch(r"[+-]?inf(inity)?", text, re.IGNORECASE):
        return exact(float(text), f"{row.where}: {role}")
    raise ValueError(f"{row.where}: {text!r} is not a finite number; write {role} like 1234.5")


class Scope:
    """Turns cells into formulas in the ids of the model, the parameters and the targets."""

    def __init__(self, file: SbmlFile, design: Design, parameters: Parameters) -> None:
        self.file, self.design, self.parameters = file, design, parameters
        self.mentioned = {name for text in set(design.texts()) for name in names_in(text)}
        targets = {change.target for changes in design.conditions.values() for change in changes}
        introduced = {*parameters.rows, *targets} & self.mentioned
        # A name such as r_k, if it means nothing else, is the local parameter k of the reaction r.
        shorts = [name.replace(".", "_") for name in file.locals]
        self.aliases = {
            short: name
            for short, name in zip(shorts, file.locals, strict=True)
            if short not in file.ids and short not in introduced and shorts.count(short) == 1
        }
        for name, row in design.aliases.items():
            if (target := row["modelEntityId"]) in file.ids and target != name:
                if name in file.ids:
                    raise ValueError(f"{row.where}: {name} is an id of the model; rename the alias")
                self.aliases[name] = target
        self.known = {*file.ids, *self.aliases, *parameters.rows, *introduced}
        self.values: dict[str, Expr] = {}
        for name, row in parameters.rows.items():
            target = self.aliases.get(name, name)
            if target in file.rules or target in self.values:
                cause = "a rule" if target in file.rules else "another row"
                raise ValueError(
                    f"{row.where}: {name} is given by {cause}, so it cannot be estimated or set; "
                    "remove the row"
                )
            self.values[target] = (
                Symbol(name)
                if Symbol(name) in parameters.estimated
                else _number(row["nominalValue"], row, f"the nominalValue of {name}")
            )
        self._outputs: dict[tuple[str, str], Expr] = {}

    def _symbol(self, name: str) -> Symbol:
        return Symbol(self.aliases.get(name, name))

    def _formula(self, text: str, where: str, local: Iterable[str] = ()) -> Expr:
        known = self.known.union(local)
        formula = parse(text, where, known.__contains__, self.file.formulas)
        if foreign := [name for name in ids(formula) if name not in known]:
            remark = " (the time is called time)" if foreign[0] == "t" else hint(foreign[0], known)
            raise ValueError(
                f"{where}: {foreign[0]} is not defined in {self.file.path.name} or the table of "
                f"parameters{remark}"
            )
        return formula.xreplace({Symbol(name): self._symbol(name) for name in ids(formula)})

    def _value(self, text: str, row: Row, role: str) -> Expr:
        """A number, or an id."""
        if text in self.known:
            return self._symbol(text)
        if ID.fullmatch(text) and text.lower() not in ("inf", "infinity"):
            raise ValueError(
                f"{row.where}: {text} is no parameter{hint(text, self.known)}; write a number, or "
                "add it to the table of parameters"
            )
        return _number(text, row, role)

    def changes(self, changes: list[Change]) -> dict[str, Expr]:
        """The new value of each target."""
        found: dict[str, Expr] = {}
        for given, text, row in changes:
            target, is_wide = self.aliases.get(given, given), self.design.version == 1
            if given not in self.known:
                raise ValueError(
                    f"{row.where}: the {'column' if is_wide else 'target'} {given} is no id of "
                    f"{self.file.path.name}{hint(given, self.known)}"
                )
            if is_empty(text):
                continue
            for table, cause in (
                (self.values, "is in the table of parameters, too"),
                (self.file.rules, "is given by a rule"),
                (found, "is set twice at one time"),
            ):
                if target in table:
                    raise ValueError(f"{row.where}: {given} {cause}; set it in one place only")
            found[target] = (
                self._value(text, row, given) if is_wide else self._formula(text, row.where)
            )
        return found

    def _placeholders(self, observable: Row) -> list[str]:
        """In the order of the cells that fill them."""
        if declared := cells(observable["observablePlaceholders"]):
            if clash := [p for p in declared if p in self.known or declared.count(p) > 1]:
                raise ValueError(
                    f"{observable.where}: the placeholder {clash[0]} is taken; rename it"
                )
            return declared
        name, text = observable["observableId"], observable["observableFormula"]
        numbers = re.findall(
            rf"\bobservableParameter([1-9]\d{{0,2}})_{name}\b",
            f"{text} {observable['noiseFormula']}",
        )
        count = max(map(int, numbers), default=0)
        return [f"observableParameter{k}_{name}" for k in range(1, count + 1)]

    def _observable(self, name: str, placeholders: list[str], outer: tuple[str, ...] = ()) -> Expr:
        row, observables = self.design.observables[name], self.design.observables
        if name in outer:
            raise ValueError(f"{row.where}: {name} is defined in terms of itself")
        # A logarithm is one to one, so it tells as much as the value itself.
        if row["observableTransformation"].lower() not in ("", "nan", "lin", "log", "log10"):
            raise ValueError(
                f"{row.where}: the transformation {row['observableTransformation']!r} is not "
                "supported; write lin, log or log10"
            )
        formula = self._formula(row["observableFormula"], row.where, [*placeholders, *observables])
        inner = [y for y in ids(formula) if y in observables and y not in self.known]
        return formula.xreplace({Symbol(y): self._observable(y, [], (*outer, name)) for y in inner})

    def output(self, measurement: Row) -> Expr:
        """What a row of the measurements observes."""
        key = name, text = measurement["observableId"], measurement["observableParameters"]
        if key not in self._outputs:
            placeholders = self._placeholders(self.design.observables[name])
            formula, given = self._observable(name, placeholders), cells(text)
            if len(given) > len(placeholders) or set(placeholders[len(given) :]) & set(
                ids(formula)
            ):
                raise ValueError(
                    f"{measurement.where}: {name} has the placeholders {placeholders}, but "
                    f"{len(given)} observableParameters; give one for each, separated by semicolons"
                )
            if species := [cell for cell in given if cell in self.file.species]:
                raise ValueError(
                    f"{measurement.where}: {species[0]} is no parameter, but a species; write it "
                    "into the observableFormula"
                )
            values = [self._value(cell, measurement, "each observable parameter") for cell in given]
            rule = dict(zip(map(Symbol, placeholders), values, strict=False))
            self._outputs[key] = formula.xreplace(rule)
        return self._outputs[key]

    def noise(self) -> set[Expr]:
        """The parameters on which the noise depends, other than through the states."""
        file, design = self.file, self.design
        left, filled = list[str](), dict[str, list[bool]]()
        for name, row in design.observables.items():
            text, placeholders = row["noiseFormula"], self._placeholders(row)
            is_id = self.known.union(placeholders).__contains__
            has_ids = names_in(text) and not is_empty(text)  # a number may be in any notation
            own = ids(parse(text, row.where, is_id, file.formulas)) if has_ids else []
            left += own
            filled[name] = [p in own for p in placeholders]
        for row in design.measurements:
            left += cells(row["noiseParameters"])
            left += compress(cells(row["observableParameters"]), filled[row["observableId"]])
        targets: dict[str, set[str]] = {}
        for change in (change for changes in design.conditions.values() for change in changes):
            names = names_in(change.text)
            targets.setdefault(self._symbol(change.target).name, set()).update(names)
        found: set[str] = set()
        while left:
            if (name := self._symbol(left.pop()).name) in found:
                continue
            found.add(name)
            if name not in (*file.changes, *file.rate_rules) and name not in self.values:
                formula = file.rules.get(name, file.assigned.get(name))
                left += [*targets.get(name, ()), *([] if formula is None else ids(formula))]
        return {self.values[name] for name in found if name in self.values}
