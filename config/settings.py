"""Reads and checks the config."""

import difflib
import re
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from joininfer import InputError, parse_bytes, read_text

HERE = Path(__file__).parent

# YAML has .nan, which passes every bound.
_TYPES = jsonschema.Draft202012Validator.TYPE_CHECKER.redefine_many(
    {
        "number": lambda _, value: type(value) in (int, float) and value == value,
        "integer": lambda _, value: type(value) is int,
    }
)
_Validator = jsonschema.validators.extend(jsonschema.Draft202012Validator, type_checker=_TYPES)


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, and keeps `yes`, `no`, `on` and `off` as text: they are common state names."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, value in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value in seen:
                raise yaml.MarkedYAMLError(problem=f"{key.value!r} is set twice", problem_mark=key.start_mark)
            seen.add(str(key.value))
            if key.value == "observe" and isinstance(value, yaml.MappingNode):
                for text in (part for pair in value.value for part in pair if isinstance(part, yaml.ScalarNode)):
                    text.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)


def load(overrides: Mapping[str, Any], files: list[Path]) -> dict[str, Any]:
    """config.yaml, then each of `files`, then `overrides`. Mappings merge; lists are replaced."""
    config: dict[str, Any] = {}
    for path in [HERE / "config.yaml", *files]:
        config = _merged(config, read(path))
    config = _merged(config, overrides)
    _validate(config)
    parse_bytes(config["memory"])
    return config


def read(path: Path) -> dict[str, Any]:
    try:
        content = yaml.load(read_text(path), _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{path}, line {line}: {error.problem}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path}: not YAML: {str(error).splitlines()[0]}") from None
    if not isinstance(content, dict | None):
        raise InputError(f"{path}: a config is a mapping of keys to values")
    return content or {}


def _merged(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in over.items():
        both = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merged(base[key], value) if both else value
    return merged


def _validate(config: dict[str, Any]) -> None:
    schema = read(HERE / "schema.yaml")
    # A config.yaml cut down to the keys that its user cares about still works.
    for key, rule in schema["properties"].items():
        if config.get(key) is None and "default" in rule:
            config[key] = rule["default"]
    error = jsonschema.exceptions.best_match(_Validator(schema).iter_errors(config))
    if error is None:
        return
    place = re.sub(r"^\$\.?", "", error.json_path)
    cause = error.message[:300]
    if error.validator == "additionalProperties":
        valid = list(error.schema["properties"])
        key = next(str(key) for key in error.instance if key not in valid)
        close = difflib.get_close_matches(key, valid, n=1)
        cause = f"unknown key {key!r}; " + (f"did you mean {close[0]!r}?" if close else f"valid: {', '.join(valid)}")
    raise InputError(f"config: {place + ': ' if place else ''}{cause}")
