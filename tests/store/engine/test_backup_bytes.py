import sqlite3
from contextlib import closing

from demur.store import backups
from demur.store.engine.database import Database
from demur.store.engine.migrate import upgrade


def test_a_backup_holds_no_bytes_of_deleted_rows(tmp_path):
    file, backup = tmp_path / "demur.db", tmp_path / "backup.db"
    with closing(Database(f"sqlite:///{file}")) as db:
        upgrade(db)
    with closing(sqlite3.connect(file, isolation_level=None)) as connection:
        connection.execute("PRAGMA secure_delete = OFF")
        # Enough to free whole pages, and to leave gaps in the one that stays.
        rows = [(f"erased-{n}" * 10,) for n in range(200)] + [("kept",)]
        connection.executemany("INSERT INTO jobs VALUES (?, 1, NULL, '2026-01-01', 0)", rows)
        connection.execute("DELETE FROM jobs WHERE kind != 'kept'")
    assert b"erased-" in file.read_bytes()

    with closing(Database(f"sqlite:///{file}")) as db:
        assert backups.write(db, backup).jobs_waiting == 1
    assert b"erased-" not in backup.read_bytes()
    with closing(sqlite3.connect(backup)) as connection:
        # A file in WAL mode cannot be read from a folder that is read-only.
        assert connection.execute("PRAGMA journal_mode").fetchone() == ("delete",)
