"""SPARKS's printed studbook as text. Taken from a PDF its columns drift, so it is read by grammar."""

import re

import pandas as pd

from pipeline.errors import StudbookError
from pipeline.ingest.files import InputFile
from pipeline.ingest.transcript import Transcript, records
from pipeline.text import tidy

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DATE = rf"(?:~? ?\d\d? ?{_MONTH} ?\d{{4}}|~? ?(?<![a-z]){_MONTH} ?\d{{4}}|~ ?\d{{4}}|\?{{4}})"
_EVENT = r"birth|hatch|capture|transfer|loan to|loan|return|death|release|ownership"
_ANY_DATE = re.compile(_DATE, re.IGNORECASE)
_HEADING = re.compile(r"\W*stud ?#\W*sex\b.*\bevent", re.IGNORECASE)
_OPENING = re.compile(rf"(\S*\d\S*|\S+(?= .*{_DATE}.*{_DATE})) ([a-z?]|male|female|unk\w*) ?({_DATE}) ?(.*)", re.I)
_PARENTS = re.compile(r"(\S+) (\S+) ?(.*)")
_MOVE = re.compile(rf"(.*?) ?({_DATE})(.*?)(ltf ?)?({_EVENT})(?![a-z])(.*)", re.IGNORECASE)
_PAGE_TOP = re.compile(r"\bpage \d+$|^(restricted to|report ordered by|compiled by|printed on)", re.IGNORECASE)
_RULE = re.compile(r"[=\-_| ]+")


def recognises(lines: list[str]) -> bool:
    head = [tidy(line) for line in lines[:200]]
    return any(map(_HEADING.match, head)) and any(map(_OPENING.match, head))


def read(file: InputFile, lines: list[str]) -> Transcript:
    transcript = Transcript([file], "SPARKS printed report")
    reasons: list[str | None] = []
    blocks: list[list[tuple[int, str]]] = []
    in_body = in_remark = False
    for number, line in enumerate(map(tidy, lines), 1):
        opens = _OPENING.match(line)
        in_remark = line.startswith("[") or (in_remark and not _ANY_DATE.search(line))
        if _PAGE_TOP.search(line) or line.lower().startswith("totals"):
            in_body = False
        in_body = in_body or bool(_HEADING.match(line) or opens or (blocks and _MOVE.match(line)))
        if not line:
            reasons.append("blank row")
        elif _HEADING.match(line) or _RULE.fullmatch(line):
            reasons.append("heading")
        elif in_remark or not in_body or not (opens or blocks):
            reasons.append("title, note or footer")
            transcript.read_margins(line)
            in_remark = in_remark and "]" not in line
        else:
            reasons.append(None)
            # Two dates begin an animal even when its ID or sex is garbled.
            if opens or len(_ANY_DATE.findall(re.split(_EVENT, line, flags=re.IGNORECASE)[0])) > 1:
                blocks.append([])
            blocks[-1].append((number, line))
    if not transcript.totals:
        raise StudbookError(
            f"{file.path}, line {len(lines)}: the report ends without its TOTALS line, so it is truncated. "
            "Copy it again, down to the footer."
        )
    transcript.records = records(file.name, lines, reasons)
    animals: list[dict] = []
    events: list[dict] = []
    for block in blocks:
        if unread := _read_animal(block, file.name, animals, events):
            rows = pd.DataFrame({"source_file": file.name, "source_row": unread})
            transcript.set_aside(rows, "unreadable line")
            message = "The line is neither an animal nor one of its events, so it was set aside. Mend it."
            transcript.report(rows, "error", "unreadable_row", message)
    if not animals:
        raise StudbookError(f"{file.path}: no line holds a whole animal. Copy the report again.")
    transcript.animals, transcript.events = pd.DataFrame(animals), pd.DataFrame(events)
    return transcript


def _read_animal(block: list[tuple[int, str]], source_file: str, animals: list[dict], events: list[dict]) -> list[int]:
    """Add one animal and its events, and return the numbers of the lines that could not be read."""
    (first_row, line), *rest = block
    opening = _OPENING.match(line)
    remainder = opening[4] if opening else ""
    if rest and len(remainder.split()) < 2:
        remainder = f"{remainder} {rest.pop(0)[1]}".strip()
    parents = _PARENTS.match(remainder)
    if not opening or not parents:
        return [number for number, _ in block]
    animal = {"id": opening[1], "sex": opening[2], "birth_date": opening[3], "sire": parents[1], "dam": parents[2]}
    animal |= {"name": "", "source_file": source_file, "source_row": first_row}
    animals.append(animal)

    # An event is a line with a date, the lines it wraps on to, and perhaps its location on the line above.
    moves: list[list] = []
    above = ""
    for number, text in [(first_row, parents[3]), *rest]:
        if dated := _ANY_DATE.search(text):
            moves.append([number, text if text[: dated.start()].strip() else f"{above} {text}"])
            above = ""
        elif moves and not _MOVE.match(moves[-1][1]):
            moves[-1][1] += f" {text}"
        elif re.search(rf"\b({_EVENT})\b", text, re.IGNORECASE):
            moves.append([number, text])  # an event whose date is garbled
        else:
            above = text

    location, unread = "", []
    for number, text in moves:
        move = _MOVE.match(text)
        if not move:
            unread.append(number)
            continue
        location = move[1].strip() or location
        animal["name"] = animal["name"] or move[6].strip()
        event = {"id": animal["id"], "event": move[5], "event_date": move[2].strip(), "event_location": location}
        event |= {"animal_row": first_row, "source_file": source_file, "source_row": number}
        events.append(event)
        if move[4] and move[5].lower() != "death":
            events.append(event | {"event": "lost"})
    return unread
