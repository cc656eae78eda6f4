"""Parameter estimation problems in the PEtab format, version 1 (Schmiester and others, 2021).

A problem has an SBML model and four tables. The parameters say what is estimated, and fix the rest.
The conditions change parameters or starts. The observables are formulas with placeholders. The
measurements say which observable was taken under which condition, after which pre-equilibration,
and fill in the placeholders. Each pair of conditions that occurs there is one experiment. The
measured values, the bounds, the scales and the noise do not bear on structural identifiability.
"""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from sympy import Expr, Function, Rational, Symbol, default_sort_key

from ...algebra.conversion.entry import meant_by
from ..pieces import until
from ..state_space import StateSpaceModel
from ..studies.experiments import Experiment, Experiments
from .formulas import TIME, optional
from .sbml import Instance, SbmlFile
from .tables import Row, read_table, read_text

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_ID = re.compile(r"[A-Za-z_]\w*", re.ASCII)
_TRUTH = {"1": True, "1.0": True, "true": True, "0": False, "0.0": False, "false": False}
_COLUMNS = {
    "parameter_file": ("parameterId", "estimate"),
    "condition_files": ("conditionId",),
    "observable_files": ("observableId", "observableFormula"),
    "measurement_files": ("observableId", "simulationConditionId", "time"),
}


def read_petab(path: Any) -> Experiments:
    """The experiments of a PEtab problem, ready for ``identifiability``.

    It needs the extra ``petab``, which is python-libsbml and PyYAML.

    Parameters
    ==========

    path : str or Path
        The problem's YAML file, in version 1 of the format.

    Returns
    =======

    list of Experiment
        One for each pair of conditions that has measurements. Parameters are symbols named by their
        ids, and those that are not estimated have their values. The list also has ``conditions``,
        the estimated ``parameters``, and the ``noise_parameters``, which get no verdict.

    Raises
    ======

    ValueError
        For anything that is malformed or not supported, such as an event. The message names it.

    Examples
    ========

    >>> from sympy_diffalg import identifiability, read_petab
    >>> experiments = read_petab("doc/examples/petab/problem.yaml")
    >>> experiments.conditions, experiments.noise_parameters
    (['low', 'high'], [sigma])
    >>> identifiability(experiments)
    k_off  globally
    k_on   globally
    scale  globally
    """
    return _Problem(Path(path)).experiments()


def _file_lists(path: Path) -> dict[str, list[Path]]:
    yaml = optional("yaml")
    try:
        top = yaml.safe_load(read_text(path))
    except yaml.YAMLError as error:
        raise ValueError(f"{path} is not valid YAML: {error}") from None
    if not isinstance(top, dict) or str(top.get("format_version")).split(".")[0] != "1":
        raise ValueError(f"{path} must be a PEtab problem with format_version: 1")
    problems = top.get("problems")
    if not (isinstance(problems, list) and len(problems) == 1 and isinstance(problems[0], dict)):
        raise ValueError(f"{path} must list exactly one entry under problems")
    entries, found = {**top, **problems[0]}, {}
    known = {*_COLUMNS, "sbml_files", "visualization_files", "format_version", "problems"}
    if other := [key for key in entries if key not in known and entries[key]]:
        raise ValueError(f"{other[0]} in {path} is not supported")
    for key in (*_COLUMNS, "sbml_files"):
        names: Any = entries.get(key) if isinstance(entries.get(key), list) else [entries.get(key)]
        if (
            not names
            or not all(isinstance(name, str) for name in names)
            or (key == "sbml_files" and len(names) > 1)
        ):
            raise ValueError(
                f"{path} must name {'one file' if key == 'sbml_files' else 'the files'} under {key}"
            )
        found[key] = [path.parent / name for name in names]
    return found


def _by_id(rows: list[Row], column: str) -> dict[str, Row]:
    found: dict[str, Row] = {}
    for row in rows:
        if not _ID.fullmatch(row[column]) or found.setdefault(row[column], row) is not row:
            raise ValueError(f"{row.where}: {row[column]!r} is no valid id, or is defined twice")
    return found


def _number(text: str, row: Row) -> Expr:
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"{row.where}: {text!r} is not a finite number; write one like 1234.5")
    # Tables are often written by programs, which print 1/3 as a double.
    return meant_by(float(text)) if repr(float(text)) == text else Rational(text)


def _is_empty(text: str) -> bool:
    return text.lower() in ("", "nan")


