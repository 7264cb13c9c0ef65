"""What a kind of job defines."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from demur.store.jobs import Job

# In practice the `Runtime`, which cannot be named here because it holds the runner.
Context = TypeVar("Context")


@dataclass(frozen=True)
class JobKind(Generic[Context]):
    name: str
    """Stored with each queued job, so one that has been released never changes."""
    perform: Callable[[Context, int], None]
    """Does the work on a job's subject. Doing it twice, even at once, must do no harm."""
    give_up: Callable[[Context, int, str], None] | None = None
    """Records why the work will not be done. Without one, the reason goes to the log."""

    def of(self, subject: int) -> Job:
        """The job of this kind for a project, run or import, by its pk."""
        return Job(self.name, subject)
