"""Module paths of earlier releases, which stored pickles and users' imports still name."""

from __future__ import annotations

import sys
from importlib import import_module

# Every former home of a public name, or of a class that occurs inside a result.
MOVED = {
    "algebra.notation": "algebra.text.notation",
    "algebra.printing": "algebra.text.printing",
    "models.dae": "dae.reduction",
    "solvers.puiseux": "series.puiseux",
    "solvers.rational.memoir": "solvers.rational.criteria",
    "solvers.series": "series.taylor",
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
        folder, _, name = old.rpartition(".")
        setattr(import_module(f"{__package__}.{folder}"), name, module)
    for path, new in MOVED_NAMES.items():
        old, _, name = path.rpartition(".")
        value = getattr(import_module(f"{__package__}.{new}"), name)
        setattr(import_module(f"{__package__}.{old}"), name, value)
