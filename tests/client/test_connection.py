import email.utils
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from nioa.client import ApiError, Client, ClientError, waits

JSON = {"Content-Type": "application/problem+json"}


@pytest.fixture
def server():
    """Gives the `answers` that a test puts in, each after its delay, and then an empty list."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests.append((self.path, time.monotonic()))
            status, headers, delay = server.answers.pop(0) if server.answers else (200, {}, 0)
            time.sleep(delay)
            self.send_response(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(b'{"items": [], "detail": "too many jobs"}')

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.answers, server.requests, server.url = [], [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize("variable", ["http_proxy", "ALL_PROXY"])
def test_loopback_is_never_proxied(embedded, server, monkeypatch, variable):
    for name in ("no_proxy", "NO_PROXY", "http_proxy", "HTTP_PROXY", "all_proxy"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv(variable, server.url)
    for host in ("127.0.0.1", "localhost"):
        assert Client(f"{host}:{embedded.port}").algorithms()
    assert server.requests == []
    Client("nioa.invalid").algorithms()
    assert server.requests[0][0] == "http://nioa.invalid/v1/algorithms"


def test_a_proxy_that_cannot_be_used_is_named(server, monkeypatch):
    monkeypatch.setenv("all_proxy", server.url.replace("http", "gopher"))
    assert Client(server.url).algorithms() == []
    with pytest.raises(ClientError, match="proxy"):
        Client("nioa.invalid")


def test_a_429_is_repeated_after_retry_after(server):
    server.answers = [(429, JSON | {"Retry-After": "1"}, 0)]
    assert Client(server.url).algorithms() == []
    assert server.requests[1][1] - server.requests[0][1] >= 1


def test_a_429_that_outlasts_the_patience_is_raised(server):
    server.answers = [
        (429, JSON | {"Retry-After": email.utils.formatdate(time.time() + 600, usegmt=True)}, 0)
    ]
    with pytest.raises(ApiError, match="too many jobs"):
        Client(server.url, patience=60).algorithms()


def test_a_request_cut_off_by_a_restart_is_repeated_and_a_fault_is_not(server):
    server.answers = [(500, {"Content-Type": "text/plain"}, 0), (200, {}, 0), (500, JSON, 0)]
    assert Client(server.url).algorithms() == []
    with pytest.raises(ApiError, match="500"):
        Client(server.url).algorithms()


@pytest.mark.parametrize(
    ("answer", "cause"),
    [((200, {}, 1), "no answer yet"), ((503, JSON | {"Retry-After": "1"}, 0), "HTTP 503")],
)
def test_a_long_wait_says_so_once(server, monkeypatch, caplog, answer, cause):
    monkeypatch.setattr(waits, "QUIET_SECONDS", 0.4)
    server.answers = [answer]
    Client(server.url).algorithms()
    (message,) = (message for message in caplog.messages if server.url in message)
    assert cause in message
