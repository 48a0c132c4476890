"""Reads and checks the config."""

import re
from collections.abc import Callable, Hashable, Mapping
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from joininfer import InputError, did_you_mean, parse_bytes, parse_seconds, read_text

HERE = Path(__file__).parent

# YAML has .nan, which passes every bound.
_TYPES = jsonschema.Draft202012Validator.TYPE_CHECKER.redefine_many(
    {
        "number": lambda _, value: type(value) in (int, float) and value == value,
        "integer": lambda _, value: type(value) is int,
    }
)
# Their values are names, even 007 or 1.10.
_TEXT_KEYS = ("name", "like", "path", "evidence", "query", "family", "version", "results", "downloads", "compare")
_TEXT_LISTS = ("networks", "ablations", "variables")
_SWITCH_KEYS = (
    "normalize", "singleton_consistency", "confirm_near_limit", "tune_allocator", "benchmarks", "offline", "exact",
)  # fmt: skip
_DURATION_KEYS = ("timeout", "repeat_budget", "consistency_timeout")
# No solver starts in less memory, so a smaller number without a unit was not meant as bytes.
_LEAST_BYTES = 2**20
# Engines in one list. It stops a list that holds itself, which YAML's anchors allow.
_MAX_LISTED = 1000
_Validator = jsonschema.validators.extend(jsonschema.Draft202012Validator, type_checker=_TYPES)


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, and keeps `yes`, `no`, `on` and `off` as text: they are common state names."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, value in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value in seen:
                raise yaml.MarkedYAMLError(problem=f"{key.value!r} is set twice", problem_mark=key.start_mark)
            seen.add(str(key.value))
            texts = [value] if key.value in _TEXT_KEYS and not value.tag.endswith(":null") else []
            if key.value == "observe" and isinstance(value, yaml.MappingNode):
                texts = [part for pair in value.value for part in pair]
            elif key.value == "grid" and isinstance(value, yaml.MappingNode):
                # As they are written, so that 0.10 and 1e3 reach the solver as that.
                lists = [values.value for _, values in value.value if isinstance(values, yaml.SequenceNode)]
                texts = [*(name for name, _ in value.value), *(text for values in lists for text in values)]
            elif key.value in _TEXT_LISTS and isinstance(value, yaml.SequenceNode):
                texts = value.value
            for text in texts:
                if isinstance(text, yaml.ScalarNode):
                    text.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)


def load(overrides: Mapping[str, Any], files: list[Path]) -> dict[str, Any]:
    """defaults.yaml, config.yaml, each of `files`, and then `overrides`. Mappings merge; lists are replaced."""
    config = defaults = read(HERE / "defaults.yaml")
    for path in [HERE / "config.yaml", *files]:
        config = _merged(config, read(path))
    config = _merged(config, {key: None if value == "null" else value for key, value in overrides.items()})
    config |= {key: value for key, value in defaults.items() if config[key] is None}
    if isinstance(config.get("networks"), str):
        config["networks"] = [config["networks"]]
    config = _normalized(config, "")
    if isinstance(config.get("networks"), list):
        config["networks"] = [_normalized(entry, f"networks[{i}].") for i, entry in enumerate(config["networks"])]
    if isinstance(config.get("solvers"), Mapping):
        config["solvers"] = {name: _normalized(entry, f"solvers.{name}.") for name, entry in config["solvers"].items()}
    _validate(config)
    return config


def _normalized(entry: Any, place: str) -> Any:
    """The config, a network or a solver, with durations in seconds and numbers that are names as text.

    Snakemake's `--config` hands on `true`, `false` and `null` as text.
    """
    if not isinstance(entry, Mapping):
        return str(entry) if type(entry) is int else entry
    normalized = dict(entry)
    for key, value in entry.items():
        if key in _DURATION_KEYS and isinstance(value, str):
            normalized[key] = _parsed(parse_seconds, value, place + key)
        elif key in _SWITCH_KEYS and value in ("true", "false"):
            normalized[key] = value == "true"
        elif key in _TEXT_KEYS and type(value) is int:
            normalized[key] = str(value)
        elif key == "tasks" and isinstance(value, str):
            normalized[key] = [value]
        elif key == "engines" and isinstance(value, list):
            normalized[key] = _flattened(value, place + key)
        elif key == "scatter" and isinstance(value, list) and value and isinstance(value[0], str):
            normalized[key] = [value]
        elif key == "command" and isinstance(value, str):
            raise InputError(f"config: {place}command: write it as a list of words, as in [python, solver.py]")
        elif key in ("command", "flags") and isinstance(value, list):
            normalized[key] = [_placeholder_or_word(word) for word in value]
        elif key == "density" and isinstance(value, str) and re.fullmatch(r"\d+e-\d+", value):
            normalized[key] = float(value)
        elif key == "memory" and value is not None:
            _check_memory(value, place + key)
    return normalized


def _placeholder_or_word(word: Any) -> Any:
    """YAML reads {model} without quotes as a mapping with an empty value."""
    if isinstance(word, Mapping) and list(word.values()) == [None]:
        return f"{{{next(iter(word))}}}"
    return word


def _flattened(names: list[Any], place: str) -> list[Any]:
    """YAML cannot join lists, so a list of engines may hold other lists, such as [*ours, ace]."""
    flat: list[Any] = []
    pending = names[::-1]
    for _ in range(_MAX_LISTED):
        if not pending:
            return flat
        if isinstance(name := pending.pop(), list):
            pending += name[::-1]
        else:
            flat.append(name)
    raise InputError(f"config: {place}: the list holds itself, or over {_MAX_LISTED:,} items")


def _parsed(parse: Callable[[Any], float], value: Any, place: str) -> float:
    try:
        return parse(value)
    except InputError as error:
        raise InputError(f"config: {place}: {error}") from None


def _check_memory(size: Any, place: str) -> None:
    if re.fullmatch(r"\d+\.?\d*|\.\d+", str(size)) and float(size) < _LEAST_BYTES:
        raise InputError(f"config: {place}: {size} is ambiguous without a unit; write {size}G or {size}M")
    _parsed(parse_bytes, size, place)


def read(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        content = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{path}, {_cause(error)}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{path}, line {line}: it holds the control character {error.character:#04x}") from None
    except RecursionError:
        raise InputError(f"{path}: its lists or mappings are nested too deeply") from None
    if not isinstance(content, dict | None):
        raise InputError(f"{path}: a config is a mapping of keys to values")
    return content or {}


def _cause(error: yaml.MarkedYAMLError) -> str:
    """An open bracket or quote is noticed only later, so the line where PyYAML began it is named too."""
    parts = [(error.problem_mark, error.problem), (error.context_mark, error.context)]
    return ", ".join(f"line {mark.line + 1}: {text}" for mark, text in parts if mark)


def _merged(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in over.items():
        both = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merged(base[key], value) if both else value
    return merged


def _validate(config: dict[str, Any]) -> None:
    schema = read(HERE / "schema.yaml")
    error = max(_Validator(schema).iter_errors(config), key=jsonschema.exceptions.relevance, default=None)
    if error is None:
        return
    place = re.sub(r"^\$\.?", "", error.json_path)
    cause = error.message[:300]
    if error.validator == "additionalProperties":
        valid = list(error.schema["properties"])
        key = next(str(key) for key in error.instance if key not in valid)
        cause = f"unknown key {key!r}; " + did_you_mean(key, valid, f"valid: {', '.join(valid)}")
    elif error.validator == "anyOf":
        cause = "a network needs a 'name' or a 'path'"
    raise InputError(f"config: {place + ': ' if place else ''}{cause}")
