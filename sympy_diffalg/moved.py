"""Module paths of earlier releases, which stored pickles and users' imports still name."""

from __future__ import annotations

import sys
from importlib import import_module

# Every former home of a public name, or of a class that occurs inside a result.
MOVED = {
    "algebra.applications": "algebra.conversion.applications",
    "algebra.notation": "algebra.text.notation",
    "algebra.printing": "algebra.text.printing",
    "algebra.reading": "algebra.conversion.reading",
    "flows": "conservation",
    "flows.conserved": "conservation.first_integrals",
    "models.dae": "dae.reduction",
    "models.experiments": "models.studies.experiments",
    "models.petab": "models.files.petab",
    "solvers.hints": "solvers.classification",
    "solvers.puiseux": "series.puiseux",
    "solvers.rational.memoir": "solvers.rational.criteria",
    "solvers.series": "series.taylor",
    "solvers.similarity": "solvers.pde.similarity",
    "solvers.system_dispatch": "solvers.systems.dispatch",
}
# Names that have left a module which still exists.
MOVED_NAMES = {
    "models.identifiability.distinguishable": "models.distinguishability",
    "models.summaries.identifiable_functions": "models.functions",
    "subalgebras.subfields.InverseBounds": "subalgebras.automorphisms",
    "subalgebras.subfields.inverse_bounds": "subalgebras.automorphisms",
    "subalgebras.subfields.tame_factors": "subalgebras.automorphisms",
}


def forward_old_paths() -> None:
    """Make each old path another name of the module that took its place."""
    for old, new in MOVED.items():
        module = sys.modules[f"{__package__}.{old}"] = import_module(f"{__package__}.{new}")
        folder, _, name = f"{__package__}.{old}".rpartition(".")
        setattr(import_module(folder), name, module)
    for path, new in MOVED_NAMES.items():
        old, _, name = path.rpartition(".")
        value = getattr(import_module(f"{__package__}.{new}"), name)
        setattr(import_module(f"{__package__}.{old}"), name, value)
