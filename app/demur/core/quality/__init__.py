"""Reports on the quality of each worker and each microtask. Start at `report.assess`.

It rests on `accuracy` and `greedy`. A flag also needs `evidence`, from `matches` and `trends`.
Apart from these, `comparison` runs every method side by side.
"""

from demur.core.quality.report import MicrotaskQuality, Quality, WorkerQuality, assess

__all__ = ["MicrotaskQuality", "Quality", "WorkerQuality", "assess"]
