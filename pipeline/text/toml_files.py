"""Read the TOML that users write, say in words what is wrong with it, and add to it."""

import tomllib
import typing
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, ValidationError

from pipeline.errors import StudbookError, suggest
from pipeline.text.decoding import decode


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads("\n".join(_lines(decode(path.read_bytes(), str(path))[0])))
    except tomllib.TOMLDecodeError as error:
        raise StudbookError(
            f'{path}: not valid TOML: {error}. Text needs straight quotes, as in name = "text".'
        ) from None


def validate[S: Section](kind: type[S], values: dict[str, Any], source: object) -> S:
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


class Entry(NamedTuple):
    key: tuple[str, ...]  # with the tables that it lies in
    value: Any
    comment: str = ""


def with_entries(text: str, entries: list[Entry]) -> str:
    """The TOML text with these keys set. Its comments, its layout and its other keys stay as they are."""
    import tomlkit
    from tomlkit.items import InlineTable

    document = tomlkit.parse(text)
    for key, value, comment in entries:
        table: Any = document
        is_inline = False
        for depth, name in enumerate(key[:-1], 1):
            if name not in table:
                table[name] = (
                    tomlkit.inline_table() if is_inline else tomlkit.table(is_super_table=depth < len(key) - 1)
                )
            table = table[name]
            is_inline |= isinstance(table, InlineTable)
        if table.get(key[-1]) != value:
            item = tomlkit.item(value)
            table[key[-1]] = item.comment(comment) if comment and not is_inline else item
    return tomlkit.dumps(document)


def add_to_file(path: Path, entries: list[Entry]) -> bool:
    """Set these keys in a TOML file, which need not exist. Return whether it changed."""
    if not entries:
        return False
    data = path.read_bytes() if path.exists() else b""
    saved = decode(data, str(path))[0]
    before = "".join(f"{line}\n" for line in _lines(saved))
    after = with_entries(before, entries)
    if after == before:
        return False
    expected = tomllib.loads(before)
    for key, value, _ in entries:
        expected = merged(expected, reduce(lambda inner, name: {name: inner}, reversed(key[:-1]), {key[-1]: value}))
    if not _holds(after, expected):
        raise StudbookError(f"{path}: the settings could not be added as it is laid out. Copy them in by hand.")
    # By way of a copy, so that a full disk cannot cost the user the file.
    copy = path.resolve().with_name(f".{path.name}.new")
    path.parent.mkdir(parents=True, exist_ok=True)
    copy.write_text(after, "utf-8", newline="\r\n" if "\r\n" in saved else "\n")
    copy.replace(path.resolve())
    return True


def _holds(text: str, values: dict[str, Any]) -> bool:
    try:
        return tomllib.loads(text) == values
    except tomllib.TOMLDecodeError:
        return False


def _lines(text: str) -> list[str]:
    return text.replace("\xa0", " ").splitlines()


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
