"""Pickles between a caller and its worker, which carry more than plain ones can.

A plain pickle names a class or a function by its module. The worker cannot import what was defined
in a notebook, a script or a function, and may hold an old version of a module that was edited
since. So all code that is not installed travels *by value*: as an empty shell that is filled
afterwards, since a class and its methods refer to each other. On the way back such an object is
only a number, so the caller gets its own class again and not a copy.

A plain pickle also evaluates a SymPy expression once more, which turns ``Eq(f, f)`` into ``True``
and expands ``2*(x + 1)``. Here sums, products, powers and relations arrive as they left.
"""

from __future__ import annotations

import builtins
import marshal
import os
import pickle
import site
import sys
import sysconfig
from collections.abc import Iterator, MappingView
from contextlib import suppress
from functools import cache, cached_property, lru_cache
from importlib import import_module
from io import BytesIO
from types import CellType, CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

from sympy import Add, Eq, Mul, Ne, Pow
from sympy.core.function import UndefinedFunction

_ALWAYS_BY_NAME = ("sympy", "mpmath", "flint", __name__.partition(".")[0])
_CACHED_FUNCTION = type(lru_cache(len))


@cache
def _installed_folders() -> tuple[str, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages()]
    return tuple(os.path.join(os.path.normcase(folder), "") for folder in folders)


def _has_a_name(obj: Any) -> bool:
    """Whether the worker finds the same class or function by importing it."""
    name = obj.__module__ or ""
    found: Any = sys.modules.get(name)
    file = getattr(found, "__file__", None)
    if isinstance(obj, type) and not obj.__flags__ & 1 << 9:
        return True  # no heap type, so it is written in C
    for part in obj.__qualname__.split("."):
        found = getattr(found, part, None)
    if found is not obj or name in ("__main__", "__mp_main__"):
        return False
    top = name.partition(".")[0]
    if top in _ALWAYS_BY_NAME or (file is None and top in sys.stdlib_module_names):
        return True
    return file is not None and os.path.normcase(file).startswith(_installed_folders())


def _unevaluated(cls: Any, args: tuple[Any, ...]) -> Any:
    return cls(*args, evaluate=False)


def _class_shell(metaclass: Any, name: str, bases: tuple[type, ...], body: dict[str, Any]) -> Any:
    return metaclass(name, bases, body)


def _fill_class(cls: type, members: dict[str, Any]) -> None:
    for name, value in members.items():
        setattr(cls, name, value)
        if isinstance(value, cached_property):
            value.__set_name__(cls, name)


def _function_shell(code: bytes, cells: int) -> FunctionType:
    closure = tuple(CellType() for _ in range(cells))
    return FunctionType(marshal.loads(code), {"__builtins__": builtins}, closure=closure)


def _fill_function(f: FunctionType, state: tuple[dict[Any, Any], ...]) -> None:
    names, cells, attributes = state
    f.__globals__.update(names)
    for k, value in cells.items():
        (f.__closure__ or ())[k].cell_contents = value
    for name, value in attributes.items():
        setattr(f, name, value)


def _global_names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _global_names(inner)


def _class_by_value(cls: type) -> tuple[Any, ...]:
    members = dict(vars(cls))
    body: dict[str, Any] = {
        name: members.pop(name) for name in ("__module__", "__slots__") if name in members
    }
    body["__qualname__"] = cls.__qualname__
    for name in ("__dict__", "__weakref__", "_abc_impl", *body.get("__slots__", ())):
        members.pop(name, None)
    shell = (type(cls), cls.__name__, cls.__bases__, body)
    return _class_shell, shell, members, None, None, _fill_class


def _function_by_value(f: FunctionType) -> tuple[Any, ...]:
    used = ("__name__", "__package__", *_global_names(f.__code__))
    names = {name: f.__globals__[name] for name in used if name in f.__globals__}
    cells = {}
    for k, cell in enumerate(f.__closure__ or ()):
        with suppress(ValueError):  # an empty cell
            cells[k] = cell.cell_contents
    kept = ("__name__", "__qualname__", "__module__", "__defaults__", "__kwdefaults__", "__dict__")
    state = names, cells, {name: getattr(f, name) for name in kept}
    shell = marshal.dumps(f.__code__), len(f.__closure__ or ())
    return _function_shell, shell, state, None, None, _fill_function


class _Pickler(pickle.Pickler):
    def __init__(self, file: BytesIO) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.by_value: list[Any] = []

    def reducer_override(self, obj: Any) -> Any:
        kind = type(obj)
        if kind in (Add, Mul, Pow, Eq, Ne):
            return _unevaluated, (kind, obj.args)
        if isinstance(obj, type | FunctionType):
            if isinstance(obj, UndefinedFunction) or _has_a_name(obj):
                return NotImplemented
            self.by_value.append(obj)
            return _class_by_value(obj) if isinstance(obj, type) else _function_by_value(obj)
        if kind in (classmethod, staticmethod):
            return kind, (obj.__func__,)
        if kind is property:
            return kind, (obj.fget, obj.fset, obj.fdel)
        if kind is cached_property:
            return kind, (obj.func,)
        if kind is _CACHED_FUNCTION and not _has_a_name(obj):
            return cache, (obj.__wrapped__,)
        if isinstance(obj, ModuleType):
            return import_module, (obj.__name__,)
        if isinstance(obj, Iterator):
            return iter, (list(obj),)
        if isinstance(obj, MappingView):
            return list, (list(obj),)  # type: ignore[call-overload]
        if kind is MappingProxyType:
            return dict, (dict(obj),)
        return NotImplemented


def pack_request(value: Any) -> tuple[bytes, list[Any]]:
    """The pickle of a job, and the classes and functions that it holds by value."""
    pickler = _Pickler(file := BytesIO())
    pickler.dump(value)
    by_value = list(pickler.by_value)
    pickler.dump(by_value)  # these are references into the first pickle
    return file.getvalue(), by_value


def unpack_request(data: bytes) -> tuple[Any, list[Any]]:
    unpickler = pickle.Unpickler(BytesIO(data))
    return unpickler.load(), unpickler.load()


def pack_reply(value: Any, by_value: list[Any]) -> bytes:
    numbers = {id(obj): k for k, obj in enumerate(by_value)}

    class Numbering(_Pickler):
        def persistent_id(self, obj: Any) -> int | None:
            return numbers.get(id(obj))

    (Numbering if numbers else _Pickler)(file := BytesIO()).dump(value)
    return file.getvalue()


def unpack_reply(data: bytes, by_value: list[Any]) -> Any:
    class Numbering(pickle.Unpickler):
        def persistent_load(self, number: int) -> Any:
            return by_value[number]

    return Numbering(BytesIO(data)).load()
