"""PMx's .ped file: a line for each animal, followed by a *MOVE: line for each of its stays."""

import re

import pandas as pd

from pipeline.errors import StudbookError
from pipeline.ingest.cells import number as as_number
from pipeline.ingest.files import InputFile
from pipeline.ingest.transcript import Transcript, records
from pipeline.text import fold, tidy
from pipeline.vocabulary import CODES, PROFILES

_FIELDS = ("id", "sire", "dam", "sex", "selected", "status", "birth_date", "death_date", "location", "local_id")
_ANIMAL = re.compile(r"[^;:\t]*([;:\t])(?:[^;:\t]*\1){3}\s*(?:[tf]|true|false)\s*\1\s*(?:[tf]|true|false)\s*\1", re.I)


def recognises(lines: list[str]) -> bool:
    first = next((index for index, line in enumerate(lines[:50]) if _ANIMAL.match(line)), None)
    # A keeper's own table can have the same cells, but it has headings.
    return first is not None and not any(re.search(r"[;\t]\s*\"?sex", line, re.I) for line in lines[:first])


def read(file: InputFile, lines: list[str]) -> Transcript:
    transcript = Transcript([file], PROFILES["pmx"].name, profile=PROFILES["pmx"])
    delimiter = next(filter(None, map(_ANIMAL.match, lines)))[1]
    animals: list[dict] = []
    events: list[dict] = []
    reasons: list[str | None] = []
    animal: dict | None = None
    for number, line in enumerate(lines, 1):
        place = {"source_file": file.name, "source_row": number}
        tag, rest = re.fullmatch(r"\s*(?:\*\s*(\w+)\s*:)?(.*)", line, re.DOTALL).groups("")  # type: ignore[union-attr]
        cells = [tidy(cell) for cell in rest.split(delimiter)]
        reason = None
        if not line.strip():
            reason = "blank row"
        elif not tag and _ANIMAL.match(line) and len(cells) >= 8:
            animals.append(animal := dict(zip(_FIELDS, [*cells, "", ""], strict=False)) | place)
        elif not animals:
            reason = "title, note or footer"
            transcript.read_margins(line)
            if count := re.match(r"\s*number of \w+\W*(\d+)", line, re.IGNORECASE):
                transcript.totals.append((int(count[1]),))
        elif tag.upper() == "MOVE" and animal and len(cells) >= 6:
            _add_stay(events, [*cells, ""], {"id": animal["id"], "animal_row": animal["source_row"]} | place)
        elif tag.upper() in ("SIRE", "DAM") and animal:
            name = f"{tag.lower()}_candidates"
            animal[name] = " or ".join(filter(None, [animal.get(name), *_candidates(cells)]))
            reason = "candidate parents"
        elif tag and tag.upper() != "MOVE":
            reason = f"*{tag.upper()} lines are not used"
        elif number == len(lines) and not file.data.rstrip(b"\0").endswith((b"\n", b"\r")):
            raise StudbookError(f"{file.path}, line {number}: the file is truncated. Export it again.")
        else:
            reason, animal = "unreadable line", animal if tag else None
            message = "The line is neither an animal nor one of its moves, so it was set aside. Mend it."
            transcript.report(pd.DataFrame([place]), "error", "unreadable_row", message)
        reasons.append(reason)
    if not animals:
        raise StudbookError(f"{file.path}: no line holds a whole animal. Export the file again.")
    transcript.animals, transcript.events = pd.DataFrame(animals).fillna(""), pd.DataFrame(events)
    transcript.records = records(file.name, lines, reasons)
    return transcript


def _candidates(cells: list[str]) -> list[str]:
    """IDs, each perhaps followed by its probability."""
    cells = [cell for cell in cells if cell]
    chances = [as_number(cell.rstrip("% ")) for cell in cells[1::2]]
    in_percent = len(cells) % 2 == 0 and (len(cells) == 2 or abs(sum(chances) - 100) <= 1) and sum(chances) <= 101
    return cells[::2] if in_percent or all(chance <= 1 for chance in chances) else cells


def _add_stay(events: list[dict], cells: list[str], shared: dict) -> None:
    date_in, estimate_in, way_in, date_out, estimate_out, way_out, where = cells[:7]

    def add(event: str, day: str, estimate: str, location: str) -> None:
        events.append(
            {"event": event, "event_date": day, "event_estimate": estimate, "event_location": location} | shared
        )

    last = events[-1] if events else {}
    if (last.get("id"), last.get("event"), last.get("event_date")) == (shared["id"], "departure", date_in):
        events.pop()  # it only moved on to this stay
    # `where` is the place of the stay, not of the capture that began it or the release that ended it.
    if CODES["event"].get(fold(way_in)) == "capture":
        add(way_in, date_in, estimate_in, "")
        way_in = "transfer"
    add(way_in, date_in, estimate_in, where)
    meaning = CODES["event"].get(fold(way_out))
    if meaning or (date_out and way_out):
        add(
            "departure" if meaning == "transfer" else way_out,
            date_out,
            estimate_out,
            where if meaning == "death" else "",
        )
