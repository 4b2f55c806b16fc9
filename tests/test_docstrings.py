"""Every public name explains its arguments and its result, with an example that runs."""

import dataclasses
import doctest
import functools
import importlib
import inspect
import re

import pytest

import hivdash
from hivdash.schema.model import Abilities, Headline
from hivdash.systems.staged import StagedSystem
from tests.promises.surface import DECLARATIONS

#: What a model file is written with, by name.
DECLARED = {
    name: getattr(importlib.import_module(module), name)
    for module, names in DECLARATIONS.items()
    for name in names.split()
} | {"Abilities": Abilities, "Headline": Headline}


def is_property(value):
    return isinstance(value, property | functools.cached_property)


def public_objects():
    """Each public function and class, and each class's methods and properties, with its name."""
    exported = {name: getattr(hivdash, name) for name in hivdash.__all__}
    for name, value in (exported | DECLARED).items():
        is_ours = getattr(value, "__module__", "").startswith("hivdash")
        if not (is_ours and callable(value)):
            continue  # A constant or a type alias has no docstring of its own.
        yield name, value
        # A system's methods serve the package, not the file that declares a model.
        if inspect.isclass(value) and value is not StagedSystem:
            for key, member in members(value):
                yield f"{name}.{key}", member


def members(kind):
    for owner in reversed(kind.__mro__):
        if owner.__module__.startswith("hivdash"):
            for key, member in vars(owner).items():
                if isinstance(member, classmethod | staticmethod):
                    member = member.__func__
                is_method = inspect.isfunction(member) and member.__name__ == key
                if not key.startswith("_") and (is_method or is_property(member)):
                    yield key, member


def docstring(value):
    """Its own, where `inspect.getdoc` would fall back on an inherited one."""
    return inspect.cleandoc(value.__doc__ or "")


def section(value, heading):
    """The indented lines under a heading."""
    found = re.search(rf"^{heading}:\n((?:    .*\n?|\n)+)", docstring(value), re.MULTILINE)
    return found[1].rstrip() if found else ""


def arguments(value):
    """The arguments of a function, or the fields of a class."""
    if dataclasses.is_dataclass(value):
        return [field.name for field in dataclasses.fields(value)]
    if hasattr(value, "_fields"):
        return list(value._fields)
    function = vars(value).get("__init__") if inspect.isclass(value) else value
    names = inspect.signature(function).parameters if function else ()
    return [name for name in names if name not in ("self", "cls")]


def faults(value):
    """What is wrong with a docstring."""
    if not docstring(value):
        yield "no docstring"
    if is_property(value):
        return
    if ">>> " not in section(value, "Example"):
        yield "no example"
    entries = section(value, "Args") + "\n" + section(value, "Attributes")
    described, taken = re.findall(r"^    \**(\w+): \S", entries, re.MULTILINE), arguments(value)
    yield from (f"{name} is not described" for name in taken if name not in described)
    if inspect.isclass(value):
        return
    yield from (f"{name} is not an argument" for name in described if name not in taken)
    gives_result = inspect.signature(value).return_annotation not in (None, "None")
    only_converts = value.__name__.startswith("to_") and not taken
    if gives_result and not only_converts and not section(value, "Returns"):
        yield "no Returns"


PUBLIC = dict(public_objects())


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_is_complete(name):
    assert list(faults(PUBLIC[name])) == []


@pytest.mark.parametrize("name", [name for name in PUBLIC if ">>>" in docstring(PUBLIC[name])])
def test_the_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # An example sees only what its reader is assumed to have imported.
    imported = {"hivdash": hivdash} | (DECLARED if name.split(".")[0] in DECLARED else {})
    example = doctest.DocTestParser().get_doctest(docstring(PUBLIC[name]), imported, name, None, 0)
    report = []
    result = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert result.attempted and not result.failed, "".join(report)


def test_functions_classes_methods_and_properties_are_all_found():
    expected = {"using_threads", "InputError", "Scenario.save", "Table.years", "Model.by_key"}
    assert expected | {"Headline", "Jumps.log_drift", "StagedSystem"} <= set(PUBLIC)


def test_an_incomplete_docstring_is_caught():
    def scale(value, factor) -> float:
        """Multiply a value by a factor.

        Args:
            value: A number.
            amount: An argument that has since been renamed.
        """

    @dataclasses.dataclass
    class Point:
        x: float

    assert list(faults(scale)) == [
        "no example",
        "factor is not described",
        "amount is not an argument",
        "no Returns",
    ]
    assert list(faults(Point)) == ["no example", "x is not described"]
    assert list(faults(property(lambda self: 1))) == ["no docstring"]
