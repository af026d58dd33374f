"""What a run is asked to do, and what it gives back."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Request:
    workspace: Path
    paths: list[Path] = field(default_factory=list)
    example: bool = False
    flags: dict[str, str] = field(default_factory=dict)  # settings given on the command line
    populations: list[str] = field(default_factory=list)
    supersede: bool = False
    force: bool = False


@dataclass(frozen=True)
class Briefing:
    """The rows that a command shows besides the summaries. They are those of this run, whatever has run since."""

    answers: list[dict[str, Any]] = field(default_factory=list)  # in each population's order
    cautions: list[dict[str, Any]] = field(default_factory=list)
    new_exports: list[dict[str, Any]] = field(default_factory=list)  # reading_summary, of those first loaded by it
    columns: list[dict[str, Any]] = field(default_factory=list)  # reading_column


@dataclass(frozen=True)
class Result:
    summaries: list[dict[str, Any]]
    problems: list[str]
    is_unchanged: bool = False
    briefing: Briefing = field(default_factory=Briefing, repr=False)

    def with_problem(self, problem: str) -> Result:
        return replace(self, problems=[*self.problems, problem])
