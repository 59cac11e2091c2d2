"""Serves the live page over HTTP, on threads of its own, and takes orders from that page alone."""

from __future__ import annotations

import errno
import ipaddress
import json
import re
import socket
import sys
import threading
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any, Protocol
from urllib.parse import parse_qsl

from tripd_swarm.errors import BadInput

DEFAULT_PORT = 8642
_LOOPBACK = "127.0.0.1"
_LONGEST_ORDER = 4096  # bytes
_HEADERS = {
    "Cache-Control": "no-store",
    # Inside another site's frame, a click that was meant for that site would steer.
    "Content-Security-Policy": "frame-ancestors 'none'",
    "X-Frame-Options": "DENY",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Site(Protocol):
    def html(self) -> str: ...

    def news(self, query: dict[str, str]) -> dict[str, Any]: ...

    def order(self, body: Any) -> dict[str, Any]:
        """Raises ValueError for a body that is no order."""


class PageServer(ThreadingTCPServer):
    """Takes its port at once, and answers once it has a site. `address` is `[HOST:]PORT`, or `true`."""

    allow_reuse_address = daemon_threads = True
    request_queue_size = 64

    def __init__(self, address: str) -> None:
        self._host, port = _parse(address)
        self.site: Site | None = None
        try:
            super().__init__((self._host, port), _Handler)
        except OSError as error:
            if error.errno == errno.EADDRINUSE:
                raise BadInput(
                    f"port {port} is already in use; choose another to watch on, or 0 for any free one"
                ) from None
            raise BadInput(f"cannot listen on {self._host}:{port}: {error.strerror}") from None

    @property
    def url(self) -> str:
        host = socket.gethostname() if self._bound.is_unspecified else self._host
        return f"http://{host}:{self.server_address[1]}/"

    @property
    def _bound(self) -> ipaddress.IPv4Address:
        return ipaddress.IPv4Address(self.server_address[0])

    def offer(self, site: Site) -> None:
        """Serve this from now on. The first time, say where."""
        was_serving, self.site = self.site is not None, site
        if was_serving:
            return
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()
        print(f"watch at {self.url}", file=sys.stderr, flush=True)
        if not self._bound.is_loopback:
            print("warning: anyone who can reach that address can steer the robots", file=sys.stderr)

    def close(self) -> None:
        if self.site:
            self.shutdown()
        self.site = None  # for connections that are still open
        self.server_close()

    def is_called(self, host: str) -> bool:
        """Whether a Host header is ours. Another site could point a name of its own at this address."""
        name, machine = re.sub(r":\d+$", "", host).lower(), socket.gethostname().lower()
        with suppress(ValueError):
            return bool(ipaddress.ip_address(name.strip("[]")))
        is_shared = not self._bound.is_loopback
        return name in ("localhost", self._host.lower(), *[machine, f"{machine}.local"] * is_shared)

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exc_info()[1], OSError):  # a browser may go at any time
            super().handle_error(request, client_address)


def _parse(address: str) -> tuple[str, int]:
    if address.lower() == "true":
        return _LOOPBACK, DEFAULT_PORT
    match = re.fullmatch(r"(?:([\w.-]{1,63}):)?(\d{1,5})", address, re.ASCII)
    if not match or int(match[2]) > 65535:
        raise BadInput(f"to watch, give a port from 0 to 65535, or HOST:PORT, not {address!r}")
    return match[1] or _LOOPBACK, int(match[2])


class _Handler(BaseHTTPRequestHandler):
    server: PageServer
    protocol_version = "HTTP/1.1"
    timeout = 10  # seconds, after which a stalled browser loses its thread
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if not (site := self._site()):
            return
        if path == "/":
            self._send(HTTPStatus.OK, site.html(), "text/html")
        elif path == "/news":
            self._send_json(site.news(dict(parse_qsl(query))))
        else:
            self._send(HTTPStatus.NOT_FOUND, "there is no such page")

    def do_POST(self) -> None:
        if not (site := self._site()):
            return
        own = f"http://{self.headers['Host']}"
        # A browser names the site that asks, and lets no other site send JSON without our leave.
        if self.headers.get("Origin", own) != own or self.headers.get_content_type() != "application/json":
            self._send(HTTPStatus.FORBIDDEN, "only the swarm's own page may steer it")
        elif self.path != "/order":
            self._send(HTTPStatus.NOT_FOUND, "there is no such page")
        else:
            try:
                if not 0 < (length := int(self.headers.get("Content-Length", 0))) <= _LONGEST_ORDER:
                    raise ValueError(f"an order has 1 to {_LONGEST_ORDER} bytes")
                self._send_json(site.order(json.loads(self.rfile.read(length))))
            except (ValueError, RecursionError) as error:
                self._send(HTTPStatus.BAD_REQUEST, f"that is no order: {error}")

    def _site(self) -> Site | None:
        if not self.server.is_called(self.headers.get("Host", "")):
            self._send(HTTPStatus.FORBIDDEN, "open this page by its IP address, or as localhost")
            return None
        if not (site := self.server.site):
            self.close_connection = True
        return site

    def _send_json(self, data: dict[str, Any]) -> None:
        self._send(HTTPStatus.OK, json.dumps(data, separators=(",", ":")), "application/json")

    def _send(self, status: HTTPStatus, text: str, kind: str = "text/plain") -> None:
        body = text.encode(errors="replace")
        headers = _HEADERS | {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
        # A body that was left unread must not pass for the next request.
        if status != HTTPStatus.OK or (self.command == "GET" and "Content-Length" in self.headers):
            headers["Connection"] = "close"
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        pass
