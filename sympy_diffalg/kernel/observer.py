"""How a running computation reports to whoever started it."""

from __future__ import annotations

import logging
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, NamedTuple

logger = logging.getLogger("sympy_diffalg")


class Observer(NamedTuple):
    branches: Callable[..., None] | None = None  # done, pending, and what if not branches
    finished: Callable[[Any], None] | None = None  # a partial result
    undone: Callable[[Any], None] | None = None  # a step towards the systems that are left
    choices: Callable[[Any], None] | None = None  # what leads to each open branch


observer: ContextVar[Observer] = ContextVar("observer", default=Observer())  # noqa: B039
