"""Holding a project's lock from outside the service, as another process's import would."""

from contextlib import closing, contextmanager

from demur.store import projects
from demur.store.engine.database import Database


@contextmanager
def locked(project, database_url=None):
    """The URL is needed only for a service that is not in this process."""
    url = database_url or project.api.app.state.runtime.config.database_url
    with closing(Database(url)) as db, db.write() as tx:
        projects.lock(tx, projects.find(tx, project.id).pk)
        yield
