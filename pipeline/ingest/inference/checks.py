"""What is true of any studbook. Each check gives a reading points for agreeing with it, or takes them away."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from datetime import date
from functools import partial
from typing import NamedTuple

from pipeline.ingest.inference.trial import ROLES, Trial, commonest

_RIGHT = 0.95  # the share of a real record that agrees with a check under the right reading
_MOST_CASES = 20  # mistakes in a record are not independent, so more cases than this add no certainty
_WORST = -16.0  # a record can fail one check throughout, as when its keeper swapped dam and sire


class Score(NamedTuple):
    points: float
    evidence: str = ""  # for the user, where the check speaks for the reading


class Check(NamedTuple):
    score: Callable[[Trial], Score]
    fields: tuple[str, ...]  # those that it reads, besides those that group the rows into animals
    about: tuple[str, ...] = ()  # those that its evidence speaks for


def _odds(results: Iterable[bool], chance: float = 0.5) -> float:
    """The log of how much likelier these results are under a right reading than under one that passes by chance."""
    counts = Counter(results)
    if not counts:
        return 0
    chance = min(chance, _RIGHT)
    total = counts[True] * math.log(_RIGHT / chance) + counts[False] * math.log((1 - _RIGHT) / (1 - chance))
    return max(_WORST, total * min(1, _MOST_CASES / counts.total()))


def _confidence(cases: int) -> float:
    return cases / (cases + 1)


def _share(results: Iterable[bool]) -> float:
    listed = list(results)
    return sum(listed) / max(1, len(listed))


def ids_tell_rows_apart(trial: Trial) -> Score:
    """Repeated IDs cost little here, because `repeats_are_one_animal` judges them."""
    ids = trial["id"]
    if not ids:
        return Score(0)
    numbers = [int(cell) for cell in ids.cells if cell.isdecimal() and len(cell) < 10]
    counts_rows = len(numbers) == len(ids.cells) and numbers in (
        list(range(len(numbers))),
        list(range(1, len(numbers) + 1)),
    )
    points = 1.5 if counts_rows else 4.0  # some studbooks do number their animals so
    if trial["event"]:
        return Score(points)
    repeated_share = 1 - len(trial.herd.rows) / max(1, len(ids.cells))
    points -= 6 * (1 - ids.filled_share) + 4 * repeated_share
    return Score(points, "it tells the animals apart" if repeated_share < 0.1 else "")


def repeats_are_one_animal(trial: Trial) -> Score:
    """Rows with one ID agree on the sex and the birth. That speaks for the reading only where many rows are repeats."""
    repeated = trial.herd.repeated
    columns = [column for column in (trial["sex"], trial["birth_date"]) if column and len(column.counts) > 1]
    results = []
    for rows in repeated:
        stated = [[cell for row in rows if (cell := column.cells[row])] for column in columns]
        if any(len(cells) > 1 for cells in stated):
            results.append(all(len(set(cells)) <= 1 for cells in stated))
    if "population" in trial.named and not trial["population"]:
        results = [False] * len(results)  # rows of two species are two animals, however alike
    points = _odds(results)
    share = len(repeated) / max(1, len(trial.herd.rows))
    if points > 0:
        return Score(points * len(columns) * min(1, 4 * share), "the rows of one ID agree with each other")
    # Under a heading that says ID, a few clashes are slips. Elsewhere they suggest names, which animals may share.
    return Score(points * min(1, (4 if trial.is_named("id") else 40) * share))


def births_agree(trial: Trial) -> Score:
    """In a list of events, a column of birth dates repeats the birth events."""
    listed = trial.birth_events()
    results = [listed[animal] == day for animal, day in trial.dates("birth_date").items() if animal in listed]
    return Score(0 if trial.is_named("birth_date") else _odds(results), "it agrees with the birth events")


def lives_run_in_order(trial: Trial) -> Score:
    """In a list of events, an animal has several on different days, and its death is the last."""
    events, dates = trial["event"], trial["event_date"]
    if not events:
        return Score(0)
    if not dates:
        return Score(_WORST)
    kinds = events.meanings("event")
    if not trial.is_named("event") and "birth" not in kinds and len(kinds) < 1.5 * len(trial.herd.rows):
        return Score(_WORST)
    varied = []
    in_order = []
    for rows in trial.herd.repeated:
        days = [day for row in rows if (day := dates.days[row])]
        deaths = {day for row in rows if kinds[row] == "death" and (day := dates.days[row])}
        varied.append(len(set(days)) > 1 and len({events.cells[row] for row in rows}) > 1)
        if deaths:
            in_order.append(deaths == {max(days)})
    points = 10 * _confidence(len(varied)) * _share(varied) + _odds(in_order) + 8 * (dates.filled_share - 1)
    return Score(points, "each animal's events run from its birth to its death")


def the_dead_have_lived(trial: Trial) -> Score:
    """In a list of events, an ID under which a death stands alone is seldom the animal's."""
    events = trial["event"]
    if not events or trial.is_named("birth_date"):
        return Score(0)
    kinds = events.meanings("event")
    alone = [len(rows) == 1 for rows in trial.herd.rows.values() if any(kinds[row] == "death" for row in rows)]
    return Score(_WORST * _confidence(len(alone)) * _share(alone))


