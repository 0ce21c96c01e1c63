"""One module for each model, found by its name."""

import pkgutil
from importlib import import_module


def names():
    return [module.name for module in pkgutil.iter_modules(__path__)]


def module_of(model):
    return import_module(f"{__name__}.{model}")
