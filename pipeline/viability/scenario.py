"""A viability scenario, as users write it in TOML. docs/viability.md explains each key."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from pipeline.errors import StudbookError, UsageError, suggest
from pipeline.text.toml_files import Section, merged, read_toml, validate
from pipeline.viability.scenario_keys import checks
from pipeline.viability.scenario_keys.description import describe
from pipeline.viability.scenario_keys.value_types import (
    Age,
    Amount,
    Catastrophe,
    Chance,
    Count,
    DensityDependence,
    Dispersal,
    Factor,
    Move,
    Names,
    NormalLitters,
    Probability,
    StateVariable,
    Sweep,
    Transfer,
)

PUBLISHED = {path.stem: path for path in sorted((Path(__file__).parent / "published").glob("*.toml"))}
_LIFE_HISTORY_KEYS = (
    "first_breeding_age",
    "last_breeding_age",
    "maximum_age",
    "offspring_per_year",
    "initial_size",
    "initial_females",
    "initial_males",
)


class Run(Section):
    """The keys that every kind of simulation has."""

    description: str = ""
    source: str = ""
    runs: int = Field(1000, ge=1)
    years: int = Field(100, ge=1)
    seed: int = Field(1, ge=0)
    sweeps: list[Sweep] = Field(default_factory=list)

    def changed(self, values: dict[str, Any], source: object = "--set") -> Self:
        """A copy with these values. `source` is where they came from, for messages."""
        for name in values.keys() - type(self).model_fields.keys():
            raise UsageError(f"{source}: there is no parameter '{name}'. {suggest(name, type(self).model_fields)}")
        return validate(type(self), self.model_dump(exclude_unset=True) | values, source)


class Scenario(Run):
    populations: Names = Field(default_factory=list)
    most_runs: int | None = Field(None, ge=1)
    census: Literal["before_breeding"] | None = None
    individuals: bool = True
    steps_per_year: int = Field(1, ge=1, le=52)
    parameters: dict[str, float] = Field(default_factory=dict)

    # Without a studbook, these and the survivals give the life history.
    first_breeding_age: Age | None = None
    last_breeding_age: Age | None = None
    maximum_age: Age | None = None
    offspring_per_year: float | None = Field(None, ge=0, le=1000)
    initial_size: Count | None = None
    initial_females: list[Count] | None = None
    initial_males: list[Count] | None = None

    juvenile_survival: Chance | None = None
    adolescent_survival: Chance | None = None
    adult_survival: Chance | None = None
    female_survival: list[Chance] | None = Field(None, min_length=1)
    male_survival: list[Chance] | None = Field(None, min_length=1)
    fecundity: Factor = 1.0
    density_dependence: DensityDependence | None = None
    share_breeding: Chance | None = None
    litter_sizes: list[Probability] | None = None
    normal_litters: NormalLitters | None = None
    litters_per_year: int = Field(1, ge=1, le=52)
    litter_counts: list[Probability] | None = None
    male_share: Chance = 0.5
    uncertain_rates: bool = False
    recent_breeding: bool = False
    best_breeding: bool = False
    recent_survival: bool = False

    needs_mate: bool = True
    male_first_breeding_age: Age | None = None
    male_last_breeding_age: Age | None = None
    mating: Literal["polygyny", "monogamy", "polygyny_for_life", "monogamy_for_life"] = "polygyny"
    male_pool: Chance = 1.0
    sire_share: float | None = Field(None, gt=0, le=1)
    most_mates: Count | None = Field(None, ge=1)
    pairing: Literal["random", "static_mean_kinship", "dynamic_mean_kinship"] = "random"
    max_inbreeding: Probability = 1
    mate_tries: Count | None = Field(None, ge=1)

    environment: bool = True
    variation: Literal["beta", "disasters", "binomial"] = "beta"
    disaster_frequency: float = Field(0.2, ge=0.001, le=0.999)
    shared_environment: bool = False
    rate_correlation: float | None = Field(None, ge=-1, le=1)
    juvenile_variance: float | None = Field(None, ge=0)
    adolescent_variance: float | None = Field(None, ge=0)
    adult_variance: float | None = Field(None, ge=0)
    female_survival_variance: list[Amount] | None = Field(None, min_length=1)
    male_survival_variance: list[Amount] | None = Field(None, min_length=1)
    breeding_variance: Amount | None = None
    catastrophes: list[Catastrophe] = Field(default_factory=list)

    ceiling: int | None = Field(None, ge=1)
    ceiling_by_year: Amount | None = None
    ceiling_variance: Amount = 0.0
    ceiling_cut: Literal["exact", "by_chance", "none"] = "exact"
    breed_to_ceiling: bool | Literal["on_average"] = False
    supplements: list[Move] = Field(default_factory=list)
    removals: list[Move] = Field(default_factory=list)

    linked: dict[str, dict[str, Any]] = Field(default_factory=dict)
    studbook: str | None = None
    population_correlation: Probability = 0
    dispersal: list[Dispersal] = Field(default_factory=list)
    transfers: list[Transfer] = Field(default_factory=list)

    lethal_equivalents: float = Field(0, ge=0, le=60)
    lethal_share: Probability = 0.5
    lethal_loci: int = Field(64, ge=1, le=64)

    extinct_below: int | None = Field(None, ge=1)
    quasi_extinction_size: int = Field(10, ge=1)
    target_size: int | None = Field(None, ge=1)
    target_years: int | None = Field(None, ge=0)

    global_variables: list[StateVariable] = Field(default_factory=list)
    population_variables: list[StateVariable] = Field(default_factory=list)
    vortex_rules: bool = False
    in_total: bool = True
    diversity_of_extinct: bool = False

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        checks.check(self)
        return self

    def changed(self, values: dict[str, Any], source: object = "--set") -> Self:
        """A name may also be one of `parameters`, or POPULATION.KEY for one of the linked."""
        changes: dict[str, Any] = {}
        for name, value in values.items():
            member, _, key = name.rpartition(".")
            if name in self.parameters:
                changes["parameters"] = changes.get("parameters", self.parameters) | {name: value}
            elif member in self.linked:
                changes["linked"] = merged(changes.get("linked", self.linked), {member: {key: value}})
            else:
                changes[name] = value
        return super().changed(changes, source)

    def members(self) -> dict[str, Scenario]:
        """Each population's scenario by name: its own keys over those given for all. If none is linked, this one."""
        if not self.linked:
            return {"": self}
        common = self.model_dump(exclude_unset=True, exclude={"linked", "dispersal", "transfers", "sweeps"})
        return {name: validate(Scenario, common | own, f"linked.{name}") for name, own in self.linked.items()}

    @property
    def steps(self) -> int:
        """The length of a run, in the simulator's steps."""
        return self.years * self.steps_per_year

    @property
    def target_year(self) -> int:
        """The year, counted from now, in which the target size should be met."""
        return self.years if self.target_years is None else self.target_years

    @property
    def oldest_age(self) -> int:
        """The age that no animal of a life history outlives."""
        return self.maximum_age or max(self.last_breeding_age or 0, self.male_last_breeding_age or 0)

    @property
    def state_variables(self) -> list[StateVariable]:
        """In the order in which they are started and updated."""
        return self.global_variables + self.population_variables

    @property
    def has_life_history(self) -> bool:
        return any(getattr(self, name) is not None for name in _LIFE_HISTORY_KEYS)

    @property
    def is_standalone(self) -> bool:
        """Whether it names or describes its own populations. If so, a run does not apply it to each studbook."""
        return self.has_life_history or bool(self.linked or self.studbook)

    @property
    def needs_kinship(self) -> bool:
        return self.pairing != "random" or self.max_inbreeding < 1

    @property
    def has_mating_rules(self) -> bool:
        return self.mating != "polygyny" or self.male_pool != 1 or bool(self.most_mates) or self.needs_kinship

    def assumptions(self) -> str:
        """The main assumptions, in two sentences."""
        return describe(self)


