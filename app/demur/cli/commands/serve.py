"""`demur serve`: the API and the dashboard."""

from typing import Annotated

import typer

from demur import server
from demur.cli.terminal import say
from demur.core.errors import Unavailable
from demur.service.auth import keys
from demur.service.config import load_config
from demur.service.runtime import Runtime

Host = Annotated[str, typer.Option(help="The address to listen on. 0.0.0.0 is every one.")]


def command(
    host: Host = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65_535, help="0 picks a free one.")] = 8000,
    workers: Annotated[int, typer.Option(min=1, max=256, help="The number of processes.")] = 1,
) -> None:
    """Migrate the database, then serve the API and the dashboard."""
    port = server.free_port(host, port)
    with Runtime(load_config()) as runtime:
        runtime.upgrade()
        try:
            if first := keys.create_first(runtime):
                say(f"Your admin key, shown only this once: {first.secret}")
        except Unavailable as error:
            say(f"No admin key was made. {error} Use `demur keys create --role admin`.")
        public = f", for {url}" if (url := runtime.config.public_url) else ""
        say(f"Serving {runtime.db} at {server.url_of(host, port)}{public}")
        if runtime.config.broker_url:
            say("DEMUR_BROKER_URL is set, so runs and other jobs wait for a `demur worker`.")
    server.run(host, port, workers)
