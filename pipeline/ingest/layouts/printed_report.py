"""SPARKS's printed studbook as text. Taken from a PDF its columns drift, so it is read by grammar."""

import re

import pandas as pd

from pipeline.errors import StudbookError
from pipeline.ingest.files import InputFile
from pipeline.ingest.transcript import Transcript, records
from pipeline.text import fold, tidy

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DATE = rf"(?:~? ?\d\d? ?{_MONTH} ?\d{{4}}|~? ?(?<![a-z]){_MONTH} ?\d{{4}}|~ ?\d{{4}}|\?{{4}})"
_EVENT = r"birth|hatch|capture|transfer|loan to|loan|return|death|release|ownership"
_ANY_DATE = re.compile(_DATE, re.IGNORECASE)
_HEADING = re.compile(r"\W*stud ?#\W*sex\b.*\bevent", re.IGNORECASE)
_OPENING = re.compile(rf"(\S*\d\S*|\S+(?= .*{_DATE}.*{_DATE})) ([a-z?]|male|female|unk\w*) ?({_DATE}) ?(.*)", re.I)
_NO_ID = re.compile(rf"[fm?] {_DATE} \S+ \S+ .*{_DATE}", re.IGNORECASE)
_PARENTS = re.compile(r"(\S+) (\S+) ?(.*)")
_MOVE = re.compile(rf"(.*?) ?({_DATE})(.*?)(ltf ?)?({_EVENT})(?![a-z])(.*)", re.IGNORECASE)
_PAGE_TOP = re.compile(
    r"\bpage \d+$|^(restricted to|report ordered by|compiled by|printed on|dates?:|status:)", re.IGNORECASE
)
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
        line = f"? {line}" if _NO_ID.match(line) else line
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
            transcript.read_margins(line, is_title=not blocks)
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
    tail = _Tail(lines)
    for block in blocks:
        if unread := _read_animal(block, tail, file.name, animals, events):
            rows = pd.DataFrame({"source_file": file.name, "source_row": unread})
            transcript.set_aside(rows, "unreadable line")
            message = "The line is neither an animal nor one of its events, so it was set aside. Mend it."
            transcript.report(rows, "error", "unreadable_row", message)
    if not animals:
        raise StudbookError(f"{file.path}: no line holds a whole animal. Copy the report again.")
    transcript.animals, transcript.events = pd.DataFrame(animals), pd.DataFrame(events)
    counts = transcript.animals.taxon[transcript.animals.taxon != ""].value_counts()
    if len(counts) > 1:
        transcript.report_file(
            "warning",
            "several_taxa",
            f"The report holds several taxa: {', '.join(f'{taxon} ({n})' for taxon, n in counts.items())}. They are "
            "analysed as one population. If they are managed apart, print a report for each.",
        )
    return transcript


class _Tail:
    """The columns after Event, which the keeper chooses: Name, Regional SB#, Taxon and so on."""

    def __init__(self, lines: list[str]) -> None:
        self._lines = lines
        heading = next(line for line in lines if _HEADING.match(tidy(line))).expandtabs()
        heading = heading[heading.lower().rindex("event") :]
        cells = re.finditer(r"[^|\s][^|]*" if "|" in heading else r"\S+(?: \S+)*", heading)
        fields = {"name": "name", "housename": "name", "taxon": "taxon", "subspecies": "taxon", "species": "taxon"}
        self._columns = [(cell.start(), fields.get(fold(cell[0]))) for cell in cells][1:] or [(0, "name")]

    def cells(self, number: int, text: str) -> dict[str, str]:
        names = [name for _, name in self._columns]
        if len(names) == 1 or not text:
            return {name: text for name in names[:1] if name}
        line = self._lines[number - 1].expandtabs()
        for event in re.finditer(_EVENT, line, re.IGNORECASE):
            if tidy(line[event.end() :]) == text and "  " in line[event.end() :].rstrip():
                return self._by_position(line[event.start() :], len(event[0]))
        # With no spacing left, a taxon is told by its small letters, and a number by its digits.
        taxon = re.search(r"(^| )([A-Z]\. ?)?[a-z][a-z. ]+$", text) if "taxon" in names else None
        name = re.sub(r"(^| )\S*\d.*", "", text[: taxon.start()] if taxon else text)
        return {"name": name * (names[0] == "name"), "taxon": taxon[0].strip() if taxon else ""}

    def _by_position(self, line: str, start: int) -> dict[str, str]:
        """Each cell goes to the nearest column, measured from the event, that leaves one for each cell after it."""
        cells = list(re.compile(r"\S+(?: \S+)*").finditer(line, start))[: len(self._columns)]
        found, first = {}, 0
        for index, cell in enumerate(cells):
            choices = range(first, len(self._columns) - len(cells) + index + 1)
            first = 1 + min((abs(self._columns[choice][0] - cell.start()), choice) for choice in choices)[1]
            if name := self._columns[first - 1][1]:
                found[name] = tidy(cell[0])
        return found


def _read_animal(
    block: list[tuple[int, str]], tail: _Tail, source_file: str, animals: list[dict], events: list[dict]
) -> list[int]:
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
    animal |= {"name": "", "taxon": "", "source_file": source_file, "source_row": first_row}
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
        for name, cell in tail.cells(number, move[6].strip()).items():
            animal[name] = animal[name] or cell
        event = {"id": animal["id"], "event": move[5], "event_date": move[2].strip(), "event_location": location}
        event["event_local_id"] = move[3].strip()
        event |= {"animal_row": first_row, "source_file": source_file, "source_row": number}
        events.append(event)
        if move[4] and move[5].lower() != "death":
            events.append(event | {"event": "lost"})
    return unread
