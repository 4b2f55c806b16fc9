"""The whole life of a deputy's process. `server/deputies.py` is the other end of its pipes."""

import contextlib
import dataclasses
import gc
import pickle
import sys
from collections.abc import Callable
from typing import Any

from flask import Flask

from hivdash.analysis.warmup import warm_kernels
from hivdash.engine import budget
from hivdash.engine.kernels import tapes
from hivdash.errors import InputError
from hivdash.schema.common import DEFAULT_SEED
from hivdash.web.server import deputies, services
from hivdash.web.server.settings import Settings
from hivdash.web.workbench import frames  # noqa: F401  So that no visitor waits for the import.

#: It keeps only what the next frame may need again, such as the paths of pins.
_CACHE_MB = 8
_MOST_TAPE_BYTES = 30_000_000


def serve() -> None:
    orders, answers, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr

    def say(message: object) -> None:
        answers.write(pickle.dumps(message))
        answers.flush()

    with contextlib.suppress(Exception):
        given: Settings = pickle.load(orders)
        settings = dataclasses.replace(given, redis_url=None, cache_mb=_CACHE_MB, max_deputies=0)
        server = Flask(__name__)
        services.install(server, settings)
        warm_kernels()
        tapes.keep(DEFAULT_SEED, _MOST_TAPE_BYTES)
        gc.freeze()
        say(deputies.code_in_use())
        with server.app_context():
            while True:
                say(_attempt(settings, *pickle.load(orders)))


def _attempt(settings: Settings, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Any other error ends this process without a word. The server then meets it, and logs it."""
    try:
        with budget.within(budget.Budget(settings.max_work, settings.max_seconds)):
            return function(*arguments)
    except InputError as error:
        return error
