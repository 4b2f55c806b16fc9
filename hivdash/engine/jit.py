"""How kernels are compiled, and where the compiled code is kept between runs."""

import functools
import hashlib
import os
import shutil
import sys
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event

from hivdash.folders import private_temporary_folder

F = TypeVar("F", bound=Callable[..., Any])

# Kernels never allocate, so they run without reference counts, which cost an atomic
# operation for every array handed to a helper.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}
_lock = threading.Lock()

KERNELS: list["Kernel"] = []


def inlined(function: F) -> F:
    """A helper that is compiled into the kernels that call it."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


class Kernel:
    """A function called from Python: compiled on first use, and loaded from disk after that."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.dispatcher: Any = None
        functools.update_wrapper(self, function)
        KERNELS.append(self)

    def __call__(self, *arguments: Any) -> Any:
        if self.dispatcher is None:
            self._attach()
        return self.dispatcher(*arguments)

    def _attach(self) -> None:
        with _lock:
            if self.dispatcher is not None:
                return
            # numba reads the folder as it decorates, so the caller's own numba code keeps its own.
            previous = numba.config.CACHE_DIR
            numba.config.CACHE_DIR = str(kernel_folder())
            try:
                self.dispatcher = numba.njit(cache=True, **_OPTIONS)(self.function)
            finally:
                numba.config.CACHE_DIR = previous


def kernel(function: F) -> F:
    """Declare a `Kernel`, keeping the function's signature for type checkers."""
    return cast(F, Kernel(function))


class _Announcer(event.Listener):
    said = False

    def on_start(self, _event: object) -> None:
        if not _Announcer.said:
            _Announcer.said = True
            message = "Compiling the simulation kernels. This happens once, in under a minute."
            print(message, file=sys.stderr, flush=True)

    def on_end(self, _event: object) -> None:
        pass


def announcing() -> AbstractContextManager[object]:
    """Say so on standard error if, inside, a kernel has to be compiled rather than loaded."""
    return cast(
        AbstractContextManager[object], event.install_listener("numba:compile", _Announcer())
    )


@functools.cache
def kernel_folder() -> Path:
    """A writable folder for compiled kernels, named after the engine's source.

    numba notices a change only in the file that defines a kernel, not in the helpers that it
    inlines; the name covers those. numba itself keys entries on the processor.
    """
    digest = hashlib.sha256(f"{numba.__version__} {Path(__file__).parent}".encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    name = f"kernels-{digest.hexdigest()[:16]}"
    chosen = os.environ.get("HIVDASH_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    preferred = Path(chosen or platformdirs.user_cache_dir("hivdash")) / name
    if _writable(preferred):
        return preferred
    # numba will not even read from a folder that it cannot write, as in a read-only container.
    spare = private_temporary_folder() / name
    if preferred.is_dir():
        shutil.copytree(preferred, spare, dirs_exist_ok=True, copy_function=_copy_if_absent)
    spare.mkdir(exist_ok=True)
    for folder in (spare, *filter(Path.is_dir, spare.iterdir())):
        folder.chmod(0o700)
    return spare


def _copy_if_absent(source: str, target: str) -> None:
    if not os.path.exists(target):
        shutil.copyfile(source, target)


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Not `tempfile`, which on Windows retries a denied folder almost without end.
        probe = folder / f"probe-{os.getpid()}"
        probe.touch()
        probe.unlink(missing_ok=True)
    except OSError:
        return False
    return True
