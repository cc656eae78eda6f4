"""What an SBML file says, as formulas in its ids.

Every id of the file is one of three things. A *state* changes through reactions or a rate rule. An
id with an assignment rule, and the id of a reaction, stand for a formula. All others are constant,
and stand for their initial value, which an initial assignment may compute from other ids. The local
parameter ``k`` of the reaction ``r`` gets the id ``r.k``, which nothing else can have.

The id of a species means its concentration, unless it has only substance units. A reaction changes
amounts, so its rate is divided by the size of the compartment; and a compartment that grows dilutes
what is in it, even a constant species, which keeps its amount. Units are taken to be consistent, as
SBML prescribes, and are not converted. A constraint is no equation, and is passed over.

The source is Hucka and others, The Systems Biology Markup Language, Level 3 Version 2 Core.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from sympy import Add, Dummy, Expr, S, Symbol

from .algebraic_rules import assignments
from .document import read_document
from .formulas import TIME, exact, ids, rate_of
from .mathml import MathML
from .tables import read_text

_HIGHEST_RATE = 4  # SBML allows rateOf on no id with a rule, so valid files need two derivatives


def _once(names: Iterable[str], fault: str) -> None:
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"{twice[0]} {fault}; remove one")


class SbmlFile:
    """The formulas of a file, with a symbol for each id."""

    def __init__(self, path: Path) -> None:
        self.path, text = path, read_text(path)
        self.values: dict[str, Expr | None] = {}
        self.rules: dict[str, Expr] = {}
        self.rate_rules: dict[str, Expr] = {}
        self.assigned: dict[str, Expr] = {}
        self.volumes: dict[str, Expr] = {}  # of the concentrations that have no rule
        self.changes: dict[str, Expr] = {}  # of the amounts, by reactions
        self.locals: list[str] = []
        try:
            self._document = read_document(text)  # it owns the model
            self._read(self._document.getModel())
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
        self.ids = {*self.values, *self.rules}

    def rate(self, name: str, resolved: Callable[[Expr], Expr] = lambda e: e) -> Expr:
        """The derivative of an id. ``resolved`` may rewrite each of the formulas that enter it."""
        if name in self.rate_rules:
            return resolved(self.rate_rules[name])
        if (rule := self.rule(name)) is not None:
            parts = (rule.diff(Symbol(other)) * rate_of(other) for other in ids(rule))
            return resolved(Add(rule.diff(TIME), *parts))
        if name not in self.values:
            raise ValueError(f"{name} in rateOf is not defined in the model")
        change = resolved(self.changes.get(name, S.Zero))
        if name not in self.volumes:
            return change
        size = resolved(self.volumes[name])
        dilution = resolved(Symbol(name) * rate_of(self.volumes[name].name))
        return Add(*(term / size for term in Add.make_args(change)), -dilution / size)

    def rule(self, name: str) -> Expr | None:
        """The formula for which an id stands at all times, if there is one."""
        if name.count("'") > _HIGHEST_RATE:
            raise ValueError(name.rstrip("'") + " is defined in terms of its own rate")
        return self.rate(name[:-1]) if name.endswith("'") else self.rules.get(name)

    def _read(self, model: Any) -> None:
        self.formulas = MathML(model)
        compartments, species, parameters, reactions = (
            list(getattr(model, f"getListOf{kind}")())
            for kind in ("Compartments", "Species", "Parameters", "Reactions")
        )
        references = [
            reference
            for r in reactions
            for reference in (*r.getListOfReactants(), *r.getListOfProducts())
            if reference.isSetId()
        ]
        quantities = [*compartments, *species, *parameters, *references]
        defined = (*quantities, *reactions, *model.getListOfFunctionDefinitions())
        _once((part.getId() for part in defined), "is defined twice")
        self.compartments, self.species, self.parameters = (
            [part.getId() for part in parts] for parts in (compartments, species, parameters)
        )
        for c in compartments:
            is_set = c.isSetSize() or model.getLevel() == 1
            self.values[c.getId()] = exact(c.getSize(), c.getId()) if is_set else None
        for p in parameters:
            self.values[p.getId()] = exact(p.getValue(), p.getId()) if p.isSetValue() else None
        equations = self._read_rules(model, {part.getId() for part in quantities})
        for one in species:
            self._read_species(one, model)
        for reaction in reactions:
            self._read_reaction(reaction, model)
        varying = {q.getId() for q in quantities if not q.getConstant() or model.getLevel() == 1}
        free = varying.difference(self.rules, self.rate_rules, self.changes)
        self.rules |= assignments(equations, self.rules, free)
        for name in (*self.rules, *self.rate_rules):
            self.volumes.pop(name, None)

    def _read_rules(self, model: Any, quantities: set[str]) -> list[Expr]:
        """Returns the algebraic ones. A rule without a formula says nothing, in SBML."""
        rules = [rule for rule in model.getListOfRules() if rule.isSetMath()]
        ruled = [(r.getVariable(), r) for r in rules if not r.isAlgebraic()]
        starts = [(a.getSymbol(), a) for a in model.getListOfInitialAssignments() if a.isSetMath()]
        _once((name for name, _ in ruled), "has two rules")
        _once((name for name, _ in starts), "has two initial assignments")
        if foreign := [name for name, _ in (*ruled, *starts) if name not in quantities]:
            raise ValueError(f"{foreign[0]} gets a formula, but is not defined; define it")
        for name, rule in ruled:
            table = self.rate_rules if rule.isRate() else self.rules
            table[name] = self.formulas.expr(rule.getMath(), f"the rule for {name}")
        for name, a in starts:
            self.assigned[name] = self.formulas.expr(a.getMath(), f"the start of {name}")
        return [
            self.formulas.expr(r.getMath(), "an algebraic rule") for r in rules if r.isAlgebraic()
        ]

    def _read_species(self, species: Any, model: Any) -> None:
        name, compartment = species.getId(), model.getCompartment(species.getCompartment())
        if compartment is None:
            raise ValueError(f"the species {name} is in no compartment of the model")
        is_amount = (
            species.getHasOnlySubstanceUnits() or compartment.getSpatialDimensionsAsDouble() == 0
        )
        size, value = Symbol(compartment.getId()), None
        if species.isSetInitialAmount() and species.isSetInitialConcentration():
            raise ValueError(f"{name} has an initial amount and a concentration; remove one")
        if species.isSetInitialAmount():
            value = exact(species.getInitialAmount(), name) / (1 if is_amount else size)
        elif species.isSetInitialConcentration():
            value = exact(species.getInitialConcentration(), name) * (size if is_amount else 1)
        self.values[name] = value
        if not is_amount:
            self.volumes[name] = size

    def _read_reaction(self, reaction: Any, model: Any) -> None:
        name, law, bound = reaction.getId(), reaction.getKineticLaw(), {}
        own = [law.getParameter(k) for k in range(law.getNumParameters())] if law else []
        _once((p.getId() for p in own), f"is defined twice in the reaction {name}")
        for p in own:
            self.locals.append(local := f"{name}.{p.getId()}")
            self.values[local] = exact(p.getValue(), local) if p.isSetValue() else None
            bound[p.getId()] = Symbol(local)
        self.rules[name] = (
            self.formulas.expr(law.getMath(), f"the reaction {name}", bound)
            if law and law.isSetMath()
            else Dummy(f"the reaction {name} has no formula; give it a kinetic law")
        )
        for sign, references in (
            (-1, reaction.getListOfReactants()),
            (1, reaction.getListOfProducts()),
        ):
            for reference in references:
                if (species := model.getSpecies(target := reference.getSpecies())) is None:
                    raise ValueError(f"{target} in the reaction {name} is no species")
                count = self._stoichiometry(reference, f"the stoichiometry of {target} in {name}")
                if species.getBoundaryCondition():
                    continue
                if species.getConstant() or target in self.rules or target in self.rate_rules:
                    raise ValueError(
                        f"{target} is constant or has a rule, yet {name} changes it; make it a "
                        "boundary species"
                    )
                factor = species.getConversionFactor() or model.getConversionFactor()
                change = sign * count * Symbol(name) * (Symbol(factor) if factor else 1)
                self.changes[target] = self.changes.get(target, S.Zero) + change

    def _stoichiometry(self, reference: Any, where: str) -> Expr:
        if reference.isSetStoichiometryMath():
            return self.formulas.expr(reference.getStoichiometryMath().getMath(), where)
        value = exact(reference.getStoichiometry(), where) / reference.getDenominator()
        if not reference.isSetId():
            return value
        is_set = reference.isSetStoichiometry() or reference.getLevel() < 3
        self.values[reference.getId()] = value if is_set else None
        return Symbol(reference.getId())
