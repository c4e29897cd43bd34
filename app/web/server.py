"""The HTTP side: the page's own files, and questions whose answers stream back as lines of JSON."""

from __future__ import annotations

import asyncio
import base64
import contextlib
import errno
import json
import logging
import os
import signal
import socket
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tornado import httpserver, netutil, web

from ...exporters.render.html import STYLE
from ...importers.source import read_bytes
from ...models import ModelError, UsageError, limits
from ..batch.process import Message
from .menus import menus
from .pool import Pool
from .upload import Upload

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8642  # a browser keeps a page's work by its address, so that should not change from run to run
_BODY_TYPE = "application/x-odescope"  # no form on another site can send this
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


@dataclass(frozen=True)
class _Site:
    hosts: tuple[str, ...]
    pool: Pool
    given: asyncio.Task[Upload]  # the files of MODEL
    running: dict[str, asyncio.Event] = field(default_factory=dict)  # what cancels each question, by its id


def serve(model: Path | None, port: int | None, seconds: float, memory: int, ready: Callable[[str], None]) -> None:
    """Serve the page until Ctrl-C. `ready` is called with its address."""
    logging.getLogger("tornado.general").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory(prefix="odescope-") as folder, contextlib.suppress(KeyboardInterrupt):
        asyncio.run(_serve(model, _listen(port), Path(folder).resolve(), seconds, memory, ready))


def _listen(port: int | None) -> list[socket.socket]:
    try:
        return netutil.bind_sockets(USUAL_PORT if port is None else port, LOOPBACK)
    except OSError as error:
        if port is None:
            return _listen(0)
        why = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({error.strerror})"
        raise UsageError(f"port {port} {why}", "Choose another, or give --port 0 for any free one") from None


async def _serve(
    model: Path | None,
    sockets: list[socket.socket],
    folder: Path,
    seconds: float,
    memory: int,
    ready: Callable[[str], None],
) -> None:
    port, pool, ended = sockets[0].getsockname()[1], Pool(folder, seconds, memory), asyncio.Event()
    hosts = tuple(f"{host}:{port}".removesuffix(":80") for host in (LOOPBACK, "localhost"))
    site = _Site(hosts, pool, asyncio.create_task(_files_of(model, pool)))
    page = {"path": Path(__file__).with_name("static"), "default_filename": "index.html"}
    routes: list[Any] = [("/start", _Start), ("/(analyze|download|cancel)", _Question), ("/report.css", _Style)]
    routes.append(("/(.*)", _Page, page))
    application = web.Application(routes, site=site, log_function=lambda handler: None)
    httpserver.HTTPServer(application, max_body_size=limits.UPLOAD_BYTES).add_sockets(sockets)
    with contextlib.suppress(NotImplementedError):  # Windows
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, ended.set)
    try:
        ready(f"http://{hosts[0]}/")
        await ended.wait()
    finally:
        pool.close()


async def _files_of(model: Path | None, pool: Pool) -> Upload:
    """Return the model's file, then those that it draws on. The page takes them as if they had been dropped on it."""
    if model is None:
        return Upload({})
    answer = await pool.ask("gather", Upload({"path": str(model.absolute())}), lambda news: None, asyncio.Event())
    paths = [Path(os.path.abspath(path)) for path in (model, *answer.get("paths", ()))]
    root, files = os.path.commonpath([path.parent for path in paths]), {}
    for path in paths:
        with contextlib.suppress(ModelError):  # the page will say that it is missing
            files[path.relative_to(root).as_posix()] = read_bytes(path)
    return Upload({}, files)


@web.stream_request_body
class _Guarded(web.RequestHandler):
    """Refuses, before it takes a body, what was not sent to this address by this page."""

    @property
    def site(self) -> _Site:
        return self.settings["site"]

    def set_default_headers(self) -> None:
        for name, value in _HEADERS.items():
            self.set_header(name, value)

    def prepare(self) -> None:
        host = self.request.headers.get("Host")
        if host not in self.site.hosts or self.request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            raise web.HTTPError(403)

    def data_received(self, chunk: bytes) -> None:
        """Only a question has a body."""


class _Page(_Guarded, web.StaticFileHandler):
    def get_content_type(self) -> str:
        """Windows may have another type for scripts in its registry."""
        return "text/javascript" if str(self.absolute_path).endswith(".js") else super().get_content_type()


class _Style(_Guarded):
    def get(self) -> None:
        self.set_header("Content-Type", "text/css; charset=utf-8")
        self.write(STYLE)


class _Start(_Guarded):
    async def get(self) -> None:
        given = await self.site.given
        files = [[name, base64.b64encode(data).decode()] for name, data in given.files.items()]
        self.write(menus() | {"given": files, "digest": given.digest()})


class _Question(_Guarded):
    def initialize(self) -> None:
        self._chunks: list[bytes] = []
        self._cancel = asyncio.Event()

    def prepare(self) -> None:
        super().prepare()
        if self.request.headers.get("Content-Type") != _BODY_TYPE:
            raise web.HTTPError(415)
        size = self.request.headers.get("Content-Length", "")
        if not size.isdecimal() or int(size[:20]) > limits.UPLOAD_BYTES:
            raise web.HTTPError(413)

    def data_received(self, chunk: bytes) -> None:
        self._chunks.append(chunk)

    def on_connection_close(self) -> None:
        super().on_connection_close()
        self._cancel.set()

    async def post(self, task: str) -> None:
        self.set_header("Content-Type", "application/x-ndjson")
        try:
            self._send(await self._answer(task, Upload.parse(b"".join(self._chunks))))
        except UsageError as error:
            self.set_status(400)
            self._send({"error": {"message": str(error)}})

    async def _answer(self, task: str, upload: Upload) -> Message:
        running, key = self.site.running, str(upload.question.get("id"))
        if task == "cancel":
            running.get(key, self._cancel).set()
            return {}
        running[key] = self._cancel
        try:
            return await self.site.pool.ask(task, upload, self._send, self._cancel)
        finally:
            running.pop(key, None)

    def _send(self, message: Message) -> None:
        self.write(json.dumps(message) + "\n")
        self.flush()
