"""python -m tests.compatibility.snapshot

Adds what is new to `released/`. It refuses a break, and never replaces a stored database.
"""

import json
import sys
import tempfile
from pathlib import Path

from alembic.script import ScriptDirectory

from demur.store.engine.migrate import alembic_config
from tests.compatibility import queued, stored
from tests.compatibility.surface import api_breaks, python_breaks, python_names
from tests.support.api import in_process
from tests.support.postgresql import PostgreSQL

RELEASED = Path(__file__).with_name("released")


def newest_revision():
    return ScriptDirectory.from_config(alembic_config()).get_current_head()


def write(path, value):
    path.write_text(json.dumps(value, indent=1, sort_keys=True) + "\n")


def record_surface(name, now, breaks):
    path = RELEASED / name
    if path.exists() and (found := list(breaks(json.loads(path.read_text()), now))):
        sys.exit("\n".join(found))
    write(path, now)


def record_database(engine, url, postgresql):
    name = RELEASED / f"{newest_revision()}-{engine}"
    if name.with_suffix(".gz").exists():
        return
    with in_process(url) as api:
        secrets = stored.fill(api)
    name.with_suffix(".gz").write_bytes(stored.dump(url, postgresql))
    with in_process(url) as api:
        write(
            name.with_suffix(".json"), {"secrets": secrets, "held": stored.read_back(api, secrets)}
        )


def record_queued(engine, url, postgresql):
    name = RELEASED / f"{newest_revision()}-queued-{engine}"
    if name.with_suffix(".gz").exists():
        return
    with in_process(url) as api:
        queued.fill(api)
        write(name.with_suffix(".json"), queued.read_back(api))
    name.with_suffix(".gz").write_bytes(stored.dump(url, postgresql))


if __name__ == "__main__":
    RELEASED.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, PostgreSQL() as server:
        with in_process(f"sqlite:///{folder}/empty.db") as client:
            record_surface("openapi.json", client.get("/openapi.json").json(), api_breaks)
        record_surface("names.json", python_names(), python_breaks)
        record_database("sqlite", f"sqlite:///{folder}/demur.db", server)
        record_database("postgresql", server.new_database(), server)
        record_queued("sqlite", f"sqlite:///{folder}/queued.db", server)
        record_queued("postgresql", server.new_database(), server)