def parents_link(role: str, trial: Trial) -> Score:
    """Where the IDs run from 1 up, a litter size or a month links too, so small numbers earn nothing."""
    parents = trial.parents(role)
    if not parents:
        return Score(0)
    linked = _share(parent.animal is not None for parent in parents)
    by_chance = _share(parent.reference.isdecimal() and len(parent.reference) <= 2 for parent in parents)
    enough = min(1, linked / 0.9)  # a few parents have no row in any studbook
    points = 8 * max(0, enough - by_chance) - 20 * (1 - enough)
    return Score(points * _confidence(len(parents)), f"{linked:.0%} of the {role}s have a row")


def _sexes_of(role: str, trial: Trial) -> list[str]:
    sexes = trial.codes("sex")
    return [
        sex
        for parent in trial.parents(role)
        if parent.animal and (sex := sexes.get(parent.animal, "unknown")) != "unknown"
    ]


def _code_of(role: str, trial: Trial) -> str | None:
    """The code for this parent's sex. Where none is known, it is the strange code that most such parents have."""
    if ROLES[role] in trial.codes("sex").values():
        return ROLES[role]
    return commonest([sex for sex in _sexes_of(role, trial) if sex.startswith("?")])


def parents_have_their_sex(role: str, trial: Trial) -> Score:
    expected = _code_of(role, trial)
    counts = Counter(trial.codes("sex").values())
    chance = max(0.5, counts[expected or ""] / max(1, counts.total() - counts["unknown"]))
    points = _odds((sex == expected for sex in _sexes_of(role, trial)), chance)
    return Score(points, f"the {role}s are {ROLES[role]}s")


def dams_and_sires_differ_in_sex(trial: Trial) -> Score:
    """Dams share other things too, such as having bred. Strange codes are sexes only if sires have another."""
    dams, sires = (_code_of(role, trial) for role in ROLES)
    if trial.is_named("sex") or not trial["sex"] or dams == "female" or sires == "male":
        return Score(0)
    if dams and sires and dams != sires:
        return Score(0)
    earned = sum(max(0, parents_have_their_sex(role, trial).points) for role in ROLES)
    return Score(-earned + (_WORST / 2 if dams and sires else 0))


def parents_are_older(role: str, trial: Trial) -> Score:
    births = trial.births()
    results = []
    for _, parent, young in trial.parents(role):
        if parent in young:
            results.append(False)
        elif parent in births:
            gaps = [births[one] - births[parent] for one in young if one in births]
            if any(gaps):
                results.append(_share(gap > 0 for gap in gaps if gap) >= 0.8)
    return Score(_odds(results), f"the {role}s are older than their young")


def no_dam_is_a_sire(trial: Trial) -> Score:
    dams, sires = ({parent.animal for parent in trial.parents(role)} - {None} for role in ROLES)
    fewer = min(len(dams), len(sires))
    return Score(_WORST * len(dams & sires) / (fewer + 1))


def populations_breed_apart(trial: Trial) -> Score:
    """Hybrids are few. Where over a fifth of the parents are in another group, the groups are one population."""
    groups = trial["population"]
    if not groups or len(groups.counts) < 2:
        return Score(0)
    group_of = trial.herd.own(groups.cells)
    pairs = [
        (group_of[parent].casefold(), group_of[one].casefold())
        for role in ROLES
        for _, parent, young in trial.parents(role)
        for one in young
        if parent in group_of and one in group_of
    ]
    crossing = sum(parent != young for parent, young in pairs)
    if trial.is_named("population"):
        reuse_ids = len({own for _, own in trial.herd.rows}) < 0.98 * len(trial.herd.rows)
        return Score(_WORST if crossing >= 5 and crossing > len(pairs) / 5 and not reuse_ids else 0)
    # Where one group has nearly all the animals, few would cross in any case.
    by_chance = 1 - sum((count / len(pairs)) ** 2 for count in Counter(young for _, young in pairs).values())
    if crossing >= by_chance * len(pairs) / 10:
        return Score(_WORST / 2)
    return Score(3, "animals breed within its groups")


