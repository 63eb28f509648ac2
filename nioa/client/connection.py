"""Requests that are repeated until the server answers. Every request of the API is safe to repeat."""

import email.utils
import ipaddress
import json
import random
import time
import uuid
import weakref
from collections.abc import Iterator, Mapping
from typing import Any

import httpx

from nioa.client.errors import ApiError, ClientError, Unreachable
from nioa.client.waits import Wait

_TOO_MANY = 429
_AWAY = (502, 503, 504)
# A server that has never answered is more likely a wrong address than one that is restarting.
_FIRST_CONTACT_SECONDS = 8.0
_LONGEST_PAUSE_SECONDS = 2.0


def to_json(data: Any) -> str:
    def plain(value: Any) -> Any:
        if hasattr(value, "tolist"):
            return value.tolist()
        raise TypeError(f"{type(value).__name__} cannot be sent as JSON")

    return json.dumps(data, default=plain)


class Connection:
    def __init__(self, url: str, api_key: str | None, patience: float) -> None:
        self.url = (url if "://" in url else f"http://{url}").rstrip("/")
        self.patience = patience
        self._has_answered = False
        headers = {"Content-Type": "application/json"}
        if api_key:
            if not (api_key.isascii() and api_key.strip().isprintable()):
                raise ClientError("the API key holds a character that no key has; copy it again")
            headers["Authorization"] = f"Bearer {api_key.strip()}"
        self._http = _open(self.url, headers)
        weakref.finalize(self, self._http.close).atexit = False  # Scripts seldom close their client.

    def send(
        self,
        method: str,
        path: str,
        body: Any = None,
        query: Mapping[str, Any] | None = None,
        patience: float | None = None,
    ) -> httpx.Response:
        request = self._http.build_request(
            method,
            path,
            content=None if body is None else to_json(body),
            params={name: value for name, value in (query or {}).items() if value is not None},
            headers={"Idempotency-Key": uuid.uuid4().hex} if method == "POST" else None,
        )
        with Wait(self.url, expected=_seconds_asked_for(body, query)) as wait:
            return self._repeat(request, self.patience if patience is None else patience, wait)

    def _repeat(self, request: httpx.Request, patience: float, wait: Wait) -> httpx.Response:
        first_failure, pause = None, 0.05
        while True:
            refusal, least_pause = None, 0.0
            try:
                response = self._http.send(request)
            except httpx.TransportError as error:
                wait.cause = str(error) or type(error).__name__
            else:
                self._has_answered = True
                already_deleted = request.method == "DELETE" and first_failure and response.status_code == 404
                if response.is_success or already_deleted:
                    return response
                refusal = _refusal(response)
                if not _will_pass(response):
                    raise refusal
                wait.cause, least_pause = str(refusal), _retry_after(response)
            first_failure = first_failure or time.monotonic()
            limit = patience if self._has_answered else min(patience, _FIRST_CONTACT_SECONDS)
            if time.monotonic() + least_pause - first_failure >= limit:
                if refusal and refusal.status == _TOO_MANY:
                    raise refusal
                raise Unreachable(
                    f"{self.url} does not answer ({wait.cause}); is `nioa serve` running there?"
                )
            time.sleep(least_pause + pause * random.SystemRandom().uniform(0.5, 1))
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)

    def get(self, path: str, **query: Any) -> Any:
        return self._decode(self.send("GET", path, query=query))

    def post(self, path: str, body: Any = None, patience: float | None = None) -> Any:
        return self._decode(self.send("POST", path, body, patience=patience))

    def patch(self, path: str, body: Any) -> Any:
        return self._decode(self.send("PATCH", path, body))

    def items(self, path: str, **query: Any) -> Iterator[Any]:
        """Every item of a list, a page at a time."""
        cursor = None
        while True:
            page = self.get(path, cursor=cursor, **query)
            yield from page["items"]
            if (cursor := page["next_cursor"]) is None:
                return

    def _decode(self, response: httpx.Response) -> Any:
        try:
            return response.json()
        except ValueError:
            raise ClientError(f"{self.url} did not answer with JSON; is it a nioa server?") from None

    def close(self) -> None:
        self._http.close()


def _open(url: str, headers: dict[str, str]) -> httpx.Client:
    try:
        address = httpx.URL(url)
    except httpx.InvalidURL as error:
        raise ClientError(f"{url!r} is not a server's address: {error}") from None
    if address.scheme not in ("http", "https"):
        raise ClientError(f"{url!r} is not a server's address; write http://HOST:PORT")
    # A transport of our own turns the environment's proxies off, and keeps its certificates.
    transport = httpx.HTTPTransport() if _is_this_machine(address.host) else None
    timeout = httpx.Timeout(120, connect=5)
    try:
        return httpx.Client(base_url=address, headers=headers, timeout=timeout, transport=transport)
    except (ImportError, ValueError, httpx.InvalidURL) as error:
        raise ClientError(f"the environment's proxy cannot be used ({error}); mend it or unset it") from None


def _is_this_machine(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host.removeprefix("::ffff:"))
    except ValueError:
        return host.rstrip(".").rpartition(".")[2] == "localhost"
    return address.is_loopback or address.is_unspecified


def _seconds_asked_for(body: Any, query: Mapping[str, Any] | None) -> float:
    seconds = (query or (body if isinstance(body, Mapping) else {})).get("wait")
    return seconds if isinstance(seconds, int | float) else 0


def _will_pass(response: httpx.Response) -> bool:
    # A server that stops during a request answers a bare 500. A fault of nioa's own is explained in JSON.
    cut_off = response.status_code == 500 and "json" not in response.headers.get("content-type", "")
    return cut_off or response.status_code in (_TOO_MANY, *_AWAY)


def _retry_after(response: httpx.Response) -> float:
    text = response.headers.get("retry-after", "0")
    try:
        return max(0.0, float(text))
    except ValueError:
        date = email.utils.parsedate_tz(text)
        return max(0.0, email.utils.mktime_tz(date) - time.time()) if date else 0.0


def _refusal(response: httpx.Response) -> ApiError:
    try:
        problem = response.json()
        return ApiError(response.status_code, str(problem["detail"]), problem.get("field"))
    except (ValueError, KeyError, TypeError):
        return ApiError(response.status_code, response.text[:200].strip() or response.reason_phrase)
