"""Random structures, and their lives worked out in the plainest way."""

from itertools import permutations, product

import numpy as np
from scipy import stats

from degcore import systems as s


def random_structure(rng, names, kinds=("series", "parallel", "k_of_n"), repeats=0):
    """A structure that holds all of `names`, and `repeats` of them in a second place."""
    pool = [*names]
    extra = [str(name) for name in rng.choice(pool, repeats)]
    while len(pool) > 1 or isinstance(pool[0], str):
        rng.shuffle(pool)
        parts = [pool.pop() for _ in range(min(len(pool), rng.integers(2, 4)))]
        kind = rng.choice(kinds)
        if extra and kind != "standby":
            parts.append(extra.pop())
        lead = [int(rng.integers(1, len(parts) + 1))] if kind == "k_of_n" else []
        pool.append(getattr(s, kind)(*lead, *parts))
    return pool[0]


def random_keys(rng, names, share):
    """Keys for samples, of which the first serves `share` components."""
    names = [str(name) for name in rng.permutation([*names])]
    return [tuple(names[:share]), *((name,) for name in names[share:])]


def life(part, lives):
    return lives[part] if isinstance(part, str) else combine(part, [life(x, lives) for x in part.parts])


def combine(part, inside):
    inside = np.broadcast_arrays(*inside)
    if part.kind == "function":
        return part._detail(*inside)
    if part.kind == "standby" and part._detail:
        return np.vectorize(lambda *lives: warm_life(lives, part._detail.dormancy), otypes=[float])(*inside)
    return sum(inside) if part.kind == "standby" else np.sort(inside, axis=0)[-part._detail]


def warm_life(lives, dormancy, meets=lambda demand, time: True):
    """Follow the clock from one failure to the next."""
    time, demand = lives[0], 0
    for spare in lives[1:]:
        if time < np.inf and spare > dormancy * time:
            if not meets(demand, time):
                break
            time, demand = time + (spare - dormancy * time), demand + 1
    return time


def kaplan_meier(lives, censored):
    """Masses by Efron's redistribution to the right. What is left over lives for ever."""
    order = sorted(range(len(lives)), key=lambda i: (lives[i], censored[i]))
    masses, share = {}, 1 / len(lives)
    for place, i in enumerate(order, 1):
        if not censored[i]:
            masses[lives[i]] = masses.get(lives[i], 0) + share
        elif place < len(lives):
            share += share / (len(lives) - place)
        else:
            masses[np.inf] = share
    return masses


class FittedLognormal:
    """A life with the face of degcore's own: lognormal, with a log median known to within `error`."""

    def __init__(self, median, sigma, error, key):
        self.law, self.median, self.sigma, self.error = (
            stats.lognorm(sigma, scale=median),
            median,
            sigma,
            error,
        )
        self._fit_key = key

    def cdf(self, t):
        return self.law.cdf(t)

    def ppf(self, p):
        return self.law.ppf(p)

    def _cdf_draws(self, x, count):
        scores = stats.norm.ppf((np.random.default_rng(0).permutation(count) + 0.5) / count)
        return stats.lognorm.cdf(x, self.sigma, scale=self.median * np.exp(self.error * scores[:, None]))


def every_resample(samples):
    """Each component's life in every resample, and for each sample the places that were drawn."""
    draws = [*product(*(permutations(range(len(x)), len(key)) for key, x in samples.items()))]
    places = [np.array([draw[i] for draw in draws]) for i in range(len(samples))]
    lives = {
        name: np.asarray(x)[drawn[:, i]]
        for (key, x), drawn in zip(samples.items(), places, strict=True)
        for i, name in enumerate(key)
    }
    return lives, places


def unbiased_variance(values, places):
    """The square of the mean, less the mean product of two resamples with no life in common."""
    apart = np.all([(x[:, None, :, None] != x[None, :, None, :]).all(axis=(2, 3)) for x in places], axis=0)
    return values.mean() ** 2 - np.outer(values, values)[apart].mean()


def simulate_estimates(structure, laws, sizes, t, count, runs, rng, node_sizes=(), n_simulations=1):
    """The paper's wave algorithm on `runs` fresh sets of samples. Arrays are runs x values x simulations."""
    rows = np.arange(runs)[:, None]
    data = {key: laws[key[0]].rvs((runs, n), random_state=rng) for key, n in sizes.items() if n}

    def values(node, size):
        drawn = {}

        def walk(part):
            if isinstance(part, str):
                key = next(key for key in sizes if part in key)
                if part not in drawn and key in data:
                    order = rng.random((runs, size, sizes[key])).argsort(axis=2)
                    drawn.update({name: data[key][rows, order[..., i], None] for i, name in enumerate(key)})
                elif part not in drawn:
                    drawn[part] = laws[part].rvs((runs, size, n_simulations), random_state=rng)
                return drawn[part]
            if part is not node and part.name in node_sizes:
                own = node_sizes[part.name]
                return values(part, own)[rows, rng.integers(own, size=(runs, size))]
            return combine(part, [*map(walk, part.parts)])

        return walk(node)

    lives = values(structure, count)
    return (lives if t is None else lives > t).mean(axis=(1, 2))
