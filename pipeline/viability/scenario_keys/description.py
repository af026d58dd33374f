"""A scenario's assumptions in words."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pipeline.viability.scenario import Scenario

_LEVELS = {
    "recent_breeding": "breeding that drifts about its recent level",
    "best_breeding": "breeding at the best level sustained",
    "recent_survival": "survival at its recent level",
}


def describe(scenario: Scenario) -> str:
    members = list(scenario.members().values())
    parts = [_ceiling(members)]
    if scenario.census:
        parts.append("counted before breeding")
    if scenario.vortex_rules:
        parts.append("following Vortex's rules")
    if not scenario.individuals:
        parts.append("without individuals")
    parts.append(_moves(scenario, members))
    parts.append(_variation(scenario))
    parts += [words for key, words in _LEVELS.items() if getattr(scenario, key)]
    parts.append(_inbreeding(scenario))
    parts.append(" or ".join(dict.fromkeys(map(_mating, members))))
    return f"{', '.join(parts)}. {_extinction(scenario)}"


def _ceiling(members: list[Scenario]) -> str:
    ceilings = " + ".join(f"{member.ceiling:,}" for member in members if member.ceiling)
    if all(member.breed_to_ceiling for member in members):
        return f"Bred up to {ceilings} animals"
    return f"A ceiling of {ceilings} animals"


def _moves(scenario: Scenario, members: list[Scenario]) -> str:
    if scenario.dispersal or scenario.transfers or any(member.supplements or member.removals for member in members):
        return "with the moves listed"
    return "closed to imports and exports"


def _variation(scenario: Scenario) -> str:
    if not scenario.environment:
        return "no year-to-year variation"
    if scenario.shared_environment:
        sharing = "shared"
    elif scenario.rate_correlation:
        sharing = "correlated"
    else:
        sharing = "independent"
    return f"{sharing} year-to-year variation ({scenario.variation})"


def _inbreeding(scenario: Scenario) -> str:
    if scenario.lethal_equivalents:
        return f"{scenario.lethal_equivalents:g} lethal equivalents"
    return "no inbreeding depression"


def _mating(scenario: Scenario) -> str:
    words = "mating at random" if scenario.pairing == "random" else f"pairing by {scenario.pairing}"
    if scenario.mating != "polygyny":
        words += f" ({scenario.mating})"
    return words.replace("_", " ")


def _extinction(scenario: Scenario) -> str:
    words = "The population counts as extinct when it has no males or no females"
    if scenario.extinct_below:
        words += f", or fewer than {scenario.extinct_below:,} animals"
    return f"{words}."
