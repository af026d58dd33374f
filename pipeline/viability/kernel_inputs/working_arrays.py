"""The arrays that the simulator works in and fills, and the memory that they take."""

import numpy as np

from pipeline.viability.kernel import layout
from pipeline.viability.kernel.layout import Herd, Record, Results, Setup, Year
from pipeline.viability.kernel_inputs.assembly import Simulation

_DEEPEST_FORMULA = 512
_ALLELE_CHANGES_AT_ONCE = 128
_BYTES_PER_ANIMAL = 88  # apart from its genes, its kinships and its entries as a dam
_SMALL_POPULATION = 500


def result_columns(setup: Setup) -> int:
    """One for the total, and one for each population if there are several."""
    populations = len(setup.populations)
    return 1 + populations if populations > 1 else 1


def new_results(setup: Setup, runs: int) -> Results:
    shape = (runs, setup.years + 1, result_columns(setup))
    genetic_shape = shape if setup.alleles else (0, 0, 0)
    return Results(
        sizes=np.zeros(shape, np.int32),
        adult_females=np.zeros(shape, np.int32),
        lacks_a_sex=np.zeros(shape, bool),
        diversity=np.full(genetic_shape, np.nan, np.float32),
        inbreeding=np.full(genetic_shape, np.nan, np.float32),
        end_year=np.empty(runs, np.int64),
        log_growth=np.empty((runs, 2)),
        growth_years=np.empty((runs, 2), np.int64),
    )


def _new_record(kind: np.dtype) -> Record:
    return np.zeros(1, kind)[0]


def new_year(setup: Setup, stop: np.ndarray) -> Year:
    populations = len(setup.populations)
    ages = setup.stage.shape[1] - 1  # the numbers have one more, for the animals that die past the last age
    columns = setup.state_variables["column"].max(initial=layout.FIRST_STATE_VARIABLE - 1) + 1
    variables = np.zeros((populations, columns))
    variables[:, layout.P] = np.arange(1, populations + 1)
    return Year(
        now=_new_record(layout.NOW),
        rng=_new_record(layout.RNG),
        fault=_new_record(layout.FAULT),
        stop=stop,
        numbers=np.zeros((populations, 2, ages + 1), np.int64),
        variables=variables,
        stack=np.empty(_DEEPEST_FORMULA),
        shared_deviates=np.zeros(layout.CEILING + 1),
        deviates=np.zeros(layout.CEILING + 1),
        catastrophe_draws=np.empty(setup.catastrophes["draw"].max(initial=-1) + 1),
        move_draws=np.empty(populations),
        factors=np.empty(layout.BREEDING + 1),
        survival=np.zeros((2, 2, ages + 1)),
        expected_litters=np.zeros(ages + 1),
        tries=np.ones((2, ages), np.int64),
        litter_chance=np.zeros((2, ages)),
        litter_size_cdf=setup.litter_size_cdf[:, None].repeat(ages, axis=1),
        dispersal_chance=np.empty((len(setup.routes), 2, ages + 1)),
    )


def first_capacity(setup: Setup, animals: int) -> int:
    """Room for this many animals and a year's young. A run that needs more is started again with more."""
    litters_each = setup.litters.mean(axis=1).max()
    litter_size = (1 - setup.litter_size_cdf).sum(axis=1).max()
    return int(animals * (1.2 + litters_each * litter_size / 2)) + 64


def _most_litters_each(setup: Setup) -> int:
    return int(setup.populations["tries"].max()) * max(1, setup.litter_count_cdf.shape[1])


def herd_bytes(simulation: Simulation, capacity: int) -> int:
    setup = simulation.setup
    each = _BYTES_PER_ANIMAL + 8 * _most_litters_each(setup)
    if setup.alleles:
        each += layout.GENOME.itemsize
    if simulation.needs_kinship:
        each += 4 * capacity
    return capacity * each + len(setup.pedigree) * layout.GENOME.itemsize


def new_herd(simulation: Simulation, capacity: int) -> Herd:
    setup = simulation.setup
    animals = np.zeros(capacity, layout.ANIMAL)
    animals["slot"] = np.arange(capacity)
    has_roles = setup.starting_animals["is_excluded"].any() or (setup.populations["sire_share"] < 1).any()
    has_bonds = setup.populations["is_paired"].any()
    # The size is odd, since columns that lie a power of two apart evict each other from the processor's cache.
    kinship_size = capacity | 1 if simulation.needs_kinship else 0
    # Counting alleles is the largest cost of a birth, and in a large population the loci differ little.
    counted_words = layout.NEUTRAL_WORDS if simulation.likely_peak <= _SMALL_POPULATION else 1
    return Herd(
        tally=_new_record(layout.TALLY),
        animals=animals,
        genomes=np.zeros(capacity if setup.alleles else 0, layout.GENOME),
        roles=np.zeros(capacity if has_roles else 0, np.uint8),
        bonds=np.zeros(capacity if has_bonds else 0, layout.BOND),
        kinship=np.zeros((kinship_size, kinship_size), np.float32),
        summed_kinship=np.zeros(kinship_size, np.float32),
        pedigree_genomes=np.zeros(len(setup.pedigree), layout.GENOME),
        copies=np.zeros((counted_words, layout.LOCI_PER_WORD * setup.alleles), np.int32),
        allele_changes=np.zeros(_ALLELE_CHANGES_AT_ONCE, layout.ALLELE_CHANGE),
        odds=np.zeros(2 * setup.stage.shape[1], layout.ODDS),
        draws=np.empty(capacity, np.uint64),
        fates=np.empty(capacity, np.uint8),
        dams=np.empty(capacity * _most_litters_each(setup), np.int64),
        sires=np.empty(capacity, np.int64),
        dead=np.empty(capacity, np.int64),
        young=np.empty(layout.MOST_WAITING_YOUNG + setup.litter_size_cdf.shape[1], layout.YOUNG),
    )
