"""Writes small SBML models and PEtab problems, and integrates what is read from them."""

import pytest
from sympy import lambdify

libsbml = pytest.importorskip("libsbml")


def write_model(path, *lines, level=(3, 2)):
    """A model in the compartment ``V``, of size 1, from lines such as these.

    ``species x 2 [flag]`` and ``parameter k 1`` define ids, and ``size 2`` changes that of ``V``.
    ``x + x -> z: law`` is a reaction, which may end in ``where k 3`` for a local parameter.
    ``w = f``, ``w' = f``, ``0 = f`` and ``w(0) = f`` are the rules and an initial assignment.
    """
    document = libsbml.SBMLDocument(*level)
    model = document.createModel()

    def made(part, **attributes):
        for key, value in attributes.items():
            getattr(part, f"set{key}")(value)
        return part

    made(model.createCompartment(), Id="V", Size=1, Constant=True, SpatialDimensions=3)
    for line in lines:
        kind, *words = line.split()
        if kind == "size":
            model.getCompartment("V").setSize(float(words[0]))
        elif kind == "species":
            names = ("HasOnlySubstanceUnits", "BoundaryCondition", "Constant")
            flags = {flag: flag in words for flag in names}
            species = made(model.createSpecies(), Id=words[0], Compartment="V", **flags)
            setter = "setInitialAmount" if level[0] == 1 else "setInitialConcentration"
            getattr(species, setter)(float(words[1]))
        elif kind == "parameter":
            is_constant = "varying" not in words
            made(model.createParameter(), Id=words[0], Value=float(words[1]), Constant=is_constant)
        elif "->" in line:
            scheme, law = line.split(": ")
            name = f"r{model.getNumReactions() + 1}"
            reaction = made(model.createReaction(), Id=name, Reversible=False, Fast=False)
            creators = (reaction.createReactant, reaction.createProduct)
            for side, create in zip(scheme.split("->"), creators, strict=True):
                for species in side.replace("+", " ").split():
                    made(create(), Species=species, Stoichiometry=1, Constant=True)
            law, _, local = law.partition(" where ")
            kinetics = made(reaction.createKineticLaw(), Math=libsbml.parseL3Formula(law))
            if local:
                create = (
                    kinetics.createLocalParameter if level[0] == 3 else kinetics.createParameter
                )
                made(create(), Id=local.split()[0], Value=float(local.split()[1]))
        else:
            math = libsbml.parseL3Formula(line.partition(" = ")[2])
            if kind == "0":
                made(model.createAlgebraicRule(), Math=math)
            elif kind.endswith("(0)"):
                made(model.createInitialAssignment(), Symbol=kind[:-3], Math=math)
            else:
                create = model.createRateRule if "'" in kind else model.createAssignmentRule
                made(create(), Variable=kind.rstrip("'"), Math=math)
                model.getElementBySId(kind.rstrip("'")).setConstant(False)
    path.write_text(libsbml.writeSBMLToString(document))
    return path


def write_problem(folder, lines, version=1, **tables):
    """Rows are separated by ``//`` and cells by ``|``. The headers are added here."""
    write_model(folder / "model.xml", *lines)
    run = "simulationConditionId" if version == 1 else "experimentId"
    headers = {
        "parameter": "parameterId|estimate|nominalValue|lowerBound//",
        "observable": "observableId|observableFormula|noiseFormula|observablePlaceholders//",
        "measurement": f"observableId|{run}|time|measurement|observableParameters|"
        "preequilibrationConditionId//",
        "experiment": "experimentId|time|conditionId//",
        "mapping": "petabEntityId|modelEntityId//",
        "condition": "conditionId" if version == 1 else "conditionId|targetId|targetValue//",
    }
    defaults = {"parameter": "", "observable": "y|x", "measurement": "y|c|1|1//y|c|9|1"}
    defaults |= {"condition": "//c"} if version == 1 else {"experiment": "c|0|"}
    keys = []
    for kind, text in (defaults | tables).items():
        rows = (headers[kind] + text).replace("//", "\n").replace("|", "\t")
        (folder / f"{kind}s.tsv").write_text(rows, encoding="utf-8")
        keys.append(f"{kind}_files: [{kind}s.tsv]")
    (path := folder / "problem.yaml").write_text(
        "format_version: 2.0.0\nmodel_files: {m: {location: model.xml, language: sbml}}\n"
        + "\n".join(keys)
        if version == 2
        else "format_version: 1\nparameter_file: parameters.tsv\nnote: a further key\nproblems:\n"
        f"- {{sbml_files: [model.xml], {', '.join(keys[1:])}}}\n"
    )
    return path


def integrated(model, end, starts=None):
    """The outputs and the states at that time. The model must have no parameters."""
    from scipy.integrate import solve_ivp

    states = list(model.states)
    starts = (starts or {}) | model.initial_conditions
    rates, outputs = (
        lambdify([model.time, states], list(part.values()), "math")
        for part in (model.states, model.outputs)
    )
    first = [float(starts[x]) for x in states]
    last = (
        solve_ivp(rates, (0, end), first, "LSODA", rtol=1e-10, atol=1e-12, max_step=end / 40).y[
            :, -1
        ]
        if states
        else []
    )
    return outputs(end, last), dict(zip(states, last, strict=True))


def simulated(experiment, end):
    """The outputs of an experiment at that time."""
    rest = experiment.steady_state and integrated(experiment.steady_state, 100)[1]
    return integrated(experiment.model, end, rest)[0]
