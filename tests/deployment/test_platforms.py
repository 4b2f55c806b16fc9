"""What hosting platforms, containers and other machines do differently."""

import os
import platform
import re
import runpy
import socket
import subprocess
import sys

import numba
import pytest

import hivdash
from hivdash.engine import jit
from hivdash.engine.cores import usable_cores
from scripts import environment as installer
from tests.support.processes import ROOT, environment


@pytest.fixture
def taken():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield str(listener.getsockname()[1])


def test_the_command_takes_its_port_from_the_environment_unless_given_one(
    command, monkeypatch, taken
):
    monkeypatch.setenv("PORT", taken)
    assert f"Port {taken} is already in use" in command("--no-browser")[2]
    monkeypatch.setenv("PORT", "http")
    assert "PORT is 'http', but must be a whole number" in command("--no-browser")[2]
    assert f"Port {taken} is already in use" in command("--no-browser", "--port", taken)[2]


def test_gunicorn_takes_its_port_from_the_environment(monkeypatch):
    def address():
        return runpy.run_path(str(ROOT / "gunicorn.conf.py"))["bind"]

    monkeypatch.delenv("PORT", raising=False)
    assert address() == "127.0.0.1:8050"
    monkeypatch.setenv("PORT", "9123")
    assert address() == "0.0.0.0:9123"
    monkeypatch.setenv("PORT", "70000")
    with pytest.raises(SystemExit, match="PORT is '70000'"):
        address()


def version_1(controller, quota):
    return {f"{controller}/cpu.cfs_quota_us": quota, f"{controller}/cpu.cfs_period_us": 100_000}


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 8),
        ({"cpu.max": "max 100000"}, 8),
        ({"cpu.max": "250000 100000"}, 3),
        (version_1("cpu", -1), 8),
        (version_1("cpu", 50_000), 1),
        (version_1("cpu,cpuacct", 200_000), 2),
        (version_1("cpu", 6_400_000), 8),
    ],
)
def test_a_containers_quota_limits_the_cores(tmp_path, monkeypatch, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    assert usable_cores(tmp_path) == cores


def test_one_compose_service_builds_the_image():
    """Two that build under one name at once fail with "already exists"."""
    shared, services = (ROOT / "compose.yaml").read_text().split("\nservices:")
    blocks = re.findall(r"^  (\w+):\n((?:    .*\n)+)", services, re.MULTILINE)
    assert [name for name, block in blocks if "build:" in block] == ["web"]
    assert "build:" not in shared and "pull_policy: never" in dict(blocks)["worker"]


def test_an_intel_mac_is_told_before_anything_is_installed(monkeypatch):
    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    monkeypatch.setattr(platform, "machine", lambda: "x86_64")
    monkeypatch.setattr(installer, "ROOT", None)  # Whatever comes next fails, and installs nothing.
    with pytest.raises(SystemExit, match=r"llvmlite.*Intel Macs.*Docker"):
        installer.ready()
    assert re.search(r"Intel Macs?\b.*llvmlite", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)


def test_without_the_compiler_the_command_says_so_in_one_line():
    done = subprocess.run(
        [sys.executable, "-m", "hivdash", "--no-browser", "--port", "0"],
        cwd=ROOT,
        env=environment(NUMBA_DISABLE_JIT=1),
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert done.returncode == 2
    assert re.fullmatch(r"hivdash: NUMBA_DISABLE_JIT is set.*Unset it\.\n", done.stderr)


def test_without_the_compiler_a_map_is_refused_and_not_left_empty(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    for kernel in jit.KERNELS:
        monkeypatch.setattr(kernel, "dispatcher", None)
    axes = hivdash.Axis("tau", 0, 0.5, 2), hivdash.Axis("contacts", 3, 6, 2)
    with pytest.raises(hivdash.InputError, match="NUMBA_DISABLE_JIT"):
        hivdash.parameter_map(hivdash.scenario("sia"), *axes, "below")
