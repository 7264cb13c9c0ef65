"""A client for a running service. Start with `Client`, which gives you a `Project`.

from demur.client import Client

with Client("http://127.0.0.1:8000", key) as client:
    project = client.project("velar-stops")
    project.send([{"task": "clip-1", "worker": "w7", "answers": ["skip", "yes"]}])
    print(project.label("clip-1")["label"])
"""

from demur.client.client import Client
from demur.client.project import Project
from demur.client.shapes import (
    Assignment,
    Counts,
    ImportReport,
    Label,
    NewResponse,
    NewReview,
    NewTask,
    PartLabel,
    QueuedTask,
    Response,
    Review,
    Task,
    Worker,
)
from demur.core.errors import (
    Conflict,
    DemurError,
    Forbidden,
    InvalidInput,
    NotFound,
    TooLarge,
    Unauthenticated,
    Unavailable,
)

__all__ = [
    "Assignment",
    "Client",
    "Conflict",
    "Counts",
    "DemurError",
    "Forbidden",
    "ImportReport",
    "InvalidInput",
    "Label",
    "NewResponse",
    "NewReview",
    "NewTask",
    "NotFound",
    "PartLabel",
    "Project",
    "QueuedTask",
    "Response",
    "Review",
    "Task",
    "TooLarge",
    "Unauthenticated",
    "Unavailable",
    "Worker",
]
