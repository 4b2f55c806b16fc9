"""Check the page's script in assets/js: types, lint, format and unit tests.

It uses the Node on PATH. If that is missing or too old, it fetches conda-forge's with micromamba.
The tools that tests/script/package.json pins are installed beside it, on first use and whenever
it changes.
"""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TOOLING = "tests/script"
SOURCES = ["assets/js", TOOLING]
MODULES = ROOT / TOOLING / "node_modules"

#: The oldest that oxlint runs on.
LEAST_NODE = (20, 19)
FETCHED_NODE = ROOT / ".venv" / "node"

# Each tool's own entry point, since the launchers in node_modules/.bin differ on Windows.
TSC = f"{TOOLING}/node_modules/typescript/bin/tsc"
OXLINT = f"{TOOLING}/node_modules/oxlint/bin/oxlint"
PRETTIER = f"{TOOLING}/node_modules/prettier/bin/prettier.cjs"

#: No test waits on the clock, so this only ends one that hangs.
TEST_TIMEOUT_MILLISECONDS = 60_000


def call(program, arguments, cwd):
    return subprocess.call([shutil.which(program), *arguments], cwd=cwd)


def has_node():
    if not (shutil.which("node") and shutil.which("npm")):
        return False
    version = subprocess.check_output([shutil.which("node"), "--version"], text=True)
    return tuple(map(int, version.lstrip("v").split(".")[:2])) >= LEAST_NODE


def find_node():
    folders = [FETCHED_NODE / "bin", FETCHED_NODE, os.environ["PATH"]]
    os.environ["PATH"] = os.pathsep.join(map(str, folders))
    if not has_node() and shutil.which("micromamba"):
        create = ["create", "--yes", "--quiet", "--prefix", FETCHED_NODE]
        call("micromamba", [*create, "--channel", "conda-forge", "nodejs>=22.12"], ROOT)
    if not has_node():
        least = ".".join(map(str, LEAST_NODE))
        sys.exit(f"The script's checks need Node {least} or later. Install it, or micromamba.")


def install_tools():
    pins = hashlib.sha256((ROOT / TOOLING / "package.json").read_bytes()).hexdigest()[:12]
    # tsc and oxlint are native programs, and one checkout can serve both Windows and WSL.
    stamp = MODULES / f".installed-{sysconfig.get_platform()}-{pins}"
    if stamp.exists():
        return
    print(f"Installing the script's tools into {TOOLING}/node_modules.", flush=True)
    shutil.rmtree(MODULES, ignore_errors=True)
    # npm would leave out the tools under NODE_ENV=production. The native programs are "optional".
    install = ["install", "--include=dev", "--include=optional"]
    quietly = ["--no-audit", "--no-fund", "--no-update-notifier", "--loglevel=error"]
    if call("npm", [*install, *quietly], ROOT / TOOLING):
        sys.exit("The installation failed; npm's message is above.")
    stamp.touch()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fix", action="store_true", help="format the files, then check them")
    fix = parser.parse_args().fix
    find_node()
    install_tools()
    prettier = [PRETTIER, "--config", f"{TOOLING}/prettier.json", *SOURCES]
    tests = [f"{TOOLING}/{path.name}" for path in sorted((ROOT / TOOLING).glob("*.test.js"))]
    commands = [
        [TSC, "--project", TOOLING],
        [OXLINT, "--config", f"{TOOLING}/oxlint.json", "--deny-warnings", *SOURCES],
        [*prettier, "--check"],
        ["--test", f"--test-timeout={TEST_TIMEOUT_MILLISECONDS}", *tests],
    ]
    if fix:
        commands.insert(0, [*prettier, "--write", "--list-different"])
    for command in commands:
        print("$ node", *command, flush=True)
        if status := call("node", command, ROOT):
            sys.exit(status)


if __name__ == "__main__":
    main()
