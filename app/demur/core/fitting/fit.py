"""Fitting a crowd with any method, and keeping the fit as bytes."""

from dataclasses import dataclass
from importlib import import_module
from typing import cast

from demur.core.arrays import pack, unpack
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.fitting.model import MethodDefinition, Model
from demur.core.fitting.registry import Method
from demur.core.fitting.settings import FitSettings

# Raise this when a model's state changes shape: stored fits of another format are made again.
FIT_FORMAT = 2


@dataclass(frozen=True, eq=False)
class Fit:
    scheme: Scheme
    settings: FitSettings
    model: Model

    def to_bytes(self) -> bytes:
        return pack(self.model.state())


def fit_crowd(scheme: Scheme, responses: Responses, settings: FitSettings) -> Fit:
    """Estimate the crowd by `settings.method`. Any responses will do, even none."""
    return Fit(scheme, settings, definition_of(settings.method).fit(scheme, responses, settings))


def restore_fit(scheme: Scheme, settings: FitSettings, packed: bytes) -> Fit:
    """The fit whose `to_bytes` gave `packed`."""
    model = definition_of(settings.method).restore(scheme, settings, unpack(packed))
    return Fit(scheme, settings, model)


def definition_of(method: Method) -> MethodDefinition:
    # Imported on demand, so that a majority vote does not wait for scipy to load.
    return cast(MethodDefinition, import_module(f"demur.core.methods.{method}").METHOD)
