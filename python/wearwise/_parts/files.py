"""The study file: TOML or JSON that mirrors the parts' constructors."""

import codecs
import json
import math
import tomllib
from collections.abc import Mapping
from typing import Any, TypeVar

from wearwise._display import plain
from wearwise._errors import InputError, LimitError, located, shown, suggestion
from wearwise._files import PathLike, as_path, read_bytes, write_whole
from wearwise._parts.base import Part
from wearwise._parts.rules import Each, Free, Number, Optional, Role, Rule

FORMAT = 2  # the newest that this release reads
MAX_BYTES = 1_000_000
MAX_LINE_DOTS = 2_000  # tomllib's time and memory grow with the square of a dotted key's length

P = TypeVar("P", bound=Part)


def check_format(data: Mapping[str, Any]) -> None:
    """Refuse a file whose format this release does not know."""
    version = data.get("format", FORMAT)
    if type(version) is int and version > FORMAT:
        raise InputError(
            f"This study has format {shown(version)}, which is newer than this wearwise reads "
            f"(format {FORMAT}). Upgrade wearwise."
        )
    if type(version) is not int or version < 1:
        raise InputError(f"format cannot be {shown(version)}. Write format = 1, or leave it out.")


def decode_study(cls: type[P], data: object) -> P:
    """Build a study from the top level of a file."""
    if not isinstance(data, Mapping):
        raise InputError(f"A study must be a table of asset, policy and costs, got {shown(data)}.")
    check_format(data)
    if "cases" in data:
        raise InputError(
            "This file holds a study for each case of a fleet. advise, forecast and worklist "
            "take it as it is, and FleetStudy.load reads it."
        )
    return _decode_part(cls, {key: value for key, value in data.items() if key != "format"}, "")


def _decode_part(cls: type[P], data: Mapping[Any, object], path: str) -> P:
    place = path or "the study"
    for key in data:
        if key not in cls._rules:
            remedy = suggestion(key, cls._rules) if cls._rules else "Remove it."
            raise InputError(f"Unknown key {shown(key)} in {place}. {remedy}")
    for key in cls._rules:
        if key not in data and key not in cls._defaults:
            raise InputError(f"The key {key!r} is missing from {place}. Add it.")
    prefix = f"{path}." if path else ""
    return cls(**{key: _decode(cls._rules[key], item, prefix + key) for key, item in data.items()})


def _decode(rule: Rule, data: object, path: str) -> Any:
    """The value that `data` stands for. The rules bound the depth, so no input recurses far."""
    if isinstance(rule, Optional):
        return None if data is None else _decode(rule.rule, data, path)
    if isinstance(rule, Each) and isinstance(data, list) and len(data) <= rule.limit:
        return tuple(_decode(rule.rule, item, f"{path}.{i}") for i, item in enumerate(data))
    if isinstance(rule, Role) and isinstance(data, Mapping):
        return _decode_role(rule, data, path)
    if isinstance(rule, Number):
        if isinstance(data, str):
            data = {"free": Free(), "inf": math.inf}.get(data, data)
        elif isinstance(data, Mapping):
            for key in data:
                if key not in ("min", "max"):
                    raise InputError(f"Unknown key {shown(key)} in {path}. Use min and max.")
            with located(path):
                data = Free(**data)
    return rule.check(path, data)


def _decode_role(rule: Role, data: Mapping[Any, object], path: str) -> Part:
    kinds = {cls._kind: cls for cls in rule.members() if issubclass(cls, Part)}
    if "kind" not in data and len(kinds) > 1:
        raise InputError(f"The key 'kind' is missing from {path}. {suggestion(None, kinds)}")
    kind = data.get("kind", next(iter(kinds)))
    if not isinstance(kind, str) or kind not in kinds:
        raise InputError(f"{path}.kind cannot be {shown(kind)}. {suggestion(kind, kinds)}")
    if kinds[kind]._not_in_files:
        raise InputError(f"{path}: {kinds[kind]._not_in_files}")
    return _decode_part(kinds[kind], {k: v for k, v in data.items() if k != "kind"}, path)


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {shown(key)} is given twice")
        table[key] = value
    return table


def read(path: PathLike, limit: int = MAX_BYTES) -> Any:
    """The data in a study file. Its content, not its name, tells TOML from JSON."""
    content = read_bytes(path, limit=limit)
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # A byte that is not UTF-8 is harmless in a comment or a name, and is refused later elsewhere.
    text = content.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    is_json = text.lstrip().startswith("{") or as_path(path).suffix.lower() == ".json"
    if not is_json and any(line.count(".") > MAX_LINE_DOTS for line in text.split("\n")):
        raise LimitError(f"{path} has a line with over {MAX_LINE_DOTS:,} dots. Split the line.")
    try:
        return json.loads(text, object_pairs_hook=_unique_keys) if is_json else tomllib.loads(text)
    except RecursionError:
        raise LimitError(f"{path} is nested too deeply to be a study. Check the file.") from None
    except ValueError as error:
        form = "JSON" if is_json else "TOML"
        raise InputError(f"{path} is not valid {form}: {error}. Correct it.") from None


def write(path: PathLike, data: Mapping[str, Any]) -> None:
    """Write a study's data in the form that the file's name asks for."""
    suffix = as_path(path).suffix.lower()
    if suffix == ".json":
        write_whole(path, json.dumps(plain(data), indent=2) + "\n")
    elif suffix == ".toml":
        import tomli_w

        write_whole(path, tomli_w.dumps(data))
    else:
        raise InputError(f"A study file's name must end in .toml or .json, got {str(path)!r}.")
