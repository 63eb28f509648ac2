"""The dashboard's files. They hold no data, so they need no key."""

from pathlib import Path

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse

router = APIRouter(include_in_schema=False)

_FOLDER = Path(__file__).parents[1] / "dashboard"
_FILES = {path.relative_to(_FOLDER).as_posix(): path for path in _FOLDER.rglob("*.*")}
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_POLICY = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'"


@router.get("/")
def get_dashboard() -> FileResponse:
    return get_dashboard_file("index.html")


@router.get("/dashboard/{name:path}")
def get_dashboard_file(name: str) -> FileResponse:
    if name not in _FILES:
        raise HTTPException(404)
    headers = {"Content-Security-Policy": _POLICY, "Cache-Control": "max-age=300"}
    return FileResponse(_FILES[name], headers=headers, media_type=_TYPES.get(_FILES[name].suffix))
