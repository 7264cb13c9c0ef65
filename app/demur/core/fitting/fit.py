"""Fitting a crowd with any method, and keeping the fit as bytes."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from typing import cast

from demur.core.arrays import pack, unpack
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.fitting.model import MethodModule, Model
from demur.core.fitting.settings import FitSettings, Method

# Raise this when a model's state changes shape: stored fits of another format are made again.
FIT_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Fit:
    scheme: Scheme
    settings: FitSettings
    model: Model

    def to_bytes(self) -> bytes:
        return pack(self.model.state())


def fit_crowd(scheme: Scheme, responses: Responses, settings: FitSettings) -> Fit:
    """Estimate the crowd. Any responses will do, or none."""
    return Fit(scheme, settings, _method(settings.method).fit(scheme, responses, settings))


def restore_fit(scheme: Scheme, settings: FitSettings, packed: bytes) -> Fit:
    return Fit(scheme, settings, _method(settings.method).restore(scheme, settings, unpack(packed)))


def _method(name: Method) -> MethodModule:
    # Imported on demand, so that a majority vote does not wait for scipy to load.
    return cast(MethodModule, import_module(f"demur.core.methods.{name}"))
