"""How kernels are compiled, and where the compiled code is kept between runs."""

import contextlib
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

from hivdash.errors import InputError
from hivdash.folders import private_temporary_folder

F = TypeVar("F", bound=Callable[..., Any])

# Kernels never allocate, so they run without reference counts, which cost an atomic
# operation for every array handed to a helper.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_HELPER = _OPTIONS | {"no_cpython_wrapper": True}
_lock = threading.Lock()

KERNELS: list["Kernel"] = []


class NoCompilerError(InputError):
    """No kernel can run, whatever the scenario."""


def inlined(function: F) -> F:
    """A helper that is compiled into the kernels that call it."""
    return cast(F, numba.njit(forceinline=True, **_HELPER)(function))


def called(function: F) -> F:
    """A helper that is too large to copy into each place that calls it."""
    return cast(F, numba.njit(**_HELPER)(function))


def spliced(function: F) -> F:
    """A large part of one kernel. Compiling it by itself first would take as long again."""
    return cast(F, numba.njit(inline="always", **_HELPER)(function))


@inlined
def plain(constant: int) -> int:
    """numba would compile a helper once more for each constant that it is called with."""
    return constant + 0


class Kernel:
    """A function called from Python: compiled on first use, and loaded from disk after that."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.dispatcher: Any = None
        functools.update_wrapper(self, function)
        KERNELS.append(self)

    def __call__(self, *arguments: Any) -> Any:
        if self.dispatcher is None:
            with _lock:
                self.dispatcher = self.dispatcher or self._prepare(arguments)
        try:
            return self.dispatcher(*arguments)
        except Exception:  # Arguments of new types take numba back to the cache, which may fail.
            with _lock:
                self.dispatcher = self._prepare(arguments)
            return self.dispatcher(*arguments)

    def _prepare(self, arguments: tuple[Any, ...]) -> Any:
        """The cache only saves time, so nothing that is wrong with it may stop a start."""
        if numba.config.DISABLE_JIT:
            raise NoCompilerError(
                "NUMBA_DISABLE_JIT is set, but hivdash's kernels use vector instructions and "
                "cannot run without numba's compiler. Unset it."
            )
        signature = tuple(map(numba.typeof, arguments))
        if folder := kernel_folder():
            if dispatcher := self._through_cache(folder, signature):
                return dispatcher
            self._discard(folder)
            if dispatcher := self._through_cache(folder, signature):
                return dispatcher
        return numba.njit(**_OPTIONS)(self.function)

    def _through_cache(self, folder: Path, signature: tuple[Any, ...]) -> Any:
        """None if the cache could not be read. One that cannot be written does no harm."""
        dispatcher = None
        # numba reads the folder as it decorates, so the caller's own numba code keeps its own.
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            # A damaged pickle can fail in any way. A fault in the kernel shows without the cache.
            with contextlib.suppress(Exception):
                dispatcher = numba.njit(cache=True, **_OPTIONS)(self.function)
                dispatcher.compile(signature)
        finally:
            numba.config.CACHE_DIR = previous
        return dispatcher if dispatcher and dispatcher.signatures else None

    def _discard(self, folder: Path) -> None:
        module = self.function.__module__.rpartition(".")[2]
        with contextlib.suppress(OSError):
            for path in folder.rglob(f"{module}.{self.function.__name__}-*"):
                path.unlink()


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
def kernel_folder() -> Path | None:
    """A writable folder for compiled kernels, named after the engine's source. None if
    there is none to be had.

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
    try:
        return _writable_copy(preferred)
    except OSError:
        return None


def _writable_copy(folder: Path) -> Path:
    """numba will not even read from a folder that it cannot write, as in a read-only container."""
    spare = private_temporary_folder() / folder.name
    if folder.is_dir():
        shutil.copytree(folder, spare, dirs_exist_ok=True, copy_function=_copy_if_absent)
    spare.mkdir(exist_ok=True)
    for each in (spare, *filter(Path.is_dir, spare.iterdir())):
        each.chmod(0o700)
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
