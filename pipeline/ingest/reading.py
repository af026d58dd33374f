"""Read files into exports. A list of animals and a list of their events, in one folder, make one export."""

import difflib
import gc
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial

from pipeline.errors import StudbookError, explain
from pipeline.ingest.cells.identifiers import without_zeros
from pipeline.ingest.corrections import Correction
from pipeline.ingest.export import Export, interpret
from pipeline.ingest.files import InputFile
from pipeline.ingest.layouts.recognition import transcribe
from pipeline.ingest.sheets.dbase import is_dbase
from pipeline.ingest.suggestions import Columns, Suggestion, suggest_settings
from pipeline.ingest.transcript import Transcript
from pipeline.settings import Settings, WorkspaceSettings

_SPARKS_TABLES = {"exchange", "master", "moves"}


@dataclass
class Reading:
    exports: list[Export] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)  # path: message
    suggestions: list[Suggestion] = field(default_factory=list)
    sections: set[str] = field(default_factory=set)  # the names that the files go by under [populations]


def read_exports(
    files: list[InputFile], settings: WorkspaceSettings, corrections: list[Correction], name: str | None = None
) -> Reading:
    """Read every file. One that fails does not stop the others. `name` is used in place of each file's name."""
    reader = _Reader(settings, corrections, name)
    reading = Reading(sections={section_of(file, settings) for file in files})
    with _without_garbage_collection():
        for folder in _by_folder(files):
            for transcript in reader.transcribe_folder(folder, reading.failures):
                try:
                    _add_export(transcript, reader, reading)
                except Exception as error:
                    path = transcript.files[0].path
                    reading.failures[str(path)] = explain(error, path)
    return reading


def transcripts_of(siblings: list[InputFile], settings: WorkspaceSettings) -> list[Transcript]:
    """The cells of one folder's files, before they are corrected or given a meaning. Files that fail are left out."""
    return _Reader(settings, [], None).transcribe_folder(siblings, {})


def section_of(file: InputFile, settings: WorkspaceSettings) -> str:
    """The name that the file goes by under [populations]. By default it is its stem, or a SPARKS folder's name."""
    folder = file.path.parent.name
    if claimed_by := settings.population_of(file.name, folder):
        return claimed_by
    if folder and _dbase_table_name(file) in _SPARKS_TABLES:
        return re.sub(r"\.zip$", "", folder, flags=re.IGNORECASE)
    return file.path.stem


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """The collector scans every row read so far, again and again, which makes the time for a large file quadratic."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def _by_folder(files: list[InputFile]) -> list[list[InputFile]]:
    folders = defaultdict(list)
    for file in files:
        folders[file.path.parent].append(file)
    return list(folders.values())


def _add_export(transcript: Transcript, reader: _Reader, reading: Reading) -> None:
    """Add the export, or the questions that must be answered before it can be loaded."""
    try:
        export = reader.interpret(transcript)
    except StudbookError:
        if not transcript.is_blocked:
            raise
        export = None  # the answers may remove this error too
    section = section_of(transcript.files[0], reader.settings)
    suggestion = suggest_settings(transcript, section, export, partial(reader.read_with, transcript.files))
    if suggestion.entries:
        reading.suggestions.append(suggestion)
    if transcript.is_blocked:
        reading.failures[suggestion.path] = suggestion.refusal()
    elif export:
        reading.exports.append(export)


@dataclass(frozen=True)
class _Reader:
    settings: WorkspaceSettings
    corrections: list[Correction]
    name: str | None
    trial_columns: Columns = field(default_factory=dict)  # these override the settings' [columns]

    def transcribe_folder(self, files: list[InputFile], failures: dict[str, str]) -> list[Transcript]:
        """A transcript for each list of animals, with the list of their events if there is one."""
        transcripts = []
        for file in _without_other_sparks_tables(files):
            try:
                transcripts.append(self._transcribe(file))
            except Exception as error:
                failures[str(file.path)] = explain(error, file.path)
        # Animals without their moves would give wrong figures, so the dBase files of a folder fail together.
        if any(is_dbase(file) and str(file.path) in failures for file in files):
            transcripts = [transcript for transcript in transcripts if not is_dbase(transcript.files[0])]
        return _join_events_to_animals(transcripts, failures)

    def interpret(self, transcript: Transcript) -> Export | None:
        """The export, or None if the transcript has only events."""
        if transcript.animals.empty:
            return None
        file = transcript.files[0]
        section = section_of(file, self.settings)
        export = interpret(transcript, self.name or section, self._settings_for(file), self.corrections)
        export.section = section
        return export

    def read_with(self, files: list[InputFile], columns: Columns) -> Export | None:
        """What the files would give with these columns set, or None if they would be refused."""
        reader = replace(self, trial_columns=columns)
        for transcript in reader.transcribe_folder(files, {}):
            try:
                return reader.interpret(transcript)
            except StudbookError:
                continue
        return None

    def _settings_for(self, file: InputFile) -> Settings:
        section = section_of(file, self.settings)
        settings = self.settings.of(self.name or section, section)
        columns = settings.columns | self.trial_columns.get(section, {})
        return settings.model_copy(update={"columns": columns})

    def _transcribe(self, file: InputFile) -> Transcript:
        transcript = transcribe(file, self._settings_for(file))
        section = section_of(file, self.settings)
        transcript.sections = {use.source_file: section for use in transcript.uses}
        transcript.questions = [replace(question, section=section) for question in transcript.questions]
        return transcript


def _dbase_table_name(file: InputFile) -> str | None:
    return file.path.stem.lower() if is_dbase(file) else None


def _without_other_sparks_tables(files: list[InputFile]) -> list[InputFile]:
    """SPARKS keeps many tables in its folder. Only MOVES is read, with EXCHANGE or else MASTER."""
    tables = set(map(_dbase_table_name, files))
    if tables.isdisjoint(_SPARKS_TABLES):
        return files
    wanted = {"moves", "exchange" if "exchange" in tables else "master"}
    return [file for file in files if not is_dbase(file) or _dbase_table_name(file) in wanted]


def _join_events_to_animals(transcripts: list[Transcript], failures: dict[str, str]) -> list[Transcript]:
    """Add each list of events to its list of animals. One that has none fails, unless it has questions to ask."""
    animal_lists = [transcript for transcript in transcripts if len(transcript.animals)]
    event_lists = [transcript for transcript in transcripts if transcript.animals.empty]
    with_questions = []
    for events in event_lists:
        if animals := _animals_of(events, animal_lists):
            animals.absorb(events)
        elif events.is_blocked:
            with_questions.append(events)
        else:
            path = events.files[0].path
            failures[str(path)] = (
                f"{path}: this file lists events, but no readable list of the same animals, with their sex and "
                "parents, was found beside it. Put both files in one folder, and give the path of that folder."
            )
    return animal_lists + with_questions


def _animals_of(events: Transcript, animal_lists: list[Transcript]) -> Transcript | None:
    """The list of animals that has at least half of the events' IDs. Of several, the one with the most similar name."""
    event_ids = set(map(without_zeros, events.events.id.unique())) if len(events.events) else set()
    event_file = events.files[0]

    def fits(animals: Transcript) -> bool:
        if len(animals.events) or is_dbase(animals.files[0]) != is_dbase(event_file):
            return False
        shared_ids = event_ids.intersection(map(without_zeros, animals.animals.id))
        return len(shared_ids) >= len(event_ids) / 2

    def similarity_of_names(animals: Transcript) -> float:
        return difflib.SequenceMatcher(None, animals.files[0].name, event_file.name).ratio()

    return max(filter(fits, animal_lists), key=similarity_of_names, default=None)
