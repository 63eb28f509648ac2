"""Who may call: API keys, and the guards that keep web pages away from a keyless server."""

import asyncio
import ipaddress
import math
import time
from urllib.parse import urlsplit

from fastapi import HTTPException, Request
from starlette.concurrency import run_in_threadpool

from nioa.common.errors import quote
from nioa.service.jobs.submissions import KEYLESS
from nioa.service.keys import KEYRING_SECONDS, Keyring, read_keyring
from nioa.service.settings import Settings
from nioa.service.storage.database import Database


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _hostname(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


class Gate:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        names = (name.strip() for name in settings.allowed_hosts.split(","))
        self._allowed = {_hostname(name if "//" in name else f"//{name}") for name in names} - {""}
        self._keyring = Keyring(required=True, owners={})
        self._read_at = -math.inf
        self._reading: asyncio.Task[None] | None = None

    async def keyring(self) -> Keyring:
        """Read twice a second at most, by one query that all waiting requests share."""
        arrived = time.monotonic()
        while self._read_at <= arrived - KEYRING_SECONDS:
            if self._reading is None or self._reading.done():
                self._reading = asyncio.create_task(self._read_keyring())
            await asyncio.shield(self._reading)
        return self._keyring

    async def _read_keyring(self) -> None:
        started = time.monotonic()
        self._keyring = await run_in_threadpool(read_keyring, self._database)
        self._read_at = started

    async def check_site(self, request: Request) -> None:
        """Refuse a request that another site's page has made a browser send."""
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        cure = "if the name is this server's, add it to NIOA_ALLOWED_HOSTS"
        if origin is not None:
            same = origin.lower().partition("://")[2] == host.lower()
            if not same and _hostname(origin) not in self._allowed:
                raise HTTPException(403, f"Origin: pages of {quote(origin)} may not call this server; {cure}")
        if not self._is_own(_hostname(f"//{host}")) and not (await self.keyring()).required:
            detail = f"Host: {quote(host)} is not served without API keys; create a key or, {cure}"
            raise HTTPException(403, detail)

    def _is_own(self, name: str) -> bool:
        # An attack by DNS rebinding needs a name, so a server that is open on purpose takes any address.
        open_address = self._settings.allow_keyless and _address(name) is not None
        return (
            name in ("127.0.0.1", "localhost") or name in self._allowed or is_loopback(name) or open_address
        )

    async def owner(self, request: Request) -> str:
        keyring = await self.keyring()
        if not keyring.required:
            return KEYLESS
        scheme, _, key = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not key.strip():
            detail = "Authorization: is required; send `Bearer KEY`, with a key from `nioa keys create`"
        elif (owner := keyring.owner_of(key.strip())) is not None:
            return owner
        else:
            detail = "Authorization: this key is unknown or revoked; get one from `nioa keys create`"
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
