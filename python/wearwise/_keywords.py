"""A wrong keyword argument gets an error that offers the right one."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from wearwise._errors import KeywordError, shown, suggestion


def suggest_keywords(namespace: dict[str, Any]) -> None:
    """Give that error to each exported function, constructor and method that is loaded."""
    for name in namespace["__all__"]:
        value = namespace.get(name)
        if inspect.isfunction(value):
            namespace[name] = _checked(value, name)
            namespace[name].__module__ = namespace["__name__"]  # where pickle must look for it
        elif inspect.isclass(value):
            ours = [base for base in value.__mro__ if base.__module__.startswith("wearwise")]
            members = {key: member for base in ours[::-1] for key, member in vars(base).items()}
            for key, member in members.items():
                if key == "__init__" and hasattr(value, "__post_init__"):
                    setattr(value, key, _checked(member, name))
                elif isinstance(member, classmethod) and not key.startswith("_"):
                    setattr(value, key, classmethod(_checked(member.__func__, f"{name}.{key}")))
                elif inspect.isfunction(member) and not key.startswith("_"):
                    setattr(value, key, _checked(member, f"{name}.{key}"))


def _checked(function: Callable[..., Any], name: str) -> Callable[..., Any]:
    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except TypeError:
            parameters = inspect.signature(function).parameters
            known = [key for key in parameters if key not in ("self", "cls")]
            wrong = [key for key in keywords if key not in known]
            if not wrong or any(p.kind is p.VAR_KEYWORD for p in parameters.values()):
                raise
        remedy = suggestion(wrong[0], known) if known else "It takes none."
        raise KeywordError(f"{name} has no argument {shown(wrong[0])}. {remedy}")

    return call
