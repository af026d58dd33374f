"""The arrays that the simulator reads and works in, and the names of their codes and columns.

A population is given by its position among the linked ones, and most scenarios have only one. A formula, or a plain
number, is given by its start in `Setup.code`.

The constants are compiled in, so this file names pipeline.compiling, whose cache then follows its changes.
"""

from typing import Any, NamedTuple

import numpy as np

NONE = -1  # no formula, population, sex, age or mate
FEMALE, MALE = range(2)
NEWBORN = -1  # in survival by age, the column for survival from birth to the first census
USUAL, ACTUAL = range(2)  # a rate's mean as things stand, and its value in this year
DIES, LIVES = range(2)  # what happens to a female in the year

# The choices in a population's rules.
BIRTH_FLOW, POST_BREEDING, PRE_BREEDING = range(3)  # census
BETA, DISASTERS, BINOMIAL = range(3)  # variation
FREELY, TO_FILL, ON_AVERAGE = range(3)  # breeding_limit
EXACT_CUT, CUT_BY_CHANCE, NO_CUT = range(3)  # ceiling_cut
AT_RANDOM, STATIC, DYNAMIC = range(3)  # pairing

# What varies from year to year. The first three are the stages of survival.
JUVENILE, ADOLESCENT, ADULT, BREEDING, CEILING = range(5)
# The rows of `Setup.rate_formulas` are the survival of FEMALE and MALE, and then this.
SHARE_BREEDING = 2
MEAN, VARIANCE = range(2)  # its last axis

# The columns of `Year.variables`. The state variables follow these.
VARIABLES = ("N", "K", "Y", "F", "M", "P", "A", "S")
N, K, Y, F, M, P, A, S, MALES, FIRST_STATE_VARIABLE = range(10)

BEFORE_MOVES, AFTER_MOVES = range(2)  # when growth is measured
DONE, NO_ROOM, NO_ALLELES = range(3)  # why the simulator returned
NO_FAULT, NO_VALUE, LITTER_TOO_LARGE = range(3)  # what was wrong with a formula
BREEDER, RESERVE, EXCLUDED = range(3)  # an animal's role

LOAD_LOCI = 64  # carry the genetic load
NEUTRAL_LOCI = 8  # measure gene diversity and inbreeding
LOCI_PER_WORD = 4  # a 64-bit word holds four alleles of 16 bits
LOAD_WORDS = LOAD_LOCI // LOCI_PER_WORD
NEUTRAL_WORDS = NEUTRAL_LOCI // LOCI_PER_WORD
MOST_ALLELES = 0x8000  # an allele's top bit marks a recessive lethal, and the other 15 bits name it
MOST_WAITING_YOUNG = 1024  # that are conceived before they are given genes

Record = Any  # one element of an array of the types below. Compiled code reads its fields as attributes.


def _record(**fields: Any) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


_WHOLE = np.int64
_FLAG = np.bool_
_REAL = np.float64
_FORMULA = np.int64

