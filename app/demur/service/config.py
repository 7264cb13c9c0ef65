"""The service's settings, read from DEMUR_* environment variables."""

import re
from typing import Annotated, Literal

import limits
from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from demur.core.errors import InvalidInput
from demur.service.broker_url import parse_broker_url

_PUBLIC_URL = re.compile(
    r"(?P<scheme>(?i:https?))://(?:[\w.-]+|\[[0-9A-Fa-f:.]+\])(?::(?P<port>[0-9]{1,5}))?"
    r"(?P<prefix>(?:/(?!\.\.?(?:/|$))[A-Za-z0-9._~-]+)*)"
)
# The first part of each of the service's paths. A request may come with the prefix or without, so
# under the prefix /v1, /v1/keys would be both a page and a route. A test keeps the list whole.
_OWN_PATHS = (
    *("v1", "healthz", "readyz", "metrics", "docs", "openapi.json", "static-offline-docs"),
    *("static", "sign-in", "sign-out", "projects", "new", "import", "plan", "keys", "label"),
)


class Config(BaseSettings):
    """The defaults are round numbers. docs/reference/settings.md says what each one does."""

    model_config = SettingsConfigDict(env_prefix="DEMUR_", env_ignore_empty=True, frozen=True)

    database_url: str = "sqlite:///demur.db"
    database_connections: int = Field(16, ge=2)
    admin_key: SecretStr | None = None
    public_url: str | None = None
    cors_origins: Annotated[tuple[str, ...], NoDecode] = ()
    broker_url: str | None = None
    runs_kept: int = Field(50, ge=1)
    job_lease_seconds: float = Field(30, gt=0)
    idempotency_days: int = Field(7, ge=7, le=36_500)
    rate_limit: str = "600000/minute"
    log_format: Literal["auto", "json", "text"] = "auto"
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_requests: bool = True

    @field_validator("public_url")
    @classmethod
    def _check_public_url(cls, url: str | None) -> str | None:
        if url is None:
            return None
        found = _PUBLIC_URL.fullmatch(url.strip().rstrip("/"))
        if not found or not 0 < int(found["port"] or 80) < 2**16:
            raise ValueError(
                "Write it as in https://example.org or https://example.org:8443/demur, with only "
                "ASCII letters, digits and -._~ in each part of the path"
            )
        parts = found["prefix"].split("/")[1:]
        if parts and parts[0] in _OWN_PATHS:
            raise ValueError(f"Demur has its own /{parts[0]}. Use another prefix, such as /demur")
        # The client takes a last /v1 for the API's own.
        if parts and parts[-1] == "v1":
            raise ValueError("Leave out the last /v1, which Demur adds for the API")
        return found["scheme"].lower() + found[0].removeprefix(found["scheme"])

    @field_validator("cors_origins", mode="before")
    @classmethod
    def _split_origins(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        # Commas or a JSON list. A browser's Origin header never ends in a slash.
        origins = (origin.strip(" []\"'").rstrip("/") for origin in value.split(","))
        return tuple(filter(None, origins))

    @field_validator("broker_url")
    @classmethod
    def _check_broker(cls, url: str | None) -> str | None:
        if url is not None:
            parse_broker_url(url)
        return url

    @field_validator("rate_limit")
    @classmethod
    def _check_rate(cls, text: str) -> str:
        if text != "off" and not _is_one_rate(text):
            raise ValueError("Write it as in 100/second, 6000/minute or off")
        return text

    @field_validator("log_format", "log_level", "rate_limit", mode="before")
    @classmethod
    def _in_small_letters(cls, value: object) -> object:
        return value.strip().lower() if isinstance(value, str) else value


def _is_one_rate(text: str) -> bool:
    try:
        (rate,) = limits.parse_many(text)
    except ValueError:
        return False
    return rate.amount > 0


def load_config() -> Config:
    try:
        return Config()
    except ValidationError as error:
        first = error.errors()[0]
        complaint = first["msg"].removeprefix("Value error, ")
        raise InvalidInput(f"DEMUR_{str(first['loc'][0]).upper()}: {complaint}.") from None
