"""A reverse proxy on loopback that deals requests to its servers in turn."""

import contextlib
import http.client
import http.server
import itertools
import threading
from urllib.parse import urlsplit


@contextlib.contextmanager
def reverse_proxy(urls, prefix="", strip=False, intercept=None):
    """Yields its own address. Anything outside `prefix` is a 404, as on a shared host.

    `urls` may change while it runs. `intercept` sees each request's handler first, and returns
    true if it has dealt with the request.
    """
    turns = itertools.count()

    def next_of(replicas):
        return replicas[next(turns) % len(replicas)]

    class Handler(http.server.BaseHTTPRequestHandler):
        def forward(self):
            if not self.path.startswith(prefix):
                self.send_error(404)
                return
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            if intercept and intercept(self):
                return
            path = self.path.removeprefix(prefix) if strip else self.path
            host = urlsplit(next_of(list(urls))).netloc
            try:
                with contextlib.closing(http.client.HTTPConnection(host)) as upstream:
                    upstream.request(self.command, path, body, dict(self.headers))
                    answer = upstream.getresponse()
                    content = answer.read()
            except (OSError, http.client.HTTPException):
                self.send_error(502)
                return
            self.send_response(answer.status)
            for name, value in answer.getheaders():
                if name.lower() not in ("connection", "transfer-encoding"):
                    self.send_header(name, value)
            self.end_headers()
            with contextlib.suppress(OSError):
                self.wfile.write(content)

        do_GET = do_POST = forward

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
