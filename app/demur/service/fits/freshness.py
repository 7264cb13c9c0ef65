"""The one policy for when a fit is too old, and for who waits while it is made again.

Sizes are in responses and predictions. The labels themselves never lag: each counts every response
and prediction for its task, weighed by the latest fit, and follows its own review at once.
"""

from demur.store.engine import waiting
from demur.store.fits import FitVersion
from demur.store.projects import Project
from demur.store.tables.base import now

# The sizes are round numbers. Below this one, each response moves the fit, so every read counts it.
ALWAYS_FRESH_BELOW = 200
# Below this one, a read of the whole list of labels can wait for a refit after every write.
SMALL_BELOW = 10_000
# From this one, a refit takes too long for any request to wait for it.
BACKGROUND_FROM = 100_000
# Lower, because a comparison fits each method up to six times.
COMPARED_IN_BACKGROUND_FROM = 20_000

# The wait for a result that has no older version to show. Just under a usual timeout of 30 s.
FIRST_RESULT_WAIT_SECONDS = 25

# Judgements. Writes have stopped after a second, or in a large project after many times as long as
# a refit takes, so that a trickle of responses does not keep it refitting.
QUIET_SECONDS = 1.0
_RESPONSES_PER_QUIET_SECOND = 5_000

# Round numbers. Fewer new verdicts teach too little to be worth a refit. A larger project waits
# for more, or one reviewer would keep its task index rebuilding, and wait on that for each task.
_FEWEST_VERDICTS = 5
_RESPONSES_PER_VERDICT = 10_000


def is_stale(project: Project, version: FitVersion) -> bool:
    """Whether anything at all has changed since the fit."""
    then = version.revision, version.basis, version.review_revision
    return then != (project.revision, project.basis, project.review_revision)


def is_outgrown(fitted_on: int, changed: int) -> bool:
    """Whether a tenth of the responses, or verdicts, have changed. So each costs a constant."""
    return changed > 0 and changed >= fitted_on / 10


def is_due_for_assigning(project: Project, version: FitVersion) -> bool:
    """Whether the fit is too old to choose a worker's next task by."""
    verdicts = project.review_revision - version.review_revision
    fewest = max(_FEWEST_VERDICTS, project.size / _RESPONSES_PER_VERDICT)
    return (
        version.basis < project.basis
        or is_outgrown(version.responses + project.predictions, project.revision - version.revision)
        # However many predictions there are, it is the responses that teach.
        or is_outgrown(version.responses, project.responses - version.responses)
        or (verdicts >= fewest and is_outgrown(version.reviews, verdicts))
    )


def is_due(project: Project, version: FitVersion | None, whole: bool = False) -> bool:
    """Whether the fit is too old to read labels by. Once writes stop, any change makes it so.

    `whole` is for a reader of every label, who may not come back.
    """
    if version is None or is_due_for_assigning(project, version):
        return True
    if version.revision >= project.revision and version.review_revision >= project.review_revision:
        return False
    return project.size < ALWAYS_FRESH_BELOW or (whole and is_small(project)) or _is_quiet(project)


def _is_quiet(project: Project) -> bool:
    seconds = QUIET_SECONDS * max(project.size / _RESPONSES_PER_QUIET_SECOND, 1)
    return project.changed_at is None or (now() - project.changed_at).total_seconds() >= seconds


def is_small(project: Project) -> bool:
    return project.size < SMALL_BELOW


def first_result_wait() -> float:
    """In seconds, less the share of its time that the request has already spent in queues."""
    return FIRST_RESULT_WAIT_SECONDS * waiting.seconds_allowed() / waiting.WAIT_SECONDS


def fits_in_background(project: Project) -> bool:
    """Whether a refit, or an assessment of its workers, takes too long for a request to do."""
    return project.size >= BACKGROUND_FROM


def compares_in_background(project: Project) -> bool:
    return project.size >= COMPARED_IN_BACKGROUND_FROM


def indexes_at_once(project: Project) -> bool:
    """Whether the whole task index can be rebuilt while a worker waits for an assignment."""
    return max(project.size, project.tasks) < SMALL_BELOW


def indexes_in_background(project: Project) -> bool:
    """Whether rebuilding the task index takes too long for any request to do."""
    return max(project.size, project.tasks) >= BACKGROUND_FROM
