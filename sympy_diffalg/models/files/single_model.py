"""One model from an SBML file, with outputs and unknowns that the caller chooses."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import Any

from sympy import Expr, Function, Symbol
from sympy.core.function import AppliedUndef

from ...algebra.conversion.entry import entered
from .formulas import TIME, fresh, hint
from .grammar import parse
from .guards import Signs, Stage, finished, without_guards
from .instances import Instance, Names
from .sbml import SbmlFile


def _formula(given: Any, where: str, file: SbmlFile, t: Symbol) -> Expr:
    if isinstance(given, str):
        return parse(given, where, file.ids.__contains__, file.formulas).xreplace({t: TIME})
    formula = entered(given)
    named = {f: Symbol(f.name) for f in formula.atoms(AppliedUndef) if f.args == (t,)}
    return formula.xreplace(
        {f: s if s.name in file.ids else f for f, s in named.items()} | {t: TIME}
    )


def _parts(file: SbmlFile, outputs: Any, estimate: Collection[Any] | None) -> Stage:
    names = Names(file.ids)
    t, plain = names.time, Instance(file, names, {})
    local = {names.unknown(file, name, is_state=False).name: name for name in file.locals}
    if estimate is None:
        ruled = {*file.rules, *file.rate_rules, *file.assigned}
        chosen = [p for p in (*file.parameters, *file.locals) if p not in ruled]
    else:
        given = [estimate] if isinstance(estimate, str) else map(str, estimate)
        chosen = [local.get(name, name) for name in given]
    if foreign := [name for name in chosen if name not in file.ids]:
        raise ValueError(
            f"{foreign[0]} is no parameter, species or compartment"
            f"{hint(foreign[0], [*file.ids, *local])}"
        )
    # Whether a species is diluted may depend on what is estimated.
    states = Instance(file, names, {name: Symbol(name) for name in chosen}).states
    values = {name: names.unknown(file, name, is_state=name in states) for name in chosen}
    nominal = {p: plain.start(Symbol(name)) for name, p in values.items()}
    if not hasattr(outputs, "items"):
        listed = [outputs] if isinstance(outputs, str | Expr) else list(outputs)
        outputs = {fresh(f"y{k}", names.taken): formula for k, formula in enumerate(listed, 1)}
    formulas = {}
    for key, raw in outputs.items():
        name = key if isinstance(key, str) else key.name
        formula = _formula(raw, f"the output {name}", file, t)
        formula = formula.xreplace({Symbol(short): Symbol(full) for short, full in local.items()})
        symbols = {s for s in formula.free_symbols if not s.is_Dummy}
        # An output may bring parameters of its own, such as a scale.
        own = {s.name: s for s in symbols if s.name not in file.ids}
        if len(own) == len(symbols) and not formula.has(TIME):
            raise ValueError(f"the output {formula} holds no id; the species are {file.species}")
        formulas[Function(name)(t)] = formula
        values |= own
    instance = Instance(file, names, values)
    measured = {y: instance.expr(formula) for y, formula in formulas.items()}
    stage = Stage(instance.rates, measured, instance.starts)
    signs = {p: 1 if v > 0 else -1 for p, v in nominal.items() if v.is_Rational and v != 0}
    return finished(without_guards([stage], t, Signs({}, signs))[0], t)


def read_sbml(path: Any, outputs: Any, estimate: Collection[Any] | None) -> list[Any]:
    """The arguments of a ``StateSpaceModel``."""
    file = SbmlFile(Path(path))
    try:
        rates, measured, starts = _parts(file, outputs, estimate)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return [rates, measured, (), starts]
