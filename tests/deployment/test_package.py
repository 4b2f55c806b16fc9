"""Installed copies, outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from scripts.pin_requirements import needed
from tests.support.processes import ROOT, Server

#: Under CI, pip fetches the wheel's dependencies too. Otherwise they are borrowed, to save minutes.
FROM_SCRATCH = os.environ.get("CI") == "true"


def run(*command, cwd=None):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """The working tree as a repository of its own, uncommitted changes included."""
    folder = tmp_path_factory.mktemp("checkout")
    for name in ("hivdash", "assets"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    identity = "-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=0"
    for words in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
        run("git", *words, cwd=folder)
    return folder


def snapshot(folder):
    """Python's own bytecode aside, which it writes only where it can."""
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path: path.stat().st_mtime_ns for path in files}


@pytest.fixture(scope="module")
def wheel(checkout, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--outdir", folder, checkout)
    (built,) = folder.glob("*.whl")
    return built


def install(target, home, *, from_scratch):
    """Into a new environment. Gives the command and the package's folder."""
    venv.create(home)
    scripts, libraries = (
        Path(sysconfig.get_path(name, "venv", {"base": home})) for name in ("scripts", "purelib")
    )
    pip = sys.executable, "-m", "pip", "--python", home, "install", "-q", "--no-compile", target
    if from_scratch:
        run(*pip, "--constraint", ROOT / "requirements.txt")
    else:
        run(*pip, "--no-deps")
        (libraries / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return scripts / "hivdash", libraries / "hivdash"


def test_a_git_url_installs_the_very_files_of_the_wheel(checkout, wheel, tmp_path):
    program, package = install(f"git+{checkout.as_uri()}", tmp_path / "home", from_scratch=False)
    installed = {
        path.relative_to(package.parent).as_posix(): path.read_bytes() for path in snapshot(package)
    }
    with zipfile.ZipFile(wheel) as archive:
        names = [name for name in archive.namelist() if name.startswith("hivdash/")]
        assert installed == {name: archive.read(name) for name in names}
    run(program, "models", cwd=tmp_path)


def test_an_installed_wheel_serves_styled_pages_lessons_and_data(wheel, tmp_path, visit):
    home = tmp_path / "environment"
    program, package = install(wheel, home, from_scratch=FROM_SCRATCH)
    before, elsewhere = snapshot(package), tmp_path / "elsewhere"
    elsewhere.mkdir()
    settings = {"HIVDASH_CACHE_DIR": tmp_path / "kernels"}
    with Server(tmp_path / "log", program=[program], cwd=elsewhere, **settings) as server:
        visitor = visit(server.url).open("/lessons/dies-out/1")
        visitor.see("[data-panel=verdict]", "Persistence")
        assert visitor.find("header").value_of_css_property("display") == "flex"
        visitor.open("/own").see("[data-panel=verdict]", "Noise-induced extinction")
        visitor.open("/fit").see("#fit-results", "1,245.338")
        assert (
            visitor.console_errors() == [] and "Compiling the simulation kernels" in server.output()
        )
    # Nothing is written into the install or the folder, so either may be read-only.
    assert snapshot(package) == before and not list(elsewhere.iterdir())
    shutil.rmtree(home)


def test_requirements_txt_pins_exactly_what_pyproject_toml_needs():
    lines = [
        line for line in (ROOT / "requirements.txt").read_text().splitlines() if line[0] != "#"
    ]
    assert all(re.fullmatch(r"[\w-]+==[\w.]+(; .+)?", line) for line in lines)
    pins = {(each := Requirement(line)).name: str(each.specifier)[2:] for line in lines}
    wanted = needed()
    assert set(wanted) <= set(pins) and (sys.platform != "linux" or set(pins) == set(wanted))
    for name, requirements in wanted.items():
        assert all(pins[name] in requirement.specifier for requirement in requirements), name
