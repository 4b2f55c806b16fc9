"""Starting a process of our own.

It is a fresh interpreter on every platform, since a fork of a threaded server can inherit a held
lock. It is spoken to through pipes, and ends when its input closes, so it cannot outlive us.
"""

import os
import subprocess
import sys

#: Ctrl-C in the server's terminal reaches this process too, and should end it without a word.
_PROGRAM = """
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_DFL)
sys.path[:] = {path!r}
import {module} as {role}
{role}.serve()
"""


def start(module: str, role: str, **environment: str) -> "subprocess.Popen[bytes]":
    """Runs that module's `serve`. Its `role` shows in a list of processes."""
    return subprocess.Popen(
        [sys.executable, "-c", _PROGRAM.format(path=sys.path, module=module, role=role)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | environment,
    )
