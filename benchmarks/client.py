"""Just enough HTTP for hundreds of pages, at little cost to the cores that the server shares."""

import asyncio
import contextlib
import re
from urllib.parse import urlsplit

import orjson
from isal import igzip


class Browser:
    """Keeps its connections open, and opens another when all are in use."""

    def __init__(self, url):
        self._address, self._idle = urlsplit(url), []
        #: How many answers were errors, "busy" among them.
        self.refusals = 0

    async def ask(self, path, content=None):
        """The JSON answer, or None for an error. `content` makes it a POST."""
        body = b"" if content is None else orjson.dumps(content)
        head = (
            f"{'GET' if content is None else 'POST'} {path} HTTP/1.1\r\n"
            f"Host: {self._address.netloc}\r\nAccept-Encoding: gzip\r\n"
            f"Content-Length: {len(body)}\r\n\r\n"
        )
        answer = await self._send(head.encode() + body)
        if answer is None or ("error" in answer and not path.endswith("/cancel")):
            self.refusals += 1
            return None
        return answer

    async def _send(self, request):
        while self._idle:
            with contextlib.suppress(ConnectionError, EOFError):  # The server has closed it.
                return await self._exchange(self._idle.pop(), request)
        connection = await asyncio.open_connection(self._address.hostname, self._address.port)
        return await self._exchange(connection, request)

    async def _exchange(self, connection, request):
        reader, writer = connection
        try:
            writer.write(request)
            head = (await reader.readuntil(b"\r\n\r\n")).lower()
            body = await reader.readexactly(int(re.search(rb"content-length: (\d+)", head)[1]))
        except BaseException:
            writer.close()
            raise
        self._idle.append(connection)
        answer = orjson.loads(igzip.decompress(body) if b"encoding: gzip" in head else body)
        return answer if head.startswith(b"http/1.1 200") else None

    def close(self):
        for _, writer in self._idle:
            writer.close()
