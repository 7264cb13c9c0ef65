"""Background work, in this process's threads or on Celery workers.

Start at `kind`, which says what a job must define. `runner` runs them and `broker` reaches the
workers. `service.job_registry` lists the kinds.
"""