class _Problem:
    def __init__(self, path: Path) -> None:
        files = _file_lists(path)
        parameters, conditions, observables, self.measurements = (
            [row for file in files[key] for row in read_table(file, columns)]
            for key, columns in _COLUMNS.items()
        )
        self.file = SbmlFile(files["sbml_files"][0])
        self.conditions, self.observables = (
            _by_id(conditions, "conditionId"),
            _by_id(observables, "observableId"),
        )
        self.values: dict[str, Expr] = {}
        for name, row in _by_id(parameters, "parameterId").items():
            if (estimate := _TRUTH.get(row["estimate"].lower())) is None:
                raise ValueError(f"{row.where}: estimate must be 0 or 1, not {row['estimate']!r}")
            self.values[name] = Symbol(name) if estimate else _number(row["nominalValue"], row)
        if self.file.time.name in self.values:
            self.file.time = Symbol("time of the model")

    def _value(self, text: str, row: Row) -> Expr:
        """A number, or the id of a parameter."""
        if not _ID.fullmatch(text):
            return _number(text, row)
        if text not in self.values and text not in self.file.parameters:
            raise ValueError(f"{row.where}: {text} is no parameter")
        return Instance(self.file, self.values).start(Symbol(text))

    def _changes(self, name: str, source: Row) -> dict[str, Expr]:
        if (row := self.conditions.get(name)) is None:
            raise ValueError(f"{source.where}: {name!r} is not in the table of conditions")
        cells = {
            key: text for key, text in row.items() if key not in ("conditionId", "conditionName")
        }
        formulas = " ".join(
            r["observableFormula"] + " " + r["noiseFormula"] for r in self.observables.values()
        )
        if foreign := [
            key for key in cells if key not in (*self.file.values, *_ID.findall(formulas))
        ]:
            raise ValueError(f"{row.where}: the column {foreign[0]} is no id of the model")
        return {key: self._value(text, row) for key, text in cells.items() if not _is_empty(text)}

    def _output(self, row: Row, values: dict[str, Expr]) -> Expr:
        name = row["observableId"]
        if (observable := self.observables.get(name)) is None:
            raise ValueError(f"{row.where}: {name!r} is not in the table of observables")
        # A logarithm is one to one, so it tells as much as the value itself.
        if observable["observableTransformation"] not in ("", "lin", "log", "log10"):
            raise ValueError(
                f"{observable.where}: the transformation "
                f"{observable['observableTransformation']!r} is not supported"
            )
        formula = self.file.formulas.parse(observable["observableFormula"], observable.where)
        texts = (
            [] if _is_empty(row["observableParameters"]) else row["observableParameters"].split(";")
        )
        given = {
            f"observableParameter{k}_{name}": self._value(text.strip(), row)
            for k, text in enumerate(texts, 1)
        }
        needed = {
            s.name
            for s in formula.free_symbols - {TIME}
            if re.fullmatch(rf"observableParameter\d+_{name}", s.name)
        }
        if needed != given.keys():
            raise ValueError(
                f"{row.where}: {name} has the placeholders {sorted(needed)}, but {len(given)} "
                "observableParameters"
            )
        return Instance(self.file, values | given).expr(formula)

    def _experiment(self, before: str, condition: str, rows: list[Row]) -> Experiment:
        t, changes = self.file.time, self._changes(condition, rows[0])
        for row in rows:
            if row["time"].lower() == "inf":
                raise ValueError(
                    f"{row.where}: a measurement at time inf is not supported; remove it"
                )
        end = max(_number(row["time"], row) for row in rows)
        outputs: dict[Expr, Expr] = {}
        for row in {(r["observableId"], r["observableParameters"]): r for r in rows}.values():
            name = row["observableId"]
            while name in self.file.values or Function(name)(t) in outputs:
                name += "_"
            outputs[Function(name)(t)] = until(self._output(row, self.values | changes), t, end)
        rates, starts = Instance(self.file, self.values | changes).parts()
        rates = {x: until(f, t, end) for x, f in rates.items()}
        if _is_empty(before):
            return Experiment(StateSpaceModel(rates, outputs, (), starts))
        earlier, totals = Instance(self.file, self.values | self._changes(before, rows[0])).parts()
        resets = {x: value for x, value in starts.items() if x.name in changes}
        model = StateSpaceModel(rates, outputs, (), resets)
        return Experiment(model, StateSpaceModel(earlier, dict.fromkeys(outputs, 0), (), totals))

    def experiments(self) -> Experiments:
        groups: dict[tuple[str, str], list[Row]] = {}
        for row in self.measurements:
            before = row["preequilibrationConditionId"]
            groups.setdefault(
                ("" if _is_empty(before) else before, row["simulationConditionId"]), []
            ).append(row)
        if not groups:
            raise ValueError("the problem has no measurements")
        found = Experiments(self._experiment(*key, rows) for key, rows in groups.items())
        found.conditions = [
            f"{before}, then {condition}" if before else condition for before, condition in groups
        ]
        used = {p for experiment in found for p in experiment.parameters}
        texts = [
            *(r["noiseFormula"] for r in self.observables.values()),
            *(r["noiseParameters"] for r in self.measurements),
        ]
        names = set(_ID.findall(" ".join(texts)))
        names.update(row[name] for row in self.conditions.values() for name in names.copy())
        estimated = sorted((v for v in self.values.values() if v.is_Symbol), key=default_sort_key)
        found.noise_parameters = [p for p in estimated if p.name in names and p not in used]
        found.parameters = [p for p in estimated if p not in found.noise_parameters]
        return found
