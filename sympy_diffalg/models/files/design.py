"""What the tables of a PEtab problem say, in one form for both versions of the format.

An experiment is a *run*: a sequence of periods, each of which begins with some changes. In version
1 a run is a pair of conditions, of which the first lasts from the time ``-oo`` and may be missing.
In version 2 the table of experiments lists the periods. Each run has the measurements taken in it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from sympy import Expr, S, Symbol

from ...errors import warn_user
from .formulas import hint
from .grammar import ID, NUMBER, decimal
from .guards import Signs
from .listing import Listing
from .tables import Row, read_table

_TRUTH = {"1": True, "1.0": True, "true": True, "0": False, "0.0": False, "false": False}
_MISSING = ("", "nan", "na", "n/a", "#n/a", "<na>", "null", "none")  # as R, pandas and Excel write
_MEASURED = re.compile(r"[+\u2212-]?[.,]?\d[\d.,'\u2019\s]*([eE][+\u2212-]?\d+)?\s*%?")
_OVERRIDES = ("observableParameters", "noiseParameters")


class Change(NamedTuple):
    target: str
    text: str
    row: Row


class Run(NamedTuple):
    model: str
    label: str
    periods: dict[Expr, list[Change]]  # by their first times, in order
    measurements: list[tuple[Expr, Row]]  # with their times

    @property
    def origin(self) -> Expr:
        """The time at which the first period after the pre-equilibration begins."""
        return min(time for time in self.periods if time.is_finite)


def is_empty(text: str) -> bool:
    return text.lower() in ("", "nan")


def cells(text: str) -> list[str]:
    """The parts of a cell that holds a list."""
    return [] if is_empty(text) else [part.strip() for part in text.split(";")]


def finite_number(row: Row, column: str) -> Expr:
    if not NUMBER.fullmatch(row[column]):
        raise ValueError(
            f"{row.where}: {row[column]!r} is not a finite number; write the {column} like 1234.5"
        )
    return decimal(row[column])


def _id(row: Row, column: str) -> str:
    if not ID.fullmatch(row[column]):
        raise ValueError(
            f"{row.where}: {row[column]!r} is no valid {column}; begin it with a letter, and use "
            "only letters from a to z, digits and underscores"
        )
    return row[column]


def _by_id(rows: list[Row], column: str) -> dict[str, Row]:
    found: dict[str, Row] = {}
    for row in rows:
        if (first := found.setdefault(_id(row, column), row)) is not row:
            raise ValueError(
                f"{row.where}: {row[column]} is defined twice, first in {first.where}; remove one"
            )
    return found


def _rows(listing: Listing, kind: str, *columns: tuple[str, ...]) -> list[Row]:
    return [row for path in listing.tables[kind] for row in read_table(path, *columns)]


def _sign(text: str) -> int | None:
    return (float(text) > 0) - (float(text) < 0) if NUMBER.fullmatch(text) else None


class Parameters:
    """The table of parameters, which all models share."""

    def __init__(self, listing: Listing) -> None:
        optional = ("nominalValue", "parameterScale", "lowerBound", "upperBound")
        rows = _rows(listing, "parameter", ("parameterId", "estimate"), optional)
        self.rows = _by_id(rows, "parameterId")
        self.estimated: set[Expr] = set()
        bounded, nominal = {}, {}
        for name, row in self.rows.items():
            if (estimate := _TRUTH.get(row["estimate"].lower())) is None:
                raise ValueError(
                    f"{row.where}: estimate must be 0, 1, true or false, not {row['estimate']!r}"
                )
            if not estimate:
                continue
            self.estimated.add(p := Symbol(name))
            if row["parameterScale"].startswith("log") or _sign(row["lowerBound"]) in (0, 1):
                bounded[p] = 1
            elif _sign(row["upperBound"]) in (0, -1):
                bounded[p] = -1
            elif sign := _sign(row["nominalValue"]):
                nominal[p] = sign
        self.signs = Signs(bounded, nominal)


class Design:
    """The other tables of one listing."""

    def __init__(self, listing: Listing) -> None:
        self.listing, self.version = listing, listing.version
        required: tuple[str, ...] = ("observableId", "observableFormula")
        optional = ("observableTransformation", "observablePlaceholders")
        rows = _rows(listing, "observable", required, optional, ("noiseFormula",))
        self.observables = _by_id(rows, "observableId")
        self.aliases = _by_id(
            _rows(listing, "mapping", ("petabEntityId", "modelEntityId")), "petabEntityId"
        )
        self.conditions = self._wide() if self.version == 1 else self._long()
        self.experiments: dict[str, list[Row]] = {}
        for row in _rows(listing, "experiment", ("experimentId", "time", "conditionId")):
            self.experiments.setdefault(_id(row, "experimentId"), []).append(row)
        self._run = "simulationConditionId" if self.version == 1 else "experimentId"
        required = ("observableId", self._run, "time", *["modelId"] * (len(listing.models) > 1))
        watched = ("measurement", "preequilibrationConditionId", *_OVERRIDES)
        self.measurements = _rows(listing, "measurement", required, ("modelId",), watched)

    def _wide(self) -> dict[str, list[Change]]:
        """The conditions of version 1, with a column for each target."""
        rows = _rows(self.listing, "condition", ("conditionId",), ("conditionName",))
        for row in rows:
            if row.is_short and NUMBER.fullmatch(row["conditionName"]):
                raise ValueError(
                    f"{row.where}: the row is short, and its conditionName is the number "
                    f"{row['conditionName']}; give each column a cell, even an empty one"
                )
        return {
            name: [
                Change(target, text, row)
                for target, text in row.items()
                if target not in ("conditionId", "conditionName")
            ]
            for name, row in _by_id(rows, "conditionId").items()
        }

    def _long(self) -> dict[str, list[Change]]:
        """The conditions of version 2, with a row for each target."""
        found: dict[str, list[Change]] = {}
        columns = ("conditionId", "targetId", "targetValue")
        for row in _rows(self.listing, "condition", columns, ("operationType",)):
            if row["operationType"] not in ("", "setCurrentValue"):
                raise ValueError(
                    f"{row.where}: the operationType {row['operationType']} is from a draft of "
                    "PEtab 2; remove that column, and give the new value as a formula"
                )
            if is_empty(row["targetValue"]):
                raise ValueError(
                    f"{row.where}: targetValue is empty; fill it in, or remove the row"
                )
            change = Change(_id(row, "targetId"), row["targetValue"], row)
            found.setdefault(_id(row, "conditionId"), []).append(change)
        return found

    def texts(self) -> Iterator[str]:
        """The cells that may refer to ids."""
        for row in self.observables.values():
            yield from (row["observableFormula"], row["noiseFormula"])
        yield from (change.text for changes in self.conditions.values() for change in changes)
        yield from (row[column] for row in self.measurements for column in _OVERRIDES)

    def _condition(self, row: Row, column: str) -> list[Change]:
        if (name := row[column]) not in self.conditions:
            raise ValueError(
                f"{row.where}: {name!r} is not in the table of conditions"
                f"{hint(name, self.conditions)}; correct it, or add it there"
            )
        return self.conditions[name]

    def _periods(self, row: Row) -> dict[Expr, list[Change]]:
        """Those of the run in which a measurement was taken."""
        periods: dict[Expr, list[Change]] = {}
        if not is_empty(row["preequilibrationConditionId"]):
            if self.version == 2:
                raise ValueError(
                    f"{row.where}: version 2 has no preequilibrationConditionId; give the "
                    "experiment a period with the time -inf"
                )
            periods[-S.Infinity] = self._condition(row, "preequilibrationConditionId")
        if self.version == 1:
            periods[S.Zero] = self._condition(row, "simulationConditionId")
        elif not is_empty(name := row["experimentId"]):
            if name not in self.experiments:
                raise ValueError(
                    f"{row.where}: {name!r} is not in the table of experiments"
                    f"{hint(name, self.experiments)}; correct it, or add it there"
                )
            for step in self.experiments[name]:
                is_rest = step["time"].lower() in ("-inf", "-infinity")
                time = -S.Infinity if is_rest else finite_number(step, "time")
                changes = periods.setdefault(time, [])
                if not is_empty(step["conditionId"]):
                    changes += self._condition(step, "conditionId")
        if not any(time.is_finite for time in periods):
            periods[S.Zero] = []
        return dict(sorted(periods.items()))

    def _measured(self) -> Iterator[Row]:
        blank = []
        for row in self.measurements:
            if row["observableId"] not in self.observables:
                raise ValueError(
                    f"{row.where}: {row['observableId']!r} is not in the table of observables"
                    f"{hint(row['observableId'], self.observables)}; correct it, or add it there"
                )
            if "measurement" not in row or _MEASURED.fullmatch(row["measurement"]):
                yield row
            elif row["measurement"].lower() in _MISSING:
                blank.append(row)
            else:
                raise ValueError(
                    f"{row.where}: the measurement {row['measurement']!r} is not a finite number; "
                    "write one like 1234.5, or remove the row"
                )
        if len(blank) == len(self.measurements):
            raise ValueError(
                f"{self.listing.tables['measurement'][0]} has no measurements; for a study that "
                "is only planned, write any number as each measurement"
            )
        if planned := [row for row in self.measurements if "measurement" not in row]:
            warn_user(f"{planned[0].where}: with no column measurement, all rows count as measured")
        if blank:
            warn_user(
                f"{len(blank)} of the rows have no measured value and do not count; the first is "
                f"{blank[0].where}"
            )

    def runs(self) -> list[Run]:
        found: dict[tuple[str, ...], Run] = {}
        models = list(self.listing.models)
        for row in self._measured():
            is_named = self.version == 2 and (len(models) > 1 or not is_empty(row["modelId"]))
            if (model := row["modelId"] if is_named else models[0]) not in models:
                raise ValueError(f"{row.where}: the modelId {model!r} is none of {models}")
            steps = (row["preequilibrationConditionId"], row[self._run])
            key = (model, *("" if is_empty(name) else name for name in steps))
            if key not in found:
                label = ", then ".join(filter(None, key[1:]))
                found[key] = Run(model, label, self._periods(row), [])
            if row["time"].lower().lstrip("+") in ("inf", "infinity"):
                raise ValueError(
                    f"{row.where}: a measurement at time inf is not supported; remove it"
                )
            run, time = found[key], finite_number(row, "time")
            if time < run.origin:
                raise ValueError(
                    f"{row.where}: the time {row['time']} is before the start of the experiment "
                    f"at {run.origin}; remove the row, or shift the times"
                )
            run.measurements.append((time, row))
        return list(found.values())
