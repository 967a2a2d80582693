"""Every setting, read from CEDENT_* environment variables. docs/deployment.md explains them."""

from importlib.util import find_spec
from typing import Annotated

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from service.running.machine import pool_size

MEBIBYTE = 2**20


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="CEDENT_",
        env_ignore_empty=True,
        frozen=True,
        hide_input_in_errors=True,
        allow_inf_nan=False,
    )

    api_keys: Annotated[tuple[SecretStr, ...], NoDecode] = ()
    cors_origins: Annotated[tuple[str, ...], NoDecode] = ()
    redis_url: SecretStr | None = None
    redis_expiry_seconds: int = Field(default=86_400, ge=1)
    cache_bytes: int = Field(default=64 * MEBIBYTE, ge=0)
    max_body_bytes: int = Field(default=32 * MEBIBYTE, ge=1)
    solver_threads: int = Field(default=4, ge=1, le=256)
    processes: int | None = Field(default=None, ge=1, le=1024)
    warm_processes: int = Field(default=2, ge=0)
    dask_scheduler: str | None = None
    queue_size: int = Field(default=64, ge=0)
    queue_seconds: float = Field(default=30, gt=0)
    stall_seconds: float = Field(default=30, gt=0)
    deadline_seconds: float = Field(default=30, gt=0)
    batch_deadline_seconds: float = Field(default=600, gt=0)
    access_log: bool = True

    def pool_size(self, workers: int = 1) -> int:
        """A `solver_threads` that was set limits the pool too, since it says how many solves may run."""
        if self.processes:
            return self.processes
        size = pool_size(workers)
        return min(size, self.solver_threads) if "solver_threads" in self.model_fields_set else size

    @field_validator("dask_scheduler")
    @classmethod
    def _dask_installed(cls, address: str | None) -> str | None:
        if address and not find_spec("distributed"):
            raise ValueError("it needs Dask: install cedent with its `dask` extra")
        return address

    @field_validator("api_keys", "cors_origins", mode="before")
    @classmethod
    def _split(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        if entries := tuple(filter(None, map(str.strip, value.split(",")))):
            return entries
        raise ValueError("it is set but holds nothing: give values separated by commas, or unset it")

    @field_validator("redis_url")
    @classmethod
    def _redis_scheme(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not url.get_secret_value().startswith(("redis://", "rediss://", "unix://")):
            raise ValueError("it must start with redis://, rediss:// or unix://")
        return url
