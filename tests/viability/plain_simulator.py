"""The simulator again, short and slow, with a kinship for every pair in place of dropped genes."""

import math
import random
from itertools import count


def simulate(px, mx, litter_sizes, start, ceiling, years, seed, lethal_equivalents=0):
    """One run of a birth-flow population with both sexes alike. Returns its sizes, and its last gene diversity."""
    chance, names = random.Random(seed), count()
    lx = [math.prod(px[:age]) for age in range(len(px) + 1)]
    middle = [(lx[age] + lx[age + 1]) / 2 for age in range(len(px))] + [0]
    mx = [*mx, 0]
    mean_litter = sum(size * share for size, share in enumerate(litter_sizes, 1))
    breeding_ages = [age for age, m in enumerate(mx) if m]
    living = {next(names): animal for animal in start}  # name: (is male, age)
    kinship = {a: {b: 0.5 * (a == b) for b in living} for a in living}
    sizes = [len(living)]
    for _ in range(years):
        sires = [
            name for name, (male, age) in living.items() if male and breeding_ages[0] - 1 <= age <= breeding_ages[-1]
        ]
        following = {}
        for name, (male, age) in living.items():
            survives = chance.random() < middle[age + 1] / middle[age]
            if survives:
                following[name] = (male, age + 1)
            if male or not sires or chance.random() >= (mx[age] + survives * mx[age + 1]) / mean_litter:
                continue
            sire = chance.choice(sires)
            inbreeding = kinship[name][sire]
            for _ in range(chance.choices(range(1, len(litter_sizes) + 1), litter_sizes)[0]):
                if chance.random() < middle[0] * math.exp(-lethal_equivalents / 2 * inbreeding):
                    cub = next(names)
                    following[cub] = (chance.random() < 0.5, 0)
                    kinship[cub] = {other: (kinship[name][other] + kinship[sire][other]) / 2 for other in kinship}
                    for other, value in kinship[cub].items():
                        kinship[other][cub] = value
                    kinship[cub][cub] = (1 + inbreeding) / 2
        living = dict(chance.sample(list(following.items()), min(ceiling, len(following))))
        kinship = {a: {b: kinship[a][b] for b in living} for a in living}
        if len({male for male, _ in living.values()}) < 2:
            return sizes + [0] * (years + 1 - len(sizes)), None
        sizes.append(len(living))
    return sizes, 1 - sum(sum(row.values()) for row in kinship.values()) / len(living) ** 2