BUILT_IN = {
    "baseline": Scenario(description="The estimated rates, with chance and year-to-year variation"),
    "uncertain_rates": Scenario(description="Each run draws its rates from the bootstrap", uncertain_rates=True),
    "inbreeding": Scenario(
        description="As uncertain_rates, with 6 lethal equivalents (assumed, not measured) and random mating",
        uncertain_rates=True,
        lethal_equivalents=6,
    ),
    "outlook": Scenario(
        description="If recent rates continue: births and deaths stay near their recent levels, which are uncertain",
        uncertain_rates=True,
        recent_breeding=True,
        recent_survival=True,
    ),
    "outlook_inbreeding": Scenario(
        description="The outlook, with 6 lethal equivalents (assumed, not measured) and random mating",
        uncertain_rates=True,
        recent_breeding=True,
        recent_survival=True,
        lethal_equivalents=6,
    ),
    "responsive": Scenario(
        description="If breeding is managed towards the target: it rises when there is room, up to the best level "
        "sustained, and falls when there is none. Deaths stay at their recent rates",
        uncertain_rates=True,
        best_breeding=True,
        recent_survival=True,
        breed_to_ceiling="on_average",
        ceiling_cut="none",
    ),
    "managed": Scenario(
        description="A best case: as baseline, but bred only up to the ceiling, and always paired by mean kinship",
        breed_to_ceiling=True,
        pairing="dynamic_mean_kinship",
        most_runs=200,
    ),
}


def own_name(stem: str) -> str:
    """The name of a file in scenarios/. One that could be taken for a built-in scenario keeps its folder's name."""
    is_taken = stem.casefold().replace(" ", "_").replace("-", "_") in BUILT_IN
    return f"scenarios/{stem}" if is_taken else stem


def sweep_cases[R: Run](run: R, source: object = "sweeps") -> list[tuple[str, float, R]]:
    """Each swept parameter and value, with the scenario that has it."""
    return [
        (sweep.parameter, value, run.changed({sweep.parameter: value}, source))
        for sweep in run.sweeps
        for value in sweep.values
    ]


def read_values(path: Path) -> dict[str, Any]:
    """A scenario file's values, over those of the published model that it names as `base`."""
    if not path.is_file():
        raise StudbookError(f"{path}: no such scenario file. Check the path.")
    values = read_toml(path)
    base = values.pop("base", None)
    if base is None:
        return values
    if str(base) not in PUBLISHED:
        raise StudbookError(f"{path}: base: there is no published model '{base}'. {suggest(str(base), PUBLISHED)}")
    return merged(read_toml(PUBLISHED[base]) | {"sweeps": []}, values)
