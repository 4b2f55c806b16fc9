"""The cache of compiled kernels only saves time, so nothing wrong with it may stop a start."""

import contextlib
import shutil
import tempfile

import pytest

from hivdash.engine import jit


def doubled(number):
    return 2 * number


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "KERNELS", [])
    monkeypatch.setenv("HIVDASH_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(jit, "kernel_folder", jit.kernel_folder.__wrapped__)
    return jit.kernel_folder()


def start():
    """The kernel as a new process has it, after a call with each of two types."""
    kernel = jit.Kernel(doubled)
    assert (kernel(2), kernel(0.25)) == (4, 0.5)
    return kernel


def was_loaded(kernel):
    return not kernel.dispatcher.stats.cache_misses


@contextlib.contextmanager
def full_disk():
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


DAMAGE = {
    "truncated": lambda content: content[: len(content) // 2],
    "empty": lambda content: b"",
    "zeroed": lambda content: bytes(len(content)),
}


@pytest.mark.parametrize("how", DAMAGE)
@pytest.mark.parametrize("files", ["*.nbi", "*.1.nbc", "*.2.nbc"])
def test_a_damaged_file_is_compiled_again_and_replaced(folder, files, how):
    assert not was_loaded(start())
    (path,) = folder.rglob(files)
    path.write_bytes(DAMAGE[how](path.read_bytes()))
    assert not was_loaded(start())
    start()  # The two types may each need a start to be saved again.
    assert was_loaded(start())


def test_a_full_disk_only_costs_time(folder):
    with full_disk():
        start()
    assert not was_loaded(start()) and was_loaded(start())


def test_a_folder_that_is_deleted_under_a_running_server_is_made_again(folder):
    kernel = jit.Kernel(doubled)
    kernel(2)
    shutil.rmtree(folder.parent)
    assert kernel(0.25) == 0.5


def test_kernels_run_with_nowhere_to_keep_them(folder, tmp_path, monkeypatch):
    shutil.rmtree(folder.parent)
    folder.parent.write_text("A file, where the cache should be.")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "deleted"))
    assert jit.kernel_folder() is None
    start()