def most_have_a_birth_date(trial: Trial) -> Score:
    """This is too little to decide alone, since a date of entry may be more complete than the date of birth."""
    return Score(2 * len(trial.dates("birth_date")) / max(1, len(trial.herd.rows)))


def exits_follow_births(trial: Trial) -> Score:
    """Almost any date follows the birth, so passing earns little. A bare year may put a death before the birth."""
    births = trial.births()
    lives = [(births[animal], day) for animal, day in trial.exits().items() if animal in births]
    points = _odds(
        end >= start - 31 or date.fromordinal(end).year == date.fromordinal(start).year for start, end in lives
    )
    is_a_copy = _share(start == end for start, end in lives) > 0.9
    return Score(min(points, 0 if is_a_copy else 1), "it follows the births")


def dams_live_to_give_birth(trial: Trial) -> Score:
    """This tells a date of exit from the other dates of a life, such as those of capture or weaning."""
    if trial.is_named("death_date") or trial.is_named("exit_date"):
        return Score(0)
    births, exits = trial.births(), trial.exits()
    results = [
        all(births.get(one, 0) <= exits[dam] + 184 for one in young)
        for _, dam, young in trial.parents("dam")
        if dam in exits
    ]
    return Score(min(1, _odds(results)), "it follows each dam's last litter")


def the_gone_have_dates(trial: Trial) -> Score:
    """And the living have none. Codes that are not known count if each is dated either always or never."""
    statuses, exits = trial.codes("status"), trial.exits()
    if not statuses or not exits:
        return Score(0)
    dated = Counter(status for animal, status in statuses.items() if animal in exits)
    counts = Counter(statuses.values())
    strange = [status for status in counts if status[0] == "?"]
    ways_out = {status for status in strange if dated[status] >= 0.95 * counts[status]}
    unclear = {status for status in strange if dated[status] > 0.05 * counts[status]} - ways_out
    if len(strange) == len(counts.keys() - {"unknown"}) and (unclear or len(ways_out) < 2):
        return Score(0)
    ways_out |= counts.keys() - {*strange, "living", "censored"}
    gone = [animal in exits for animal, status in statuses.items() if status in ways_out]
    staying = [animal in exits for animal in trial.herd.rows if statuses.get(animal) not in ways_out]
    if strange and len(staying) <= 0.02 * len(gone) and "dead" not in counts:
        return Score(0)
    points = 20 * _confidence(len(gone)) * max(0, _share(gone) - 2 * _share(staying))
    return Score(points, f"{sum(gone):,} of the {len(gone):,} that are dead or gone have a date")


def deaths_are_of_the_dead(trial: Trial) -> Score:
    """A column that also dates other fates is the exit date."""
    statuses = trial.codes("status")
    if trial.is_named("death_date"):
        return Score(0)
    others = [
        statuses[animal] not in ("dead", "stillborn") for animal in trial.dates("death_date") if animal in statuses
    ]
    return Score(-4 - 12 * _share(others) if any(others) else 0)


def one_date_of_exit_is_usual(trial: Trial) -> Score:
    return Score(-2 if trial["death_date"] and trial["exit_date"] else 0)


_BIRTH = ("birth_date", "event_date")
_EXITS = ("death_date", "exit_date")
CHECKS = [
    Check(ids_tell_rows_apart, ("id",), about=("id",)),
    Check(repeats_are_one_animal, ("sex", "birth_date"), about=("id",)),
    Check(births_agree, _BIRTH, about=("birth_date",)),
    Check(lives_run_in_order, ("event_date",), about=("id", "event", "event_date")),
    Check(the_dead_have_lived, ("birth_date",)),
    *(Check(partial(parents_link, role), (role,), about=("id", role)) for role in ROLES),
    *(Check(partial(parents_have_their_sex, role), ("sex", role), about=("id", "sex", role)) for role in ROLES),
    Check(dams_and_sires_differ_in_sex, ("sex", *ROLES)),
    *(Check(partial(parents_are_older, role), (role, *_BIRTH), about=(role, "birth_date")) for role in ROLES),
    Check(no_dam_is_a_sire, ("dam", "sire")),
    Check(populations_breed_apart, ("population", "dam", "sire"), about=("population",)),
    Check(most_have_a_birth_date, ("birth_date",)),
    Check(exits_follow_births, (*_BIRTH, *_EXITS), about=_EXITS),
    Check(dams_live_to_give_birth, ("dam", *_BIRTH, *_EXITS), about=_EXITS),
    Check(the_gone_have_dates, ("status", *_EXITS), about=("status", *_EXITS)),
    Check(deaths_are_of_the_dead, ("status", "death_date")),
    Check(one_date_of_exit_is_usual, _EXITS),
]
