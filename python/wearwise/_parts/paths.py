"""Dotted paths, such as "costs.repair" or "policy.schedule.levels.0", into a tree of parts."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

from wearwise._arrays import Floats, Mask
from wearwise._errors import InputError, shown, suggestion
from wearwise._parts.base import Part
from wearwise._parts.rules import Each, Free, Number, Optional, Role, Rule

P = TypeVar("P", bound=Part)


def canonical(path: object) -> str:
    """`path` with any `[0]` written as `.0`."""
    if not isinstance(path, str):
        raise InputError(f'A path must be text such as "costs.repair", got {shown(path)}.')
    return re.sub(r"\[(\d+)\]", r".\1", path) if "[" in path else path


def _children(node: object) -> Mapping[str, Any]:
    if isinstance(node, Part):
        return vars(node)
    if isinstance(node, tuple):
        return {str(index): item for index, item in enumerate(node)}
    return {}


def walk(node: object, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every value below `node`, with its path."""
    for key, child in _children(node).items():
        yield prefix + key, child
        yield from walk(child, f"{prefix}{key}.")


def free_numbers(node: object, prefix: str = "") -> dict[str, Free]:
    """The free numbers below `node`, by path."""
    found = {}
    for key, child in _children(node).items():
        if isinstance(child, Free):
            found[prefix + key] = child
        elif type(child) is tuple or (isinstance(child, Part) and child._has_free):
            found |= free_numbers(child, f"{prefix}{key}.")
    return found


def _child(node: object, key: str, path: str) -> Any:
    children = _children(node)
    if key not in children:
        owner = type(node).__name__ if isinstance(node, Part) else f"a value of {shown(node)}"
        remedy = suggestion(key, children) if children else "Give the whole part instead."
        raise InputError(f"The path {shown(path)} is wrong: {owner} has no {shown(key)}. {remedy}")
    return children[key]


def lookup(root: Part, path: str) -> Any:
    """The value at `path`."""
    node: Any = root
    for key in canonical(path).split("."):
        node = _child(node, key, path)
    return node


def number_rule(root: Part, path: str) -> Number:
    """The rule of the number at `path`, or an error if no number can stand there."""
    node: Any = root
    rule: Rule | None = None
    for key in canonical(path).split("."):
        parent, node = node, _child(node, key, path)
        rule = rule.rule if isinstance(rule, Each) else parent._rules[key]
        rule = rule.rule if isinstance(rule, Optional) else rule
    rule = rule.number if isinstance(rule, Role) else rule
    if not isinstance(rule, Number):
        raise InputError(f"{path} is {shown(node)}, not a number. Give the path of a number.")
    return rule


def replaced(root: P, changes: Mapping[str, object], *, checked: bool = True) -> P:
    """A copy of `root` with the values at some paths replaced, all at once.

    Unchecked, the copy may hold arrays in place of numbers: see `valid_rows`.
    """
    edits = [(path, canonical(path).split("."), value) for path, value in changes.items()]
    result: P = _replaced(root, edits, checked)
    return result


def _replaced(node: Any, edits: list[tuple[str, list[str], object]], checked: bool) -> Any:
    children = dict(_children(node))
    deeper: dict[str, list[tuple[str, list[str], object]]] = {}
    for path, (key, *rest), value in edits:
        _child(node, key, path)
        if rest:
            deeper.setdefault(key, []).append((path, rest, value))
        else:
            children[key] = value
    for key, inner in deeper.items():
        children[key] = _replaced(children[key], inner, checked)
    if isinstance(node, tuple):
        return tuple(children.values())
    if checked:
        return type(node)(**children)
    copy = object.__new__(type(node))
    copy.__dict__.update(children)
    return copy


def valid_rows(root: Part, columns: Mapping[str, Floats]) -> Mask:
    """For each row of `columns`, whether `root` with those numbers would pass its checks."""
    valid = np.ones(np.broadcast_shapes(*(c.shape for c in columns.values())), dtype=bool)
    with np.errstate(all="ignore"):
        for path, column in columns.items():
            valid &= number_rule(root, path).holds(column)
        tree = replaced(root, columns, checked=False)
        changed: dict[int, object] = {id(tree): tree}  # only these parts' conditions can differ
        for path in columns:
            node: object = tree
            for key in canonical(path).split(".")[:-1]:
                node = _children(node)[key]
                changed[id(node)] = node
        for node in changed.values():
            if isinstance(node, Part):
                for holds, _ in node._conditions():
                    valid &= holds
    return valid
