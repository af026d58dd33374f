"""Score the readings that the proposals allow, and find the best and its close rivals."""

from dataclasses import dataclass, field, replace

from pipeline.ingest.headings import Naming
from pipeline.ingest.inference.checks import CHECKS, Check, Score
from pipeline.ingest.inference.proposals import Option, Proposer
from pipeline.ingest.inference.sample import Column, Sample
from pipeline.ingest.inference.trial import Herd, Trial

# In the order in which they are chosen. The first three decide which rows are one animal.
FIELDS = (
    *("event", "population", "id"),
    *("event_date", "sex", "dam", "sire", "birth_date", "status", "death_date", "exit_date", "origin"),
)
_CLEAR_LEAD = 3.0  # odds of about 20 to 1
_HOPELESS = 45.0  # a reading this far behind the leader is dropped
_BEAM = 150  # the readings that are kept after each field


@dataclass(frozen=True)
class Reading:
    naming: Naming  # what the headings say under this layout
    options: dict[str, Option] = field(default_factory=dict)  # by field
    points: float = 0

    @property
    def columns(self) -> dict[str, Column | None]:
        return {name: option.column for name, option in self.options.items()}


@dataclass(frozen=True)
class Choice:
    best: Reading
    rivals: dict[str, list[Reading]]  # for each field in doubt, the best reading with each of its options
    evidence: dict[str, str]  # why each field has its column


class Search:
    """A beam search: fields are chosen one at a time, and each check is run once all that it reads is chosen."""

    def __init__(self, sample: Sample, by_animal: Naming, by_event: Naming) -> None:
        self._sample = sample
        self._columns = sample.columns
        self._by_animal = by_animal
        self._by_event = by_event
        self._herds: dict[tuple, Herd] = {}
        self._scores: dict[tuple, Score] = {}

    def choose(self) -> Choice:
        events = Proposer(self._columns, self._by_animal, by_event=False).options("event")
        readings = [reading for event in events for reading in self._readings_with(event)]
        best, *others = sorted(readings, key=lambda reading: -reading.points)
        close = [reading for reading in others if best.points - reading.points < _CLEAR_LEAD]
        return Choice(best, self._rivals(best, close), self._evidence(best))

    def _readings_with(self, event: Option) -> list[Reading]:
        naming = self._by_event if event.column else self._by_animal
        proposer = Proposer(self._columns, naming, by_event=event.column is not None)
        readings = [Reading(naming, {"event": event}, event.points)]
        for position, name in enumerate(FIELDS[1:], 1):
            due = [check for check in CHECKS if max(map(FIELDS.index, check.fields)) == position]
            options = proposer.options(name)
            longer = [
                self._extended(reading, name, option, due)
                for reading in readings
                for option in options
                if len(options) == 1 or option.column is None or option.column not in reading.columns.values()
            ]
            longer.sort(key=lambda reading: -reading.points)
            readings = [reading for reading in longer[:_BEAM] if longer[0].points - reading.points < _HOPELESS]
        return readings

    def _extended(self, reading: Reading, name: str, option: Option, due: list[Check]) -> Reading:
        longer = replace(reading, options=reading.options | {name: option})
        earned = sum(self._score(check, longer).points for check in due)
        return replace(longer, points=reading.points + option.points + earned)

    def _score(self, check: Check, reading: Reading) -> Score:
        key = (check, *_grouping(reading, self._sample), *(reading.options[name].column for name in check.fields))
        if key not in self._scores:
            self._scores[key] = check.score(self._trial(reading))
        return self._scores[key]

    def _trial(self, reading: Reading) -> Trial:
        named = {name: self._columns[index] for name, index in reading.naming.columns.items()}
        ids, populations, events = _grouping(reading, self._sample)
        key = (ids, populations, named.get("name"), events is not None)
        if key not in self._herds:
            self._herds[key] = Herd(self._sample, *key)
        return Trial(reading.columns, self._herds[key], named)

    def _rivals(self, best: Reading, close: list[Reading]) -> dict[str, list[Reading]]:
        """A field is in doubt if a close reading gives it another column, and other animals follow from that."""
        by_option = {name: {option.column: best} for name, option in best.options.items()}
        expected = self._trial(best).outcome() if close else {}
        for reading in close:
            untried = [name for name, column in reading.columns.items() if column not in by_option[name]]
            outcome = self._trial(reading).outcome() if untried else {}
            for name in untried:
                if outcome[name] != expected[name]:
                    by_option[name][reading.columns[name]] = reading
        return {name: list(found.values()) for name, found in by_option.items() if len(found) > 1}

    def _evidence(self, best: Reading) -> dict[str, str]:
        reasons = {name: [option.evidence] for name, option in best.options.items()}
        for check in CHECKS:
            score = self._score(check, best)
            if score.points > 0:
                for name in check.about:
                    reasons[name].append(score.evidence)
        return {name: _listed(list(filter(None, found))) for name, found in reasons.items()}


def _grouping(reading: Reading, sample: Sample) -> tuple[Column | None, Column | None, Column | None]:
    """The ID, population and event columns. The population parts rows into animals only where an ID recurs."""
    ids, populations, events = (reading.options[name].column for name in ("id", "population", "event"))
    may_recur = ids is not None and (ids.has_repeats or ids.index in sample.partly_seen)
    return ids, populations if may_recur else None, events


def _listed(clauses: list[str]) -> str:
    return f"{', '.join(clauses[:-1])}, and {clauses[-1]}" if len(clauses) > 1 else "".join(clauses)
