"""Settings for `gunicorn app:server`, which finds this file by its name.

One process with many threads: kernels release the interpreter lock, so it uses every core, and
all visitors share one cache and one queue.
"""

import os
import sys

from hivdash.errors import InputError
from hivdash.web.server.results import request_threads
from hivdash.web.server.settings import MOST_CONNECTIONS, port_from_environment

try:
    _port, threads = port_from_environment(), request_threads()
except InputError as error:
    sys.exit(f"hivdash: {error}")

# On loopback unless a container or a hosting platform says otherwise; --bind overrides this.
bind = f"{'0.0.0.0' if os.environ.get('PORT') else '127.0.0.1'}:{_port}"
workers = 1
worker_class = "gthread"
worker_connections = MOST_CONNECTIONS
# Room for the first start on a new processor, which compiles the kernels.
timeout = 180
# Under the ten seconds that `docker stop` allows.
graceful_timeout = 5
keepalive = 5
limit_request_line = 8190
control_socket_disable = True