POPULATION_RULES = _record(
    census=_WHOLE,
    is_in_total=_FLAG,
    last_age=_WHOLE,
    adult_age=_WHOLE,
    male_adult_age=_WHOLE,
    known_age_count=_WHOLE,  # how much of its row of `Setup.known_ages` is filled
    first_route=_WHOLE,
    end_route=_WHOLE,  # its dispersal is `Setup.routes[first_route:end_route]`
    # Variation and the ceiling.
    variation=_WHOLE,
    disaster_frequency=_REAL,
    is_environment_shared=_FLAG,
    base_ceiling=_REAL,
    ceiling=_FORMULA,
    ceiling_variance=_FORMULA,
    ceiling_cut=_WHOLE,
    # Survival.
    early_hazard_share=_REAL,  # see pipeline/demography/infants.py; NaN where there is no record
    first_year_factor=_REAL,  # likewise
    inbreeding_correction=_REAL,  # takes the inbreeding that the record already holds out of newborn survival
    survival_counts_young=_FLAG,  # whether N in a formula for survival includes the year's young
    # Breeding.
    fecundity=_FORMULA,
    tries=_WHOLE,  # at a litter, in a year
    breeding_limit=_WHOLE,
    passed_on_share=_REAL,  # of the excluded females' litters, that other females have instead
    male_share=_FORMULA,
    largest_litter=_WHOLE,
    litter_mean=_FORMULA,  # NONE where litter sizes do not change
    litter_sd=_FORMULA,
    keeps_litter_mean=_FLAG,
    # Mating.
    needs_mate=_FLAG,
    first_sire_age=_WHOLE,
    last_sire_age=_WHOLE,
    last_dam_age=_WHOLE,
    sire_share=_REAL,
    is_paired=_FLAG,  # whether it matters which male a female has
    pairing=_WHOLE,
    male_pool=_FORMULA,
    most_mates=_WHOLE,
    is_for_life=_FLAG,
    mate_tries=_WHOLE,
    max_inbreeding=_REAL,
)
# Catastrophes that have the same `draw` strike in the same years.
CATASTROPHE = _record(population=_WHOLE, draw=_WHOLE, probability=_FORMULA, survival=_FORMULA, breeding=_FORMULA)
_GROUP = dict(source=_WHOLE, destination=_WHOLE, sex=_WHOLE, youngest=_WHOLE, oldest=_WHOLE, survival=_FORMULA)  # noqa: C408
ROUTE = _record(**_GROUP, share=_FORMULA)
# A removal has no destination, and a supplement has no source. These and transfers are the three phases of a year.
MOVE = _record(
    **_GROUP, year=_WHOLE, phase=_WHOLE, takes_nearest=_FLAG, animals=_FORMULA, condition=_FORMULA, chance=_FORMULA
)
STATE_VARIABLE = _record(population=_WHOLE, column=_WHOLE, start=_FORMULA, update=_FORMULA)  # global: no population
STARTING_ANIMAL = _record(
    population=_WHOLE,
    sex=_WHOLE,
    age=_WHOLE,
    number=_WHOLE,  # of such animals; 1 where individuals are followed
    position=_WHOLE,  # in the pedigree
    is_excluded=_FLAG,
    sire_chance=_REAL,
)


class Setup(NamedTuple):
    """A scenario as arrays. Run r takes set r of the rates, and starts again from set 0 when they are used up."""

    years: int
    follows_vortex: bool
    populations: np.ndarray  # of POPULATION_RULES
    code: np.ndarray  # (instruction, 2): every formula's operations and operands
    state_variables: np.ndarray  # in the order of their updates

    survival: np.ndarray  # (population, set, sex, age): from one census to the next
    litters: np.ndarray  # (population, set, age): expected of a female in a year, with a 0 past the last age
    early_daughters: np.ndarray  # (population, set): daughters at the census, for each litter expected at age 0
    stage: np.ndarray  # (population, age): JUVENILE, ADOLESCENT or ADULT
    mortality_factors: np.ndarray  # (population, stage): a formula that multiplies mortality
    rate_formulas: np.ndarray  # (population, rate, age, MEAN or VARIANCE), for rates that are worked out each year
    litter_size_cdf: np.ndarray  # (population, young from 0)
    litter_count_cdf: np.ndarray  # (population, litters from 0) of a female that breeds; empty if she has one
    breeding_levels: np.ndarray  # (population, path, year): a factor on breeding. Runs take paths as they take sets.

    environment: np.ndarray  # (population, 4, equally likely years, worst first): factors on mortality and breeding
    uses_deviates: bool  # whether the kind of year is drawn as correlated normal deviates
    rate_correlation: float  # NaN where each rate varies by itself
    population_correlation: float
    catastrophes: np.ndarray

    routes: np.ndarray  # of dispersal, by source
    moves: np.ndarray  # in the order in which they are made
    moves_by: np.ndarray  # (year): how many have been made by its end
    last_rescue_year: int  # until this last supplement, a run that lacks a sex goes on

    starting_animals: np.ndarray
    known_ages: np.ndarray  # (population, any): to draw an unknown age from
    pedigree: np.ndarray  # (ancestors and living, 2), parents first; NONE where an allele is a founder's
    kinship: np.ndarray  # among the starting animals; empty where no choice of mate needs it
    alleles: int  # the most founder alleles; 0 where genes are not followed
    lethals: tuple[int, float]  # how many loci may carry one, and the chance that a founder allele there does
    fitness: np.ndarray  # by the number of load loci that are identical by descent; empty where there is no load


RNG = _record(counter=np.uint64)
NOW = _record(run=_WHOLE, year=_WHOLE, catastrophe_survival=_REAL)
FAULT = _record(kind=_WHOLE, formula=_FORMULA, year=_WHOLE)


