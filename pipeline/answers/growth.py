"""Is it self-sustaining, and how sure are we?"""

from pipeline.answers import Answer, Tone
from pipeline.answers.standing import Standing
from pipeline.demography.fitting import MIN_PARENTS
from pipeline.wording import counted, day, interval, is_known, number

_FEW_ANIMALS = 20
_HEADLINES: dict[str, tuple[str, Tone]] = {
    "growing": ("Yes: growing", "good"),
    "declining": ("No: declining", "bad"),
    "cannot tell": ("Cannot tell", "unsure"),
    "one sex left": ("No: one sex left", "bad"),
    "none living": ("No: none living", "bad"),
}


def sustaining(standing: Standing) -> Answer:
    details = [_rates(standing), _census(standing)]
    if standing.has_both_sexes and standing.why_it_cannot_breed:
        details.insert(0, standing.why_it_cannot_breed)
    elif standing.has_census_fallen:
        details.reverse()  # what decides the verdict comes first
    cautions = standing.dated | _rate_cautions(standing) | _animal_cautions(standing)
    return Answer(standing.verdict, *_HEADLINES[standing.verdict], details, cautions)


def _rates(standing: Standing) -> str:
    record, long_run, recent = standing.record, standing.long_run, standing.recent
    if not is_known(long_run.growth_rate):
        return f"λ cannot be estimated: {long_run.reason}"
    years = f"{record.window_start.year} to {min(standing.rates_through.year, record.exposure.year.max())}"
    rates = f"Births and deaths alone give a yearly growth (λ) of {number(long_run.growth_rate, 3)} over {years}"
    if standing.has_stopped_breeding:
        return f"{rates}, but no young have been born since {record.credits.year.max()}"
    if is_known(recent.growth_rate):
        rates += f", and {number(recent.growth_rate, 3)} over {standing.recent_years}"
        if recent.dams < MIN_PARENTS:
            rates += f" (from only {counted(recent.dams, 'dam')})"
    return rates


def _census(standing: Standing) -> str | None:
    change = standing.census_change
    if change is None:
        return None
    arrivals = counted(change.arrivals, "arrival")
    departures = counted(change.departures, "departure or loss", "departures or losses")
    words = (
        f"The census went from {number(change.first)} in {change.first_year} to {number(change.last)} in "
        f"{change.last_year}, with {arrivals} and {departures}"
    )
    if standing.has_more_deaths:
        words += f", and {counted(-change.births_less_deaths, 'more death')} than births"
    return words


def _rate_cautions(standing: Standing) -> dict[str, str]:
    record, cautions = standing.record, {}
    if is_known(standing.long_run.growth_rate):
        if standing.is_lower_bound:
            cautions["record_too_short"] = "λ may be higher, as the record ends at an age when animals still breed"
        for code, cause in standing.too_high.items():
            cautions[code] = f"λ is too high, as {cause}"
        if standing.is_too_low:
            cautions["adults_unsexed"] = "λ may be too low, as many adults are unsexed"
        if standing.is_restarted and standing.has_both_sexes:
            cautions["restarted"] = "Those rates are of an earlier population, and today's animals have not bred"
    if record.has_finding("deaths_recorded_late", "date_filter"):
        cautions["window_chosen"] = f"The rates start on {day(record.window_start)}, as earlier deaths are not recorded"
    return cautions


def _animal_cautions(standing: Standing) -> dict[str, str]:
    cautions = {}
    if standing.lately_lost:
        cautions["lately_lost"] = (
            f"{standing.lately_lost} animals last seen in the final two years count as lost, but may be alive"
        )
    if standing.why_it_cannot_breed:
        return cautions
    cautions |= standing.setbacks
    if len(standing.living) < _FEW_ANIMALS:
        cautions["few_animals"] = f"With only {len(standing.living)} animals, chance can outweigh any rate"
    if standing.verdict != "growing" and standing.has_stayed_at_target:
        cautions["held_at_target"] = "It has stayed near its target size, so births may have been held back"
    return cautions


def certainty(standing: Standing) -> Answer:
    details, cautions = _intervals(standing)
    if not is_known(standing.long_run.growth_rate_low):
        if standing.verdict == "declining":
            return Answer("partly clear", "Sure of the decline, but not of its pace", "unsure", details)
        return Answer("unknown", "Not sure: there is no interval", "unsure", details)
    if standing.why_it_cannot_breed or standing.has_stopped_breeding:
        return Answer("clear", "Sure: it is not breeding", "plain", ["Its λ describes only the past", details[0]])
    if standing.verdict == "cannot tell":
        return Answer("unclear", _why_unclear(standing), "unsure", details, cautions)

    long_run_agrees, recent_agrees = (
        rate.growth_rate_low > 1 if standing.verdict == "growing" else rate.growth_rate_high < 1
        for rate in (standing.long_run, standing.recent)
    )
    if long_run_agrees and (recent_agrees or not standing.has_recent):
        return Answer("clear", "Sure: chance does not explain it", "good", details, cautions)
    if recent_agrees:
        headline = "Sure of recent years only"
    elif standing.has_census_fallen:
        headline = "Sure that the census fell, but not that it will go on falling"
    else:
        headline = "Sure of the long run, but not of recent years"
    return Answer("partly clear", headline, "unsure", details, cautions)


def _intervals(standing: Standing) -> tuple[list[str | None], dict[str, str]]:
    """The sentences that give them, and a caution where the recent years have none."""
    long_run, recent = standing.long_run, standing.recent
    if not is_known(long_run.growth_rate_low):
        return [long_run.reason], {}
    lives = standing.record.lives
    females = counted(lives.animal[lives.sex == "female"].nunique(), "female")
    details: list[str | None] = [
        f"With its 95% interval, the long-run λ is {interval(long_run, 'growth_rate')}, from {females}"
    ]
    cautions = {}
    if is_known(recent.growth_rate_low):
        details.append(f"The recent λ is {interval(recent, 'growth_rate')}, from {counted(recent.dams, 'dam')}")
    elif is_known(recent.growth_rate):
        details.append(f"The recent λ is {number(recent.growth_rate, 3)}")
        cautions["no_recent_interval"] = recent.reason
    elif standing.has_recent and not standing.has_stopped_breeding:
        cautions["no_recent_rate"] = f"The recent λ cannot be estimated: {recent.reason}"
    return details, cautions


def _why_unclear(standing: Standing) -> str:
    long_run = standing.long_run
    if standing.too_high or standing.is_too_low:
        return "Not sure: gaps in the record bias λ"
    if long_run.growth_rate_low > 1:
        return "Sure that it grew, but not that it still does"
    if long_run.growth_rate_high < 1 and not standing.is_lower_bound:
        return "Sure that it declined, but not that it still does"
    return "Not sure: it could be growing or declining"
