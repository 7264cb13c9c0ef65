"""The methods, one module each, behind `core.model.MethodModule`."""