class Year(NamedTuple):
    """The state of a run, and this year's rates in the population whose turn it is."""

    now: Record
    rng: Record
    fault: Record
    stop: np.ndarray  # one flag, which another thread sets to end the runs early
    numbers: np.ndarray  # (population, sex, age)
    variables: np.ndarray  # (population, column): what formulas read
    stack: np.ndarray  # for evaluating a formula

    shared_deviates: np.ndarray  # of all populations, for JUVENILE to CEILING
    deviates: np.ndarray  # of this population, likewise
    catastrophe_draws: np.ndarray
    move_draws: np.ndarray  # (population): decides those of its moves that have a chance
    factors: np.ndarray  # on each stage's mortality, and on BREEDING

    survival: np.ndarray  # (USUAL or ACTUAL, sex, age)
    expected_litters: np.ndarray  # (age)
    tries: np.ndarray  # (DIES or LIVES, age): a female's tries at a litter
    litter_chance: np.ndarray  # likewise: the chance of a litter at each try
    litter_size_cdf: np.ndarray  # (population, dam's age, young from 0)
    dispersal_chance: np.ndarray  # (route, sex, age)


ANIMAL = _record(sex=np.uint32, age=np.uint32, slot=np.uint32, population=np.uint32)
GENOME = _record(load=(np.uint64, (2, LOAD_WORDS)), neutral=(np.uint64, (2, NEUTRAL_WORDS)))  # a copy from each parent
ALLELE_CHANGE = _record(neutral=(np.uint64, (2, NEUTRAL_WORDS)), change=_WHOLE)  # 1 for an arrival, −1 for a loss
# An animal's chances for the year, out of 2³². That of a litter is for one that DIES and one that LIVES.
ODDS = _record(survival=_WHOLE, litter=(_WHOLE, (2,)), is_sire=_WHOLE)
YOUNG = _record(dam=np.uint32, sire=np.uint32, sex=np.uint32, frailty=np.float32)
BOND = _record(
    serial=_WHOLE,  # tells an animal from earlier ones in its slot
    mate=_WHOLE,  # a female's, as his slot
    mate_serial=_WHOLE,
    mates=_WHOLE,  # how many a male has
    last_season=_WHOLE,  # in which a male could breed
)
TALLY = _record(
    living=_WHOLE,
    slots_used=_WHOLE,
    serials=_WHOLE,
    seasons=_WHOLE,
    founder_alleles=_WHOLE,
    allele_changes=_WHOLE,  # that are yet to be counted
    homozygous_loci=_WHOLE,
    # The lengths of this season's lists.
    litters=_WHOLE,
    sires=_WHOLE,
    deaths=_WHOLE,
    young=_WHOLE,
)


class Herd(NamedTuple):
    """The individuals of all populations. An animal's row changes as others die, but it keeps its slot for life."""

    tally: Record
    animals: np.ndarray  # by row; the rows past the living hold the free slots

    # By slot. Each is empty where the scenario does not need it.
    genomes: np.ndarray
    roles: np.ndarray
    bonds: np.ndarray
    kinship: np.ndarray
    summed_kinship: np.ndarray  # with all the animals in the population

    pedigree_genomes: np.ndarray
    copies: np.ndarray  # (neutral word, founder allele × locus in the word): how many the living carry
    allele_changes: np.ndarray

    # For this season.
    odds: np.ndarray  # by 2 × age + sex
    draws: np.ndarray  # by row: random bits. Once the fates are decided, it is free for other uses.
    fates: np.ndarray  # by row: whether it dies, has a litter, and may be a sire, as bits
    dams: np.ndarray  # one for each litter; see herd.dam_entry
    sires: np.ndarray  # the slots of those that are free to mate
    dead: np.ndarray  # rows
    young: np.ndarray  # that are yet to be given genes


class Results(NamedTuple):
    """The first five are by run, year and column. Column 0 is the total, and any others are the populations."""

    sizes: np.ndarray
    adult_females: np.ndarray
    lacks_a_sex: np.ndarray
    diversity: np.ndarray
    inbreeding: np.ndarray
    end_year: np.ndarray  # (run): when it ended in extinction, or NONE
    log_growth: np.ndarray  # (run, BEFORE_MOVES or AFTER_MOVES): summed over the years
    growth_years: np.ndarray  # likewise: how many years that sum holds
