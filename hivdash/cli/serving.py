"""waitress, set up for a lecture hall."""

import contextlib
import socket
import sys
import time
from typing import Any

import waitress
from flask import Flask
from waitress import wasyncore

from hivdash.web.server.results import request_threads
from hivdash.web.server.settings import MOST_BODY_BYTES, MOST_CONNECTIONS

#: Above the 16 MiB at which waitress starts a new buffer, plus the largest answer.
_MOST_BUFFERED_BYTES = 64_000_000
#: There, one call can watch only 512 sockets.
_MOST_CONNECTIONS_ON_WINDOWS = 500
_OTHER_FILES = 100
#: waitress looks at every connection on each event. With more than a few, it rests for this many
#: seconds for each, so that it takes events in batches and leaves the interpreter to the frames.
_FEW_CONNECTIONS, _REST_FOR_EACH = 40, 4e-5


class Server:
    def __init__(self, app: Flask, listener: socket.socket) -> None:
        self._connections: dict[int, Any] = {}
        self._waitress = waitress.create_server(
            app,
            map=self._connections,
            sockets=[listener],
            threads=request_threads(),
            connection_limit=_most_connections(),
            # A browser opens several connections to load a page, and then needs only one.
            channel_timeout=10,
            cleanup_interval=5,
            channel_request_lookahead=1,  # Without it, waitress cannot tell that a client left.
            max_request_body_size=MOST_BODY_BYTES,
            # Past these, waitress would spool to the temporary folder, which may be full or gone.
            inbuf_overflow=2 * MOST_BODY_BYTES,
            outbuf_overflow=_MOST_BUFFERED_BYTES,
            ident="hivdash",
        )

    def run(self) -> None:
        """Until Ctrl-C or `sys.exit`."""
        with contextlib.suppress(SystemExit, KeyboardInterrupt):
            while True:
                before = len(self._connections)
                wasyncore.loop(timeout=1, use_poll=True, map=self._connections, count=1)
                # It accepts one connection at a time, so more may be waiting behind a new one.
                if _FEW_CONNECTIONS < len(self._connections) <= before:
                    time.sleep(before * _REST_FOR_EACH)
        self._waitress.task_dispatcher.shutdown()


def _most_connections() -> int:
    """Each is an open file, and a laptop may start a program with room for as few as 256."""
    if sys.platform == "win32":
        return _MOST_CONNECTIONS_ON_WINDOWS
    import resource

    allowed, ceiling = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = MOST_CONNECTIONS + _OTHER_FILES
    if ceiling != resource.RLIM_INFINITY:
        wanted = min(wanted, ceiling)
    if allowed != resource.RLIM_INFINITY and allowed < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, ceiling))
    return wanted - _OTHER_FILES
