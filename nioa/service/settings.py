"""The service's settings, from `NIOA_*` environment variables."""

from pathlib import Path
from typing import Self

import platformdirs
from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from nioa.common.errors import InvalidInput
from nioa.common.validation import explain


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

    max_body_bytes: int = Field(16 * 2**20, ge=1)
    max_nesting: int = Field(32, ge=1)
    max_dimension: int = Field(10_000, ge=1)
    max_population: int = Field(20_000, ge=1)
    max_evaluations: int = Field(10**10, ge=1)
    max_job_bytes: int = Field(2**30, ge=1)
    max_study_runs: int = Field(100_000, ge=1)
    max_unfinished_jobs: int = Field(10_000, ge=1)
    max_waiting_requests: int = Field(500, ge=1)

    @field_validator("broker_url")
    @classmethod
    def _check_broker(cls, url: str | None) -> str | None:
        if url is not None and not url.startswith(("redis://", "rediss://")):
            raise ValueError("must start with redis:// or rediss://; unset it for local workers")
        return url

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
