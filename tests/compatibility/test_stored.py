import json

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from demur.store.tables import metadata
from tests.compatibility import stored
from tests.compatibility.snapshot import RELEASED, newest_revision
from tests.support.api import in_process, ok, response

REVISIONS = sorted({path.name[:4] for path in RELEASED.glob("*.gz")} | {newest_revision()})


def cut_to(found, expected):
    """Without the fields that have been added since."""
    if isinstance(found, dict) and isinstance(expected, dict):
        return {name: cut_to(found[name], expected[name]) for name in expected.keys() & found}
    if isinstance(found, list) and isinstance(expected, list) and len(found) == len(expected):
        return list(map(cut_to, found, expected))
    return found


@pytest.mark.parametrize("revision", REVISIONS)
def test_a_released_database_opens_whole_and_takes_more(revision, engine, database_url):
    name = RELEASED / f"{revision}-{engine}"
    released = json.loads(name.with_suffix(".json").read_text())
    stored.load(database_url, name.with_suffix(".gz").read_bytes())

    with in_process(database_url) as api:
        # A released migration that was edited would leave this database behind.
        with api.app.state.runtime.db.read() as tx:
            assert compare_metadata(MigrationContext.configure(tx), metadata) == []
        found = stored.read_back(api, released["secrets"])
        assert cut_to(found, released["held"]) == released["held"]

        path = "/v1/projects/stops"
        retry = [response("t1", None, 1, 1)]
        ok(api.post(f"{path}/responses", json=retry, headers={"Idempotency-Key": "once"}))
        more = [response("t1", "w7", 1, 1, id="deleted"), response("t1", "w8", 1, 1)]
        assert ok(api.post(f"{path}/responses", json=more))["created"] == 1
        assert ok(api.get(f"{path}/labels/t1"))["responses"] == 4
