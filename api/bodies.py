"""Reading a request's body within the limits, as JSON whatever its content type claims."""

import re
from typing import Any

from fastapi import HTTPException, Request
from starlette.requests import ClientDisconnect

from nioa.common.errors import InvalidInput
from nioa.common.json_input import read_json
from nioa.service.settings import Settings

# `[],` is 3 bytes in a body and 64 in memory, so values are limited as well as bytes.
_BYTES_A_VALUE = 8
_CHARSET = re.compile(r"charset=\"?([\w-]+)", re.IGNORECASE)


async def read_body(request: Request, settings: Settings) -> bytes:
    limit = settings.max_body_bytes
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise HTTPException(415, "Content-Encoding: compressed bodies are not read; send plain JSON")
    declared = request.headers.get("content-length", "")
    if declared.isascii() and declared.isdigit() and int(declared) > limit:
        raise _too_large(f"{limit:,} bytes")
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > limit:
                raise _too_large(f"{limit:,} bytes")
    except ClientDisconnect:
        raise HTTPException(400, "body: the connection closed before its end; send it again") from None
    most_values = max(limit // _BYTES_A_VALUE, 2**16)
    if len(body) > most_values and sum(map(body.count, (b",", b"[", b"{"))) > most_values:
        raise _too_large(f"{most_values:,} values")
    return bytes(body)


def _too_large(limit: str) -> HTTPException:
    cure = "send it in parts, or raise NIOA_MAX_BODY_BYTES on the server"
    return HTTPException(413, f"body: is over the limit of {limit}; {cure}")


def parse_body(body: bytes, content_type: str, settings: Settings) -> Any:
    charset = _CHARSET.search(content_type)
    try:
        data = read_json(body, "body", charset[1] if charset else None)
    except InvalidInput as error:
        raise HTTPException(400, str(error)) from None
    level = [data] if isinstance(data, dict | list) else []
    for _ in range(settings.max_nesting):
        children = (node.values() if type(node) is dict else node for node in level)
        level = [child for group in children for child in group if type(child) in (dict, list)]
        if not level:
            return data
    raise InvalidInput("body", f"is nested over {settings.max_nesting} deep (NIOA_MAX_NESTING); flatten it")
