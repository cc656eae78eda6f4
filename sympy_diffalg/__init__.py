"""Differential algebra for SymPy."""

from .algebra.certificates.cases import ProofByCases
from .algebra.certificates.certificate import Certificate
from .algebra.certificates.witness import Witness
from .algebra.chain import RegularDifferentialChain
from .algebra.elimination import change_ranking, eliminate, prime_components
from .algebra.ideal import RadicalDifferentialIdeal, rosenfeld_groebner
from .algebra.jet import Jet
from .algebra.polynomial import DifferentialPolynomial
from .algebra.ranking import Ranking
from .algebra.reduction import delta_polynomial, ritt_reduce
from .algebra.ring import DifferentialRing
from .algebra.text.printing import formatted
from .algebra.thomas.decomposition import ThomasDecomposition, thomas_decomposition
from .algebra.thomas.system import SimpleSystem
from .algebra.wu import characteristic_set, zero_decomposition
from .conservation.first_integrals import first_integrals
from .dae.explicit import ExplicitODE
from .dae.reduction import reduce_dae
from .errors import (
    MemoryLimitError,
    ResourceLimitError,
    TimeLimitError,
    UndecidedError,
    ZeroDivisorError,
)
from .linear.differential_operator import DifferentialOperator
from .models.cures.reparametrization import Reparametrization, reparametrize
from .models.cures.smallest import parameters_to_fix, states_to_measure
from .models.cures.transformations import output_symmetries
from .models.distinguishability import distinguishable
from .models.files.petab import read_petab
from .models.functions import identifiable_functions
from .models.identifiability import experiments_needed, identifiability
from .models.state_space import StateSpaceModel
from .models.studies.experiments import Experiment
from .models.summaries import (
    exhaustive_summary,
    input_output_equations,
    transfer_matrix,
)
from .models.verdicts import Identifiability, IdentifiabilityResult
from .moved import forward_old_paths as _forward_old_paths
from .series.puiseux import puiseux_series_solution
from .series.taylor import power_series_solution
from .singular.components import (
    PreparationEquation,
    RittAnswer,
    differential_basis,
    essential_components,
    in_general_solution,
    preparation_equation,
)
from .singular.plotting import plot_solutions
from .singular.points import singular_points
from .solvers.classification import classify_ode, register_hints
from .solvers.dsolve import dsolve
from .solvers.pde.similarity import invariants, similarity_reduction
from .solvers.rational.algebraic_general import algebraic_general_solution
from .solvers.rational.criteria import rational_criterion, solution_from_parametrization
from .solvers.rational.curves import rational_parametrization
from .solvers.rational.general import rational_general_solution
from .solvers.singular import singular_solutions
from .special.confluent import cylinderu, cylinderv, kummeru, whittakerm, whittakerw
from .special.elliptic import (
    inverse_jacobi_am,
    jacobi_am,
    jacobi_cn,
    jacobi_dn,
    jacobi_epsilon,
    jacobi_sn,
    weierstrass_p,
    weierstrass_p_prime,
)
from .special.legendre import legendrep, legendreq
from .special.root_sum import SumOverRoots
from .subalgebras.automorphisms import inverse_bounds, tame_factors
from .subalgebras.canonical import (
    canonical_basis,
    express_in_subalgebra,
    generator_relations,
    ideal_basis_in_subalgebra,
    in_subalgebra,
    subduce,
)
from .subalgebras.standard_bases import standard_basis
from .subalgebras.subfields import (
    express_in_subfield,
    in_subfield,
    inverse_map,
    is_invertible,
)
from .symmetries.algebra import SymmetryAlgebra, lie_symmetries
from .symmetries.classification import group_classification
from .symmetries.structure import CommutatorTable
from .symmetries.vector_field import VectorField

_forward_old_paths()

__version__ = "0.3.0"

__all__ = [
    "Certificate",
    "CommutatorTable",
    "DifferentialOperator",
    "DifferentialPolynomial",
    "DifferentialRing",
    "Experiment",
    "ExplicitODE",
    "Identifiability",
    "IdentifiabilityResult",
    "Jet",
    "MemoryLimitError",
    "PreparationEquation",
    "ProofByCases",
    "RadicalDifferentialIdeal",
    "Ranking",
    "RegularDifferentialChain",
    "Reparametrization",
    "ResourceLimitError",
    "RittAnswer",
    "SimpleSystem",
    "StateSpaceModel",
    "SumOverRoots",
    "SymmetryAlgebra",
    "ThomasDecomposition",
    "TimeLimitError",
    "UndecidedError",
    "VectorField",
    "Witness",
    "ZeroDivisorError",
    "algebraic_general_solution",
    "canonical_basis",
    "change_ranking",
    "characteristic_set",
    "classify_ode",
    "cylinderu",
    "cylinderv",
    "delta_polynomial",
    "differential_basis",
    "distinguishable",
    "dsolve",
    "eliminate",
    "essential_components",
    "exhaustive_summary",
    "experiments_needed",
    "express_in_subalgebra",
    "express_in_subfield",
    "first_integrals",
    "formatted",
    "generator_relations",
    "group_classification",
    "ideal_basis_in_subalgebra",
    "identifiability",
    "identifiable_functions",
    "in_general_solution",
    "in_subalgebra",
    "in_subfield",
    "input_output_equations",
    "invariants",
    "inverse_bounds",
    "inverse_jacobi_am",
    "inverse_map",
    "is_invertible",
    "jacobi_am",
    "jacobi_cn",
    "jacobi_dn",
    "jacobi_epsilon",
    "jacobi_sn",
    "kummeru",
    "legendrep",
    "legendreq",
    "lie_symmetries",
    "output_symmetries",
    "parameters_to_fix",
    "plot_solutions",
    "power_series_solution",
    "preparation_equation",
    "prime_components",
    "puiseux_series_solution",
    "rational_criterion",
    "rational_general_solution",
    "rational_parametrization",
    "read_petab",
    "reduce_dae",
    "register_hints",
    "reparametrize",
    "ritt_reduce",
    "rosenfeld_groebner",
    "similarity_reduction",
    "singular_points",
    "singular_solutions",
    "solution_from_parametrization",
    "standard_basis",
    "states_to_measure",
    "subduce",
    "tame_factors",
    "thomas_decomposition",
    "transfer_matrix",
    "weierstrass_p",
    "weierstrass_p_prime",
    "whittakerm",
    "whittakerw",
    "zero_decomposition",
]
