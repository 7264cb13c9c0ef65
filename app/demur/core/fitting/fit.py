"""Fitting a crowd with any method, and keeping the fit as bytes."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from typing import cast

from demur.core.arrays import pack, unpack
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.fitting.model import MethodDefinition, Model
from demur.core.fitting.parts import ColumnModels
from demur.core.fitting.registry import Method
from demur.core.fitting.settings import FitSettings

# Raise this when a model's state changes shape: stored fits of another format are made again.
FIT_FORMAT = 3


@dataclass(frozen=True, eq=False)
class Fit:
    scheme: Scheme
    settings: FitSettings
    model: Model

    @property
    def columns(self) -> tuple[Fit, ...]:
        """Without classes, the fit of each of `scheme.columns`. With classes there are none."""
        if not isinstance(self.model, ColumnModels):
            return ()
        pairs = zip(self.scheme.columns, self.model.models, strict=True)
        return tuple(Fit(scheme, self.settings, model) for scheme, model in pairs)

    def to_bytes(self) -> bytes:
        return pack(self.model.state())


def fit_crowd(scheme: Scheme, responses: Responses, settings: FitSettings) -> Fit:
    """Estimate the crowd by `settings.method`. Any responses will do, even none."""
    method = definition_of(settings.method)
    if scheme.per_microtask:
        return Fit(scheme, settings, ColumnModels.fit(method, scheme, responses, settings))
    return Fit(scheme, settings, method.fit(scheme, responses, settings))


def restore_fit(scheme: Scheme, settings: FitSettings, packed: bytes) -> Fit:
    """The fit whose `to_bytes` gave `packed`."""
    method, state = definition_of(settings.method), unpack(packed)
    if scheme.per_microtask:
        return Fit(scheme, settings, ColumnModels.restore(method, scheme, settings, state))
    return Fit(scheme, settings, method.restore(scheme, settings, state))


def definition_of(method: Method) -> MethodDefinition:
    # Imported on demand, so that a majority vote does not wait for scipy to load.
    return cast(MethodDefinition, import_module(f"demur.core.methods.{method}").METHOD)
