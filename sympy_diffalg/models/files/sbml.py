"""The differential equations of an SBML model.

Every id of the file is one of three things. A *state* changes through reactions or a rate rule. An
id with an assignment rule, and the id of a reaction, stand for a formula. All others are constant,
and stand for their initial value, which an initial assignment may compute from other ids.

The id of a species means its concentration, unless it has only substance units. A reaction changes
amounts, so its rate is divided by the size of the compartment; and a compartment that grows dilutes
what is in it. Units are taken to be consistent, as SBML prescribes, and are not converted.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from sympy import Add, Derivative, Expr, Function, S, Symbol

from ...algebra.base import strict
from .formulas import TIME, Formulas, exact, optional
from .tables import read_text


def _refuse_unsupported(document: Any, path: Path) -> None:
    model, libsbml = document.getModel(), optional("libsbml")
    errors = (document.getError(k) for k in range(document.getNumErrors()))
    if (
        error := next((e for e in errors if e.getSeverity() >= libsbml.LIBSBML_SEV_ERROR), None)
    ) or not model:
        detail = (
            f"line {error.getLine()}: {' '.join(error.getMessage().split())}"
            if error
            else "it has no model"
        )
        raise ValueError(f"{path} is not valid SBML; {detail}")
    packages = (document.getPlugin(k).getPackageName() for k in range(document.getNumPlugins()))
    harmless = ("layout", "render", "groups", "l3v2extendedmath")
    found = [
        *(f"the package {name}" for name in packages if name not in harmless),
        *(f"the event {e.getId()}".strip() for e in model.getListOfEvents()),
        *("an algebraic rule" for rule in model.getListOfRules() if rule.isAlgebraic()),
        *("a constraint" for _ in model.getListOfConstraints()),
        *(
            f"the fast reaction {r.getId()}"
            for r in model.getListOfReactions()
            if r.isSetFast() and r.getFast()
        ),
    ]
    if found:
        raise ValueError(
            f"{path} has {found[0]}, which is not supported; remove it, or write it as a rule"
        )


class SbmlFile:
    """The formulas of a file, with a symbol for each id."""

    def __init__(self, path: Any) -> None:
        path = Path(path)
        text = read_text(path)
        # The text is decoded already, whatever encoding its first line declares.
        body = text.partition("?>")[2] if text.lstrip().startswith("<?xml") else text
        self._document = optional("libsbml").readSBMLFromString(
            f'<?xml version="1.0" encoding="UTF-8"?>{body}'
        )
        _refuse_unsupported(self._document, path)
        model = self._document.getModel()
        self.formulas = Formulas(model)
        self.values: dict[str, Expr | None] = {}
        self.rules: dict[str, Expr] = {}
        self.rate_rules: dict[str, Expr] = {}
        self.parameters = [p.getId() for p in model.getListOfParameters()]
        self.species = [s.getId() for s in model.getListOfSpecies()]
        self.volumes: dict[str, Expr] = {}  # of the species that are concentrations and can change
        self.changes: dict[str, Expr] = {}  # of the amounts, by reactions
        for c in model.getListOfCompartments():
            self.values[c.getId()] = exact(c.getSize(), c.getId()) if c.isSetSize() else None
        for p in model.getListOfParameters():
            self.values[p.getId()] = exact(p.getValue(), p.getId()) if p.isSetValue() else None
        for rule in model.getListOfRules():
            name = rule.getVariable()
            (self.rate_rules if rule.isRate() else self.rules)[name] = self.formulas.expr(
                rule.getMath(), f"the rule for {name}"
            )
        for species in model.getListOfSpecies():
            self._read_species(species, model)
        for reaction in model.getListOfReactions():
            self._read_reaction(reaction, model)
        self.assigned = {
            a.getSymbol(): self.formulas.expr(
                a.getMath(), f"the initial assignment to {a.getSymbol()}"
            )
            for a in model.getListOfInitialAssignments()
        }
        names = {*self.values, *self.rules}
        self.time = Symbol(
            next(name for name in ("t", "time", "time of the model") if name not in names)
        )

    def _read_species(self, species: Any, model: Any) -> None:
        name, compartment = species.getId(), model.getCompartment(species.getCompartment())
        if compartment is None:
            raise ValueError(f"the species {name} is in no compartment of the model")
        is_amount = (
            species.getHasOnlySubstanceUnits() or compartment.getSpatialDimensionsAsDouble() == 0
        )
        size, value = Symbol(compartment.getId()), None
        if species.isSetInitialAmount():
            value = exact(species.getInitialAmount(), name) / (1 if is_amount else size)
        elif species.isSetInitialConcentration():
            value = exact(species.getInitialConcentration(), name) * (size if is_amount else 1)
        self.values[name] = value
        if not (
            is_amount or species.getConstant() or name in self.rules or name in self.rate_rules
        ):
            self.volumes[name] = size

    def _read_reaction(self, reaction: Any, model: Any) -> None:
        name, law, bound = reaction.getId(), reaction.getKineticLaw(), {}
        for p in [*law.getListOfLocalParameters(), *law.getListOfParameters()] if law else ():
            own = f"{name}_{p.getId()}"
            if model.getElementBySId(own):
                raise ValueError(
                    f"the local parameter {p.getId()} of {name} clashes with {own}; rename one"
                )
            self.values[own], bound[p.getId()] = (
                exact(p.getValue(), own) if p.isSetValue() else None,
                Symbol(own),
            )
            self.parameters.append(own)
        self.rules[name] = self.formulas.expr(law and law.getMath(), f"the reaction {name}", bound)
        for sign, references in (
            (-1, reaction.getListOfReactants()),
            (1, reaction.getListOfProducts()),
        ):
            for reference in references:
                if (species := model.getSpecies(reference.getSpecies())) is None:
                    raise ValueError(
                        f"{reference.getSpecies()} in the reaction {name} is no species"
                    )
                count = self._stoichiometry(
                    reference, f"the stoichiometry of {species.getId()} in {name}"
                )
                if species.getBoundaryCondition():
                    continue
                if species.getConstant() or species.getId() in (*self.rules, *self.rate_rules):
                    raise ValueError(
                        f"{species.getId()} is constant or has a rule, yet {name} changes it; make "
                        "it a boundary species"
                    )
                factor = species.getConversionFactor() or model.getConversionFactor()
                change = sign * count * Symbol(name) * (Symbol(factor) if factor else 1)
                self.changes[species.getId()] = self.changes.get(species.getId(), S.Zero) + change

    def _stoichiometry(self, reference: Any, where: str) -> Expr:
        if reference.isSetStoichiometryMath():
            return self.formulas.expr(reference.getStoichiometryMath().getMath(), where)
        if not reference.isSetId():
            return exact(reference.getStoichiometry(), where) / reference.getDenominator()
        is_set = reference.isSetStoichiometry()
        self.values[reference.getId()] = (
            exact(reference.getStoichiometry(), where) if is_set else None
        )
        return Symbol(reference.getId())


class Instance:
    """The equations of a file in which some ids have other values. These may be symbols."""

    def __init__(self, file: SbmlFile, values: Mapping[str, Expr]) -> None:
        self.file, self.values = file, values
        if ruled := [name for name in values if name in file.rules]:
            raise ValueError(f"{ruled[0]} is given by a rule, so it cannot be estimated or set")
        self._now: dict[str, Expr | None] = {}
        self._at_start: dict[str, Expr | None] = {}
        self.states = {
            name: Function(name)(file.time) for name in (*file.changes, *file.rate_rules)
        }
        # Whether a compartment changes does not depend on the species in it, unless these react.
        diluted = [name for name, size in file.volumes.items() if self.expr(size).has(file.time)]
        self.states |= {name: Function(name)(file.time) for name in diluted}
        self.states = {name: self.states[name] for name in file.values if name in self.states}
        self._now = {}

    def _resolved(
        self, e: Expr, known: dict[str, Expr | None], meaning: Callable[[str], Expr], time: Expr
    ) -> Expr:
        rule = {TIME: time}
        for symbol in sorted(e.free_symbols - {TIME}, key=str):
            if (name := symbol.name) not in known:
                known[name] = None
                known[name] = meaning(name)
            if known[name] is None:
                raise ValueError(f"{name} is defined in terms of itself")
            rule[symbol] = known[name]
        return e.xreplace(rule)

    def expr(self, e: Expr) -> Expr:
        """A formula in ids, written in the states and the parameters."""

        def meaning(name: str) -> Expr:
            if name in self.states:
                return self.states[name]
            return (
                self.expr(self.file.rules[name])
                if name in self.file.rules
                else self.start(Symbol(name))
            )

        return self._resolved(e, self._now, meaning, self.file.time)

    def start(self, e: Expr) -> Expr:
        """Its value at time zero. What the file gives no value is an unknown parameter."""
        file = self.file

        def meaning(name: str) -> Expr:
            if name in self.values:
                return self.values[name]
            for table in (file.rules, file.assigned, file.values):
                if (value := table.get(name)) is not None:
                    return self.start(value)
            if name not in file.values:
                raise ValueError(f"{name} is not defined in the model")
            return Symbol(f"{name}_0" if name in self.states else name)

        return self._resolved(e, self._at_start, meaning, S.Zero)

    def parts(self) -> tuple[dict[Expr, Expr], dict[Expr, Expr]]:
        """The rate of each state, and its start."""
        file, t = self.file, self.file.time
        ruled = {
            self.states[name].diff(t): self.expr(rate) for name, rate in file.rate_rules.items()
        }
        rates = {}
        for name, x in self.states.items():
            size = self.expr(file.volumes.get(name, S.One))
            growth = size.diff(t).xreplace(ruled) if size.has(t) else S.Zero
            if growth.has(Derivative):
                raise ValueError(
                    f"the size of the compartment of {name} depends on species; give it a rate rule"
                )
            change = self.expr(file.rate_rules.get(name, file.changes.get(name, S.Zero)))
            rates[x] = Add(*(term / size for term in Add.make_args(change)), -x * growth / size)
        return rates, {x: self.start(Symbol(name)) for name, x in self.states.items()}


def read_sbml(path: Any, outputs: Any, estimate: Collection[Any] | None) -> list[Any]:
    """The arguments of a ``StateSpaceModel``."""
    file = SbmlFile(path)
    if estimate is None:
        names = [
            p
            for p in file.parameters
            if not any(p in table for table in (file.rules, file.rate_rules, file.assigned))
        ]
    else:
        names = [estimate] if isinstance(estimate, str) else list(map(str, estimate))
    if foreign := [name for name in names if name not in file.values and name not in file.rules]:
        raise ValueError(f"{foreign[0]} is no parameter, species or compartment of {path}")
    states = Instance(file, {}).states
    instance = Instance(
        file, {name: Symbol(f"{name}_0" if name in states else name) for name in names}
    )
    if not hasattr(outputs, "items"):
        formulas = [outputs] if isinstance(outputs, str | Expr) else list(outputs)
        outputs = {f"y{k}": formula for k, formula in enumerate(formulas, 1)}
    measured = {}
    for key, formula in outputs.items():
        name = key if isinstance(key, str) else key.name
        if isinstance(formula, str):
            formula = file.formulas.parse(formula, f"the output {name}")
        else:
            formula = strict(formula).xreplace(
                {x: Symbol(x.name) for x in states.values()} | {file.time: TIME}
            )
        # An output may bring parameters of its own, such as a scale.
        own = {
            s.name: s
            for s in formula.free_symbols - {TIME}
            if s.name not in file.values and s.name not in file.rules
        }
        if len(own) == len(formula.free_symbols):
            raise ValueError(
                f"the output {formula} holds no id of {path}; its species are {file.species}"
            )
        measured[Function(name)(file.time)] = Instance(file, {**instance.values, **own}).expr(
            formula
        )
    rates, starts = instance.parts()
    return [rates, measured, (), starts]
