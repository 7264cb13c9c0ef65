"""The fits that this process has loaded lately."""

from __future__ import annotations

import threading
from collections import OrderedDict

from demur.core.fitting.fit import Fit

_PROJECTS = 64


class FitCache:
    """One fit for each of the projects read most recently. A run's fit never changes."""

    def __init__(self) -> None:
        self._fits: OrderedDict[int, tuple[int, Fit]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, project_pk: int, run_pk: int) -> Fit | None:
        with self._lock:
            held = self._fits.get(project_pk)
            if held is None or held[0] != run_pk:
                return None
            self._fits.move_to_end(project_pk)
            return held[1]

    def put(self, project_pk: int, run_pk: int, fit: Fit) -> None:
        with self._lock:
            self._fits[project_pk] = (run_pk, fit)
            if len(self._fits) > _PROJECTS:
                self._fits.popitem(last=False)
