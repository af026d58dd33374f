"""Read the TOML that users write, and say in words what is wrong with it."""

import tomllib
import typing
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from pipeline.errors import StudbookError, suggest
from pipeline.text import decode


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


S = TypeVar("S", bound=Section)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads("\n".join(decode(path.read_bytes(), str(path))[0].replace("\xa0", " ").splitlines()))
    except tomllib.TOMLDecodeError as error:
        raise StudbookError(
            f'{path}: not valid TOML: {error}. Text needs straight quotes, as in name = "text".'
        ) from None


def validate(kind: type[S], values: dict[str, Any], source: object) -> S:
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        problems = error.errors()
        problem = next((p for p in problems if p["type"] == "extra_forbidden"), problems[0])
        # pydantic names the branches of a union in the path; users did not write those.
        path = [str(step) for step in problem["loc"] if not _is_branch(str(step))]
        if problem["type"] == "extra_forbidden":
            message = f"unknown key '{'.'.join(path)}'. {suggest(path[-1], _keys_at(kind, path[:-1]))}"
        else:
            message = problem["msg"].removeprefix("Value error, ").rstrip(".")
            if problem["type"] not in ("missing", "value_error"):
                message += f", not {problem['input']!r}"
            message = f"{'.'.join(path)}: {message}." if path else f"{message}."
        raise StudbookError(f"{source}: {message}") from None


def merged(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    """Lay one set of values over another, table by table."""
    result = dict(base)
    for key, value in over.items():
        both_tables = isinstance(value, dict) and isinstance(result.get(key), dict)
        result[key] = merged(result[key], value) if both_tables else value
    return result


def _is_branch(step: str) -> bool:
    sections = {kind.__name__ for kind in Section.__subclasses__()}
    return step in sections or step in ("float", "int", "str", "constrained-float") or "[" in step


def _keys_at(kind: type[Section], path: list[str]) -> list[str]:
    fields = {field.alias or name: field.annotation for name, field in kind.model_fields.items()}
    for depth, step in enumerate(path):
        if step in fields and (inner := _section_in(fields[step])):
            return _keys_at(inner, path[depth + 1 :])
    return list(fields)


def _section_in(annotation: Any) -> type[Section] | None:
    if typing.get_origin(annotation) is None and isinstance(annotation, type):
        return annotation if issubclass(annotation, Section) else None
    return next(filter(None, map(_section_in, typing.get_args(annotation))), None)
