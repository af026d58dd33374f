"""The settings that a file needs. Whatever is suggested has been tried, and comes with what it gave."""

import json
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field

from pipeline.ingest.export import Export
from pipeline.ingest.questions import Key, Question
from pipeline.ingest.transcript import Transcript
from pipeline.settings import PLACEHOLDER
from pipeline.toml_files import Entry, with_entries
from pipeline.wording import counted, percent

_MOST_TRIALS = 16
_MOST_TRIED_BYTES = 100_000_000  # each trial reads the whole export, so a large one gets fewer

Columns = dict[str, dict[str, str]]  # by the name under [populations], and then by field
Tryer = Callable[[Columns], Export | None]


@dataclass
class Suggestion:
    path: str
    entries: list[Entry] = field(default_factory=list)
    explanation: list[str] = field(default_factory=list)

    def refusal(self) -> str:
        return "\n".join(
            [
                f"{self.path}: it was not loaded, because its contents do not settle how to read it.",
                *self.explanation,
                "`studbook check --write-settings` puts the lines below in studbook.toml. There, replace each "
                f'"{PLACEHOLDER}" with your answer.\n',
                with_entries("", self.entries).strip(),
            ]
        )


def suggest_settings(transcript: Transcript, section: str, export: Export | None, try_with: Tryer) -> Suggestion:
    """`export` is what the transcript gave, with its questions unanswered."""
    suggestion = Suggestion(str(transcript.files[0].path))
    known: Columns = {}
    for use in transcript.uses:
        if use.field and use.basis == "content":
            own = transcript.sections.get(use.source_file, section)
            known.setdefault(own, {}).setdefault(use.field, use.heading)
    if not transcript.questions and all(columns.keys() == {"id"} for columns in known.values()):
        return suggestion  # an ID that was found by its contents brings no warning, so nothing is needed
    for own, columns in known.items():
        suggestion.entries += [Entry(_under(own, ("columns", name)), heading) for name, heading in columns.items()]
    # With a column in doubt, each answer says what it would give.
    if export and not any(question.answers for question in transcript.questions):
        lead = "Without the answers, it gives" if transcript.is_blocked else "It gives"
        suggestion.explanation.append(_wrapped(f"{lead} {tally(export)}."))
    size = sum(len(file.data) for file in transcript.files)
    most_trials = min(_MOST_TRIALS, 2 + _MOST_TRIED_BYTES // size)
    tried: dict[str, str | None] = {}

    def outcome(own: str, columns: dict[str, str]) -> str | None:
        key = json.dumps([own, columns])
        if key not in tried and len(tried) < most_trials:
            result = try_with(known | {own: known.get(own, {}) | columns})
            tried[key] = tally(result) if result else None
        return tried.get(key)

    for question in transcript.questions:
        own = question.section or section
        outcomes = {answer.value: outcome(own, answer.columns) for answer in question.answers}
        _add_question(suggestion, question, own, {value: text for value, text in outcomes.items() if text})
    return suggestion


def _add_question(suggestion: Suggestion, question: Question, section: str, outcomes: dict[str, str]) -> None:
    suggestion.explanation.append(_wrapped(question.text))
    for value, text in outcomes.items():
        label = f"{_quoted(value)} would give" if value else "With none, it would give"
        suggestion.explanation.append(_wrapped(f"{label} {text}.", indent=4))
    hint = question.hint
    if offered := [_quoted(value) for value in outcomes if value]:
        hint = f'{" or ".join(offered)}; or another heading, or "" for none'
    for key in question.keys:
        suggestion.entries.append(Entry(_under(section, key), PLACEHOLDER, hint))
        hint = ""


def tally(export: Export) -> str:
    """Such as "20 animals (8.12.0), no birth dates, 11 deaths, no other exits, 100% of 16 dams linked"."""
    animals, events = export.animals, export.events
    sexes = ".".join(str((animals.sex == sex).sum()) for sex in ("male", "female", "unknown"))
    text = f"{counted(len(animals), 'animal')} ({sexes})"
    if len(export.populations) > 1:
        text += f" in {len(export.populations)} populations"
    births = animals.birth_date.dropna()
    text += f", born {births.min():%Y-%m-%d} to {births.max():%Y-%m-%d}" if len(births) else ", no birth dates"
    deaths = events.animal[events.kind == "death"].nunique()
    others = events.animal[events.kind.isin(["release", "lost", "departure"])].nunique()
    text += f", {counted(deaths, 'death')}, {counted(others, 'other exit')}"
    ids = set(animals.id)
    for role in ("dam", "sire"):
        named = animals[f"{role}_id"][animals[f"{role}_kind"] == "named"]
        text += f", {percent(named.isin(ids).mean())} of {counted(len(named), role)} linked" if len(named) else ""
    return text


def _under(section: str, key: Key) -> Key:
    return ("populations", section, *key)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _wrapped(text: str, indent: int = 2) -> str:
    return textwrap.fill(
        text, 116, initial_indent=" " * indent, subsequent_indent=" " * (indent + 2), break_on_hyphens=False
    )
