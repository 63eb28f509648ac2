"""The service's settings, from `NIOA_*` environment variables."""

import re
from pathlib import Path
from typing import Self
from urllib.parse import parse_qs, urlsplit

import platformdirs
from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from nioa.common.errors import InvalidInput
from nioa.common.validation import explain

ESCAPE_THE_PASSWORD = (
    "cannot tell where its password ends; in a password write %40 for @, %2F for /, %3F for ?, "
    "%23 for #, %3B for ; and %5B for ["
)
# Celery takes any other spelling for "none".
_CERTIFICATE_CHECKS = ("required", "optional", "none", "CERT_REQUIRED", "CERT_OPTIONAL", "CERT_NONE")
# In any other option, an @ is the true end of a password such as `a@b?c=d`.
_MAY_HOLD_AN_AT = re.compile(r"(^|&)(ssl_\w+|userid|password)=[^&]*")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="NIOA_", env_ignore_empty=True, allow_inf_nan=False)

    database_url: str | None = None
    data_dir: Path = Field(default_factory=lambda: platformdirs.user_data_path("nioa", appauthor=False))
    broker_url: str | None = None
    job_lease_seconds: float = Field(30, ge=0.5)
    max_attempts: int = Field(5, ge=1)

    bootstrap_key: str | None = None
    allow_keyless: bool = False
    allowed_hosts: str = ""
    root_path: str = ""

    max_body_bytes: int = Field(16 * 2**20, ge=1)
    max_nesting: int = Field(32, ge=1)
    max_dimension: int = Field(10_000, ge=1)
    max_population: int = Field(20_000, ge=1)
    max_evaluations: int = Field(10**10, ge=1)
    max_known_results: int = Field(200_000, ge=1)
    max_job_bytes: int = Field(2**30, ge=1)
    max_request_seconds: float = Field(10, gt=0)
    max_study_runs: int = Field(100_000, ge=1)
    max_unfinished_jobs: int = Field(10_000, ge=1)
    max_waiting_requests: int = Field(500, ge=1)

    @field_validator("broker_url")
    @classmethod
    def _check_broker(cls, url: str | None) -> str | None:
        if url is None:
            return None
        if not url.startswith(("redis://", "rediss://")):
            raise ValueError("must start with redis:// or rediss://; unset it for local workers")
        for address in re.split(";(?=rediss?://)", url):  # Celery fails over from one to the next.
            _check_redis_address(address)
        return url

    @field_validator("root_path")
    @classmethod
    def _check_root_path(cls, path: str) -> str:
        if not re.fullmatch(r"(/[\w.~@:+=,-]+)*/?", path, re.ASCII):
            raise ValueError("must be the path that the proxy serves nioa under, such as /nioa")
        return path.rstrip("/")

    @field_validator("bootstrap_key")
    @classmethod
    def _check_bootstrap_key(cls, key: str | None) -> str | None:
        if key is not None and not (len(key) >= 20 and all("!" <= letter <= "~" for letter in key)):
            raise ValueError("must be 20 or more ASCII characters with no space; try `openssl rand -hex 24`")
        return key

    @classmethod
    def from_environment(cls) -> Self:
        try:
            return cls()
        except ValidationError as error:
            problem = explain(error.errors()[0])
            raise InvalidInput(variable_name(problem.field), problem.message) from None


def variable_name(setting: str) -> str:
    return f"NIOA_{setting.upper()}"


def _check_redis_address(url: str) -> None:
    """No message may quote it: what looks like its port or path can be part of its password."""
    try:
        parts = urlsplit(url)
    except ValueError:
        raise ValueError(ESCAPE_THE_PASSWORD) from None
    options = parse_qs(parts.query)
    if ";" in url or "@" in parts.path + parts.fragment + _MAY_HOLD_AN_AT.sub("", parts.query):
        raise ValueError(ESCAPE_THE_PASSWORD)
    try:
        _ = parts.port
    except ValueError:
        raise ValueError(f"has a port that is not a number, or {ESCAPE_THE_PASSWORD}") from None
    if not set(options.get("ssl_cert_reqs", ())) <= set(_CERTIFICATE_CHECKS):
        raise ValueError("has an unknown ssl_cert_reqs; write required or none")
