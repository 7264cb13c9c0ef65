import mimetypes
from pathlib import Path

from starlette.routing import Mount

from tests.support.api import in_process

TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".png": "image/png"}


def test_every_static_file_has_its_type_whatever_the_machine_says(new_database):
    # Python reads the Windows registry with this same call.
    for extension in TYPES:
        mimetypes.add_type("text/plain", extension)
    with in_process(new_database("sqlite")) as api:
        mounts = [route for route in api.app.routes if isinstance(route, Mount)]
        assert len(mounts) == 2
        for mount in mounts:
            folder = Path(mount.app.directory)
            for file in folder.rglob("*.*"):
                reply = api.head(f"{mount.path}/{file.relative_to(folder).as_posix()}")
                assert reply.headers["content-type"].split(";")[0] == TYPES[file.suffix], file
