"""`demur worker`: a process that runs background jobs."""

from logging.config import dictConfig
from typing import Annotated

import typer

from demur.cli.terminal import say
from demur.core.errors import InvalidInput
from demur.service import logs
from demur.service.config import load_config
from demur.service.job_registry import JOB_KINDS
from demur.service.runtime import Runtime


def command(
    concurrency: Annotated[
        int, typer.Option(min=1, max=64, help="Jobs at a time. Each holds a project in memory.")
    ] = 2,
) -> None:
    """Do runs, refits and large imports for the services that share DEMUR_BROKER_URL."""
    config = load_config()
    if config.broker_url is None:
        raise InvalidInput(
            "DEMUR_BROKER_URL is not set. Set it to the service's, as in redis://localhost:6379/0. "
            "A service without one does its own jobs, and needs no worker."
        )
    with Runtime(config, JOB_KINDS) as runtime:
        runtime.upgrade()
        dictConfig(logs.settings_for(config))
        say(f"Working for {runtime.db}")
        raise typer.Exit(runtime.jobs.work(concurrency))
