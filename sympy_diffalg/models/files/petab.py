"""Parameter estimation problems in the PEtab format (Schmiester and others, 2021).

A problem has SBML models and some tables. The parameters say what is estimated, and fix the rest.
The conditions change parameters or starts. The observables are formulas with placeholders. The
measurements say which observable was taken in which experiment, and fill in the placeholders. The
measured values, the scales and the noise do not bear on structural identifiability.

``listing`` reads the YAML file and ``design`` the tables. ``scope`` gives their names a meaning in
a model, and ``runs`` writes down the equations of each experiment.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from sympy import Tuple, default_sort_key

from ...errors import warn_user
from ..studies.experiments import Experiments
from .design import Design, Parameters
from .formulas import hint
from .instances import Names
from .listing import read_listings
from .runs import Runs
from .sbml import SbmlFile
from .scope import Scope


def read_petab(path: Any) -> Experiments:
    """The experiments of a PEtab problem, ready for ``identifiability``.

    It needs the extra ``petab``, which is python-libsbml and PyYAML.

    Parameters
    ==========

    path : str or Path
        The problem's YAML file, in version 1 or 2 of the format.

    Returns
    =======

    list of Experiment
        One for each experiment, or pair of conditions, that has measurements. Outputs whose
        measurements end before a switch make further ones. Parameters are symbols named by their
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
    listings = read_listings(Path(path))
    parameters, designs = Parameters(listings[0]), list(map(Design, listings))
    scopes = {
        (design, model): Scope(SbmlFile(file), design, parameters)
        for design in designs
        for model, file in design.listing.models.items()
    }
    names = Names(
        {name for scope in scopes.values() for name in scope.known},
        estimated={p.name for p in parameters.estimated},
        outputs={name for design in designs for name in design.observables},
    )
    found = Experiments()
    found.conditions = []
    writers = {key: Runs(scope, names) for key, scope in scopes.items()}
    runs = [(writers[design, run.model], run) for design in designs for run in design.runs()]
    _check_names(parameters, list(scopes.values()))
    for writer, run in runs:
        label = f"{run.model}: {run.label}" if len(scopes) > 1 else run.label
        try:
            experiments = writer.experiments(run)
        except ValueError as error:
            place = f", experiment {run.label}" if run.label else ""
            raise ValueError(f"{writer.file.path}{place}: {error}") from None
        found += experiments.values()
        found.conditions += [label + ending for ending in experiments]
    used = Tuple(*{model for experiment in found for model in experiment.args}).free_symbols
    noise = {p for scope in scopes.values() for p in scope.noise()} - used
    estimated = sorted(parameters.estimated, key=default_sort_key)
    found.noise_parameters = [p for p in estimated if p in noise]
    found.parameters = [p for p in estimated if p not in noise]
    points = sum(
        len({(time, writer.scope.output(row)) for time, row in run.measurements})
        for writer, run in runs
    )
    if points < len(found.parameters):
        warn_user(
            f"{path} has fewer distinct measurements ({points}) than parameters "
            f"({len(found.parameters)}), so these data cannot determine them all; the verdicts are "
            "for outputs that are measured continuously"
        )
    return found


def _check_names(parameters: Parameters, scopes: list[Scope]) -> None:
    """A misspelt parameter would leave the true one at its value in the model."""
    defined = {name for scope in scopes for name in (*scope.file.ids, *scope.aliases)}
    for name, row in (pair for scope in scopes for pair in scope.design.aliases.items()):
        if (target := row["modelEntityId"]) not in ("", name) and target not in defined:
            raise ValueError(f"{row.where}: {target} is no id of a model{hint(target, defined)}")
    used = defined.union(*(scope.mentioned for scope in scopes))
    for name, row in parameters.rows.items():
        if name not in used:
            raise ValueError(
                f"{row.where}: {name} occurs in no model and no other table"
                f"{hint(name, used.difference(parameters.rows))}; correct it, or remove the row"
            )
