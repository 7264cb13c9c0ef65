"""The service's settings, read from DEMUR_* environment variables."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from demur.core.errors import InvalidInput


class Config(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="DEMUR_", env_ignore_empty=True, frozen=True)

    database_url: str = "sqlite:///demur.db"
    database_connections: int = Field(16, ge=2)
    admin_key: SecretStr | None = None
    cors_origins: Annotated[tuple[str, ...], NoDecode] = ()
    broker_url: str | None = None
    runs_kept: int = Field(50, ge=1)
    job_lease_seconds: float = Field(30, gt=0)

    @field_validator("cors_origins", mode="before")
    @classmethod
    def _split_origins(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        # Commas or a JSON list. A browser's Origin header never ends in a slash.
        origins = (origin.strip(" []\"'").rstrip("/") for origin in value.split(","))
        return tuple(filter(None, origins))


def load_config() -> Config:
    try:
        return Config()
    except ValidationError as error:
        first = error.errors()[0]
        raise InvalidInput(f"DEMUR_{str(first['loc'][0]).upper()}: {first['msg']}.") from None
