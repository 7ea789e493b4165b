"""Typed options: each is declared once, with its default, and unknown keys are refused."""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

import yaml
from pydantic import (
    BaseModel,
    ConfigDict,
    ValidationError,
    ValidatorFunctionWrapHandler,
    field_validator,
)

from tartib.errors import TartibError, excerpt

_TRUTHS = {"yes": True, "on": True, "no": False, "off": False}
_EXPONENT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+")


class _Loader(yaml.SafeLoader):
    """Leaves `no` and dates as text. The option's type decides: `no` is also Norwegian."""

    def truth_or_word(self, node: yaml.ScalarNode) -> object:
        return node.value if node.value.lower() in _TRUTHS else self.construct_yaml_bool(node)


_Loader.add_constructor("tag:yaml.org,2002:bool", _Loader.truth_or_word)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)


def untyped(value: Any) -> Any:
    """The truth value or number that a text such as `no` or `1e-1` spells; else the value."""
    if not isinstance(value, str):
        return value
    return float(value) if _EXPONENT.fullmatch(value) else _TRUTHS.get(value.lower(), value)


class Options(BaseModel):
    """Base of every group of settings."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="wrap")
    @classmethod
    def _with_exponents(cls, value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            return validate(value)
        except ValidationError:
            if isinstance(number := untyped(value), float):
                return validate(number)
            raise

    @classmethod
    def checked(cls, values: Mapping[str, Any], config: Path | None = None) -> Self:
        """Lay `values` over the defaults; errors point into `config` when it holds the key."""
        try:
            return cls.model_validate(merge(cls().model_dump(), values))
        except ValidationError as error:
            fault = error.errors()[0]
            keys = [str(key) for key in fault["loc"]]
            if fault["type"] == "extra_forbidden":
                cause = unknown_option(cls().model_dump(), keys)
            else:
                reason = fault["msg"].removeprefix("Value error, ")
                cause = f"option {'.'.join(keys)} is {excerpt(str(fault['input']))}: {reason}"
            line = _line_of(config, keys) if config else None
            raise TartibError(cause, config if line else None, line) from None

    def changed(self, keys: Iterable[str]) -> str:
        """Those of the keys that differ from their defaults, listed for a message."""
        defaults = type(self)()
        return ", ".join(key for key in keys if getattr(self, key) != getattr(defaults, key))


def merge(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Merge nested mappings; later ones win."""
    merged: dict[str, Any] = {}
    for layer in layers:
        for key, value in layer.items():
            both_nested = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
            merged[key] = merge(merged[key], value) if both_nested else value
    return merged


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Turn `trainer.max_epochs=5` and the like into a nested mapping; values are YAML."""
    layers = []
    for assignment in assignments:
        path, equals, text = assignment.partition("=")
        if not equals:
            raise TartibError(f"{excerpt(assignment)} is not of the form KEY=VALUE")
        try:
            value = yaml.load(text, _Loader)
        except yaml.YAMLError:
            raise TartibError(f"the value of {path}, {excerpt(text)}, is not YAML") from None
        for key in reversed(path.split(".")):
            value = {key: value}
        layers.append(value)
    return merge(*layers)


def read_config(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read a YAML file of options."""
    try:
        values = yaml.load(Path(path).read_bytes(), _Loader)
    except OSError as error:
        raise TartibError(f"cannot read the config: {error.strerror}", path) from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        raise TartibError(f"not valid YAML: {error.problem}", path, line) from None
    except yaml.YAMLError:
        raise TartibError("not a YAML text; save it as UTF-8", path) from None
    if not isinstance(values, dict | None):
        raise TartibError("a config must be a mapping of `option: value` lines", path, 1)
    return values or {}


def unknown_option(known: Mapping[str, Any], keys: list[str]) -> str:
    """Say that the last of a path of keys is not among the `known` ones, and what is."""
    for key in keys[:-1]:
        known = known.get(key) or {}
    close = difflib.get_close_matches(keys[-1], list(known), n=1)
    remedy = f"did you mean {close[0]}?" if close else f"the options are {', '.join(known)}"
    return f"unknown option {'.'.join(keys)}; {remedy}"


def _line_of(config: Path, keys: list[str]) -> int | None:
    node, line = yaml.compose(config.read_bytes()), None
    for key in keys:
        if not isinstance(node, yaml.MappingNode):
            break
        entries = {name.value: (name, value) for name, value in node.value}
        if key not in entries:
            return None
        name, node = entries[key]
        line = name.start_mark.line + 1
    return line
