"""The project's own virtual environment, made and filled on first use. Standard library only."""

import hashlib
import os
import platform
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / ".venv"
PROGRAMS = FOLDER / ("Scripts" if os.name == "nt" else "bin")
INTEL_MAC = (
    "hivdash cannot be installed into this Python: llvmlite, which numba needs, has no wheel for "
    "Intel Macs. Use the Docker image, or on Apple silicon a Python built for arm64."
)


def ready(extras=""):
    """The environment's Python, with hivdash and these extras installed at the pinned versions."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"hivdash needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    if (platform.system(), platform.machine()) == ("Darwin", "x86_64"):
        sys.exit(INTEL_MAC)
    python = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.txt"))
    stamp = FOLDER / f"installed{extras}-{hashlib.sha256(wanted).hexdigest()[:12]}"
    if not stamp.exists():
        print("Installing into .venv. This happens once, and takes a minute or two.", flush=True)
        try:
            if not (PROGRAMS / ("pip.exe" if os.name == "nt" else "pip")).exists():
                venv.create(FOLDER, with_pip=True)
        except (subprocess.CalledProcessError, SystemExit):
            sys.exit("This Python cannot make environments. On Debian, install python3-venv.")
        install = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        pinned = [*install, "--only-binary=numpy,scipy,numba,llvmlite", "-e", f".{extras}"]
        if subprocess.call([*pinned, "-r", "requirements.txt"], cwd=ROOT):
            print("The pinned versions do not fit this Python; trying newer ones.", flush=True)
            if subprocess.call(pinned, cwd=ROOT):
                sys.exit("The installation failed; pip's message is above.")
        stamp.touch()
    return python
