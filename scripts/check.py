"""Install what the tests need, then check the Python and the page's script, and test.

Arguments go to pytest.
"""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from environment import PROGRAMS, ROOT, ready

#: Debian's package, and the programs of which it must supply one.
SYSTEM = {
    "chromium": ["chromium", "chromium-browser", "google-chrome"],
    "chromium-driver": ["chromedriver"],
    "redis-server": ["redis-server"],
    "firefox-esr": ["firefox-esr", "firefox"],
    "git": ["git"],
}


def missing():
    return [name for name, programs in SYSTEM.items() if not any(map(shutil.which, programs))]


def apt_install(packages):
    if shutil.which("apt-get"):
        apt = [*([] if os.geteuid() == 0 else ["sudo"]), "env", "DEBIAN_FRONTEND=noninteractive"]
        subprocess.call([*apt, "apt-get", "update", "-qq"])
        install = [*apt, "apt-get", "install", "-y", "-qq", "--no-install-recommends"]
        subprocess.call([*install, *packages])


def install_system_packages():
    if missing():
        apt_install(["fonts-dejavu-core", "fonts-liberation", *missing()])
    if missing():
        message = f"Not on PATH: {', '.join(missing())}."
        if os.environ.get("CI") == "true":
            sys.exit(f"{message} Nothing may be skipped under CI=true.")
        print(f"{message} Install them; until then the tests that need them are skipped.")


def install_node():
    """Debian's, where there is no other to be had. scripts/check_script.py checks its version."""
    if not any(map(shutil.which, ["node", "micromamba"])):
        apt_install(["nodejs", "npm"])


def run(*commands):
    for command in commands:
        print("$", *command[1:] or command, flush=True)
        if status := subprocess.call(command, cwd=ROOT):
            sys.exit(status)


def install_others():
    install_system_packages()
    install_node()


def main():
    # Idle BLAS threads spin, and would take the other test worker's core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Two steps go on at once, since each of them uses one core.
    with ThreadPoolExecutor() as pool:
        others = pool.submit(install_others)
        python = ready("[test]")
        kernels = pool.submit(run, [python, "-m", "hivdash", "compile"])
        others.result()
        run(
            [python, "-m", "ruff", "check", "."],
            [python, "-m", "ruff", "format", "--check", "."],
            [python, "-m", "mypy"],
            [PROGRAMS / "lint-imports"],
            [python, "scripts/check_script.py"],
        )
        kernels.result()
    run([python, "-m", "pytest", "--numprocesses=2", "--dist=loadgroup", *sys.argv[1:]])


if __name__ == "__main__":
    main()
