"""Entries for the names of a module and the members of a class."""

import inspect
from collections.abc import Mapping
from pathlib import PurePath

import maks_general

from held.samples import report_with
from maks import plugin

_ONLY_THE_HOST_CONSTRUCTS = ("maks.Output", "maks.plugin.Page", "maks.plugin.Run")


def module_entries(module, samples, released=()):
    """Each name is fetched as a program would, so one that is forwarded on first use counts."""
    home = module.__name__
    entries = {}
    if hasattr(module, "__all__"):
        entries[f"from {home} import *"] = {"kind": "exports", "names": sorted(module.__all__)}
    for name in sorted({*_public_names(module), *_names_under(home, released)}):
        if hasattr(module, name):
            entries |= _value_entries(f"{home}.{name}", getattr(module, name), samples, released)
    return entries


def _public_names(module):
    if hasattr(module, "__all__"):
        return module.__all__
    # What the module imports for its own use is not its interface.
    names = []
    for name, value in vars(module).items():
        is_imported = inspect.ismodule(value) or name in plugin.__all__
        is_imported = is_imported or name in maks_general.__all__
        if not (name.startswith("_") or is_imported):
            names.append(name)
    return names


def _names_under(path, released):
    names = [key.removeprefix(f"{path}.") for key in released if key.startswith(f"{path}.")]
    return [name for name in names if name.isidentifier()]


def _value_entries(path, value, samples, released):
    if inspect.isclass(value):
        return _class_entries(path, value, samples, released)
    if isinstance(value, plugin.Report):
        return {path: {"kind": "report", "name": value.name}}
    if inspect.isroutine(value):
        return {path: {"kind": "function", "parameters": parameters_of(value)}}
    if isinstance(value, str | int | float) and path != "maks.__version__":
        return {path: {"kind": "constant", "value": written(value)}}
    return {path: {"kind": "object"}}


def _class_entries(path, cls, samples, released):
    entry = {"kind": "class", "bases": _public_bases(cls)}
    if path not in _ONLY_THE_HOST_CONSTRUCTS and not issubclass(cls, BaseException):
        entry["parameters"] = parameters_of(cls)
    if issubclass(cls, plugin.Options):
        options = report_with(cls).own_options
        return {path: entry} | {f"{path}: {n}": option_entry(o) for n, o in options.items()}
    return {path: entry} | member_entries(path, samples.get(path, cls), released)


def _public_bases(cls):
    """What `isinstance` and `except` can rely on."""
    names = []
    for base in cls.__mro__[1:-1]:
        if base.__module__ == "builtins" or base.__name__ in plugin.__all__:
            names.append(base.__name__)
    return names


def member_entries(path, owner, released=()):
    """The methods and attributes of an object or a class, with those that it inherits."""
    cls = owner if inspect.isclass(owner) else type(owner)
    from_python = set()
    for base in cls.__mro__:
        if base.__module__ == "builtins":
            from_python.update(vars(base))
    names = {name for name in dir(owner) if not name.startswith("_")} - from_python
    entries = {}
    for name in sorted({*names, *_names_under(path, released)}):
        if hasattr(owner, name):
            entries[f"{path}.{name}"] = _member_entry(owner, name)
    return entries


def _member_entry(owner, name):
    member = getattr(owner, name)
    declared = inspect.getattr_static(owner, name, None)
    if inspect.ismethod(member) or isinstance(declared, staticmethod):
        return {"kind": "method", "parameters": parameters_of(member)}
    if inspect.isclass(owner) and inspect.isfunction(member):
        _self, *parameters = parameters_of(member)
        return {"kind": "method", "parameters": parameters}
    return {"kind": "attribute"}


def parameters_of(function):
    """The name and kind of each parameter, and its default if it has one."""
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        described = [parameter.name, parameter.kind.name.lower()]
        if parameter.default is not parameter.empty:
            described.append(written(parameter.default))
        parameters.append(described)
    return parameters


def option_entry(option):
    entry = {"kind": "option", "type": option.kind, "default": written(option.default)}
    if option.choices:
        entry["choices"] = list(option.choices)
    return entry


def written(value):
    """A default as text that is the same on every system, and names no private module."""
    if isinstance(value, float) and value.is_integer():
        return repr(int(value))
    if value is None or isinstance(value, str | int | float):
        return repr(value)
    if isinstance(value, PurePath):
        return repr(value.as_posix())
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{written(k)}: {written(v)}" for k, v in value.items()) + "}"
    if isinstance(value, set | frozenset):
        return "{" + ", ".join(sorted(map(written, value))) + "}"
    if isinstance(value, tuple | list):
        return "[" + ", ".join(map(written, value)) + "]"
    return "an object"
