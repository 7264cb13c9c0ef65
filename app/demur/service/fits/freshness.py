"""The one policy for when a fit is too old, and for who waits while it is made again.

Sizes are in responses. The labels themselves never lag: each counts every response to its task,
weighed by the latest fit, and follows its own review at once.
"""

from demur.store.fits import FitVersion
from demur.store.projects import Project

# The sizes are round numbers. Below this one, a read can wait for a refit after every write.
ALWAYS_FRESH_BELOW = 10_000
# From this one, a refit takes too long for any request to wait for it.
BACKGROUND_FROM = 100_000
# Lower, because a comparison fits each method up to six times.
COMPARED_IN_BACKGROUND_FROM = 20_000

# The wait for a result that has no older version to show. Just under a usual timeout of 30 s.
FIRST_RESULT_WAIT_SECONDS = 25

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
    fewest = max(_FEWEST_VERDICTS, project.responses / _RESPONSES_PER_VERDICT)
    return (
        version.basis < project.basis
        or is_outgrown(version.responses, project.revision - version.revision)
        or (verdicts >= fewest and is_outgrown(version.reviews, verdicts))
    )


def is_due(project: Project, version: FitVersion | None) -> bool:
    """Whether the fit is too old to read labels by. In a small project, any change makes it so."""
    if version is None or is_due_for_assigning(project, version):
        return True
    behind = (
        version.revision < project.revision or version.review_revision < project.review_revision
    )
    return is_always_fresh(project) and behind


def is_always_fresh(project: Project) -> bool:
    return project.responses < ALWAYS_FRESH_BELOW


def fits_in_background(project: Project) -> bool:
    """Whether a refit, or an assessment of its workers, takes too long for a request to do."""
    return project.responses >= BACKGROUND_FROM


def compares_in_background(project: Project) -> bool:
    return project.responses >= COMPARED_IN_BACKGROUND_FROM


def indexes_at_once(project: Project) -> bool:
    """Whether the whole task index can be rebuilt while a worker waits for an assignment."""
    return max(project.responses, project.tasks) < ALWAYS_FRESH_BELOW


def indexes_in_background(project: Project) -> bool:
    """Whether rebuilding the task index takes too long for any request to do."""
    return max(project.responses, project.tasks) >= BACKGROUND_FROM
