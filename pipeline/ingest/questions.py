"""What only an export's keeper can say about it."""

from dataclasses import dataclass, field
from typing import NamedTuple

Key = tuple[str, ...]  # of a setting, such as ("columns", "dam") or ("codes", "sex", "2")


class Answer(NamedTuple):
    """One possible answer, and the columns of the reading that goes with it."""

    value: str
    columns: dict[str, str]


@dataclass(frozen=True)
class Question:
    """It is answered by setting each of `keys`. A file with a question that blocks is not loaded."""

    text: str
    keys: list[Key]
    hint: str  # the values that may be set
    answers: list[Answer] = field(default_factory=list)
    blocks: bool = True
    section: str | None = None  # the name under [populations] at which to answer, if it is not the export's


class ColumnUse(NamedTuple):
    source_file: str
    heading: str
    field: str | None  # None if the column is not used
    basis: str | None  # setting, layout, heading or content
    evidence: str | None
