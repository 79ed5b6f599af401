"""Writing the reference from the docstrings.

Each entry of a page in `docs/reference` has a heading such as `## plan` or `## class Plan`, and
ends with an example. All between the heading and the line "Example:" is written from the code.
"""

import functools
import inspect
import re
import textwrap
from collections.abc import Iterator
from typing import Any

import wearwise

ENTRY = re.compile(r"^(## (?:class |module )?([\w.]+))\n.*?^Example:\n\n```python\n", re.S | re.M)
_SECTION = re.compile(r"^(Args|Attributes|Raises):\n((?:    .*\n?)+)", re.M)
_FIRST_COLUMN = {"Args": "argument", "Attributes": "attribute", "Raises": "raises"}
_WIDTH = 100


def with_docstrings(text: str) -> str:
    """The text of a reference page, with each entry's description written afresh."""

    def entry(match: re.Match[str]) -> str:
        paragraphs = [match[1], *_description(match[2]), "Example:", "```python\n"]
        return "\n\n".join(paragraphs)

    return ENTRY.sub(entry, text)


def _description(name: str) -> Iterator[str]:
    thing = functools.reduce(getattr, name.split("."), wearwise)
    if inspect.ismodule(thing):
        yield _markdown(thing)
        for member in thing.__all__:
            if callable(getattr(thing, member)):
                yield from _description(f"{name}.{member}")
        return
    if inspect.isfunction(thing) or _is_built_by_users(thing):
        call = textwrap.fill(name + _arguments(thing), _WIDTH, subsequent_indent="    ")
        yield f"```text\n{call}\n```"
    yield _markdown(thing)
    if inspect.isclass(thing) and (members := list(_members(thing))):
        yield _table("member", members)


def _is_built_by_users(kind: type) -> bool:
    """Parts are. Results and errors are not, so their constructors are left out."""
    return kind.__module__.startswith("wearwise._parts")


def _arguments(function: Any) -> str:
    """The signature with no `self` and no annotations."""
    arguments = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in arguments if each.name != "self"]
    return str(inspect.Signature(bare))


def _members(kind: type) -> Iterator[tuple[str, str]]:
    """The methods and properties, but for `to_dict`, which every class has."""
    for name in dir(kind):
        member = inspect.getattr_static(kind, name)
        if name.startswith("_") or name == "to_dict":
            continue
        if isinstance(member, property | functools.cached_property):
            yield name, inspect.getdoc(member) or ""
        elif inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
            method = getattr(kind, name)
            yield name + _arguments(method), _SECTION.sub(_in_line, inspect.getdoc(method) or "")


def _in_line(section: re.Match[str]) -> str:
    """A method's section of arguments or errors, as sentences that fit in a table's cell."""
    verb = "Raises " * (section[1] == "Raises")
    return re.sub(r"^    (\S+): ", rf"{verb}`\1`: ", section[2], flags=re.M)


def _markdown(thing: object) -> str:
    """The docstring, with its sections of arguments, attributes and errors as tables."""

    def table(section: re.Match[str]) -> str:
        rows = re.findall(r"^    (\S+): (.*(?:\n        .*)*)", section[2], re.M)
        return _table(_FIRST_COLUMN[section[1]], rows) + "\n"

    return _SECTION.sub(table, inspect.getdoc(thing) or "").strip()


def _table(heading: str, rows: list[tuple[str, str]]) -> str:
    cells = ((name, " ".join(text.split()).replace("|", r"\|")) for name, text in rows)
    lines = (f"| `{name}` | {text} |" for name, text in cells)
    return "\n".join([f"| {heading} | meaning |", "| --- | --- |", *lines])
