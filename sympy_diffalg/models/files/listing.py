"""The YAML file of a PEtab problem, which lists its models and its tables."""

from __future__ import annotations

from collections import Counter
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from .formulas import optional
from .tables import read_text

_TABLES = ("parameter", "condition", "experiment", "observable", "measurement", "mapping")
_KEYS = (
    *(f"{kind}_files" for kind in (*_TABLES, "sbml", "model", "visualization")),
    *("parameter_file", "extensions"),
)
_NEEDED = {
    1: ("parameter", "condition", "observable", "measurement"),
    2: ("parameter", "observable", "measurement"),
}


class Listing(NamedTuple):
    """Files that belong together. Version 1 has one listing for each model."""

    version: int
    models: dict[str, Path]
    tables: dict[str, list[Path]]  # by their kind, such as "condition"


def _loaded(path: Path) -> Any:
    yaml = optional("yaml")

    def mapping(loader: Any, node: Any) -> dict[Any, Any]:
        keys = Counter(str(key.value) for key, _ in node.value)
        if twice := [key for key, count in keys.items() if count > 1]:
            raise ValueError(f"{path} has the key {twice[0]} twice; list all its files under one")
        return loader.construct_mapping(node)

    strict: Any = type("Strict", (yaml.SafeLoader,), {})
    strict.add_constructor("tag:yaml.org,2002:map", mapping)
    try:
        return yaml.load(read_text(path), strict)
    except yaml.YAMLError as error:
        raise ValueError(f"{path} is not valid YAML: {error}") from None


def _check_keys(path: Path, entry: dict[Any, Any]) -> None:
    """Further keys are allowed, but a misspelt one would lose its files."""
    for key in entry:
        if key not in _KEYS and (near := get_close_matches(str(key).lower(), _KEYS, 1, 0.85)):
            raise ValueError(
                f"{path} has the key {key}; spell it {near[0]} (letter case matters), or remove it"
            )
    extensions = entry.get("extensions") or {}
    for name in extensions if isinstance(extensions, dict | list) else [extensions]:
        details = extensions[name] if isinstance(extensions, dict) else name
        if not isinstance(details, dict) or details.get("required") is not False:
            raise ValueError(f"{path} needs the extension {name}, which is not supported")


def _files(path: Path, entries: list[dict[Any, Any]], *keys: str) -> list[Path]:
    names = []
    for value in (entry.get(key) or [] for entry in entries for key in keys):
        names += value if isinstance(value, list) else [value]
    if not all(isinstance(name, str) and "://" not in name for name in names):
        raise ValueError(f"{path} must name local files under {keys[0]}, not {names}")
    return list(dict.fromkeys(path.parent / name for name in names))


def _models(path: Path, version: int, entries: list[dict[Any, Any]]) -> dict[str, Path]:
    if version == 1:
        if len(files := _files(path, entries, "sbml_files")) != 1:
            raise ValueError(
                f"{path} must name one file under sbml_files; give each model an entry of its own "
                "under problems"
            )
        return {files[0].name: files[0]}
    models = entries[-1].get("model_files") or entries[0].get("model_files")
    if not (models and isinstance(models, dict)):
        raise ValueError(f"{path} must map the id of each model to its file under model_files")
    found = {}
    for name, model in models.items():
        is_sbml = isinstance(model, dict) and str(model.get("language")).lower() == "sbml"
        if not is_sbml or len(files := _files(path, [model], "location")) != 1:
            raise ValueError(
                f"{path}: the model {name} must have a location and the language sbml, not {model}"
            )
        found[str(name)] = files[0]
    return found


def read_listings(path: Path) -> list[Listing]:
    top = _loaded(path)
    major = str(top.get("format_version")).split(".")[0] if isinstance(top, dict) else ""
    if major not in ("1", "2"):
        raise ValueError(f"{path} must be a PEtab problem with format_version: 1 or 2.0.0")
    # The drafts of version 2 still had the list of problems.
    version, problems = int(major), top.get("problems") or [{}] * (major == "2")
    if not (problems and isinstance(problems, list) and all(isinstance(p, dict) for p in problems)):
        raise ValueError(f"{path} must list the files of each model in an entry under problems")
    listings = []
    for entries in ([top, problem] for problem in problems):
        for entry in entries:
            _check_keys(path, entry)
        tables = {kind: _files(path, entries, f"{kind}_files") for kind in _TABLES}
        tables["parameter"] = _files(path, [top, *problems], "parameter_file", "parameter_files")
        if missing := [kind for kind in _NEEDED[version] if not tables[kind]]:
            key = f"{missing[0]}_files".removesuffix(
                "s" * ((version, missing[0]) == (1, "parameter"))
            )
            raise ValueError(f"{path} must name the files under {key}")
        if version == 1 and tables["experiment"]:
            raise ValueError(f"{path} has experiment_files, which need format_version: 2.0.0")
        listings.append(Listing(version, _models(path, version, entries), tables))
    return listings
