"""Every kind of job. A process that serves or works passes these to its `Runtime`."""

from demur.service.fits import refits, runs
from demur.service.imports import job as import_job
from demur.service.reports import comparisons, quality
from demur.service.task_index import update

JOB_KINDS = (
    refits.JOB,
    runs.JOB,
    import_job.JOB,
    comparisons.JOB,
    quality.JOB,
    update.JOB,
)
