"""Coverage against listing protocols, the variance against listing pairs, and lives against repyability."""

from itertools import pairwise

import numpy as np
from scipy import stats

from bench.harness import compare, peak_megabytes
from degcore import systems as s

RACE = {name: stats.expon(scale=1 / rate) for name, rate in zip("abc", (3, 3, 2), strict=True)}
LEVELS = [0.5, 0.6, 0.7, 0.8, 0.9]
TABLE_4 = [(3, 3, 3), (9, 9, 3), (4, 4, 4), (6, 6, 4), (5, 5, 5), (3, 3, 8), (4, 4, 7)]
LAW = stats.weibull_min(1.5, scale=100)


def coverage(sizes, laws=RACE, workers=1, **options):
    sizes = dict(zip("abc", sizes, strict=True))
    return s.coverage(s.fails_first("c"), laws, sizes, LEVELS, workers=workers, **options)


def simulated_coverage(size, count):
    """Draw the samples, count each one's share of resamples, and average eq. 37 over them."""
    rng = np.random.default_rng(0)
    order = np.hstack([rng.exponential(law.mean(), (count, size)) for law in RACE.values()]).argsort() // size
    later = [size - np.cumsum(order == i, axis=1) for i in (0, 1)]
    shares = ((order == 2) * later[0] * later[1]).sum(axis=1) / size**3
    return stats.binom.sf(np.arange(4, -1, -1)[:, None], 10, stats.binom.cdf(3, 16, shares)).mean(axis=1)


def stages(count, width=2):
    """A series of parallel stages."""
    return s.series(s.parallel(f"x{i + j}" for j in range(width)) for i in range(0, count, width))


def chain(count):
    """A gate tree as deep as it has leaves."""
    structure = "x0"
    for i in range(1, count):
        structure = (s.series if i % 2 else s.parallel)(structure, f"x{i}")
    return structure


def variance(structure, t=30, **options):
    return s.estimator_variance(structure, dict.fromkeys(structure.components, LAW), 5, t, **options)


def stored_pairs(count, t=30):
    """The same sum for `stages`, with every pair's probability and moment in a NumPy array."""
    down = LAW.cdf(t)
    stage = 1 - 2 * down**2 + np.kron([down**2, down], [down**2, down])
    chances = moments = np.ones(1)
    for _ in range(count // 2):
        chances, moments = np.kron(np.kron([0.8, 0.2], [0.8, 0.2]), chances), np.kron(stage, moments)
    mean = (1 - down**2) ** (count // 2)
    return mean / 10 + 0.9 * chances @ moments - mean**2


def against_repyability(job):
    import surpyval
    from repyability import NonRepairableRBD

    structure, rng = stages(50), np.random.default_rng(0)
    layers = [["in"], *(stage.parts for stage in structure.parts), ["out"]]
    edges = [(a, b) for one, two in pairwise(layers) for a in one for b in two]
    peer = NonRepairableRBD(
        edges, dict.fromkeys(structure.components, surpyval.Weibull.from_params([100, 1.5]))
    )
    samples = {
        name: LAW if job == "from Weibulls" else LAW.rvs(20, random_state=rng)
        for name in structure.components
    }

    def ours():
        return s.system_lives(structure, samples, 10_000, rng=0, workers=1)

    return compare(
        f"10,000 lives of 50 components, {job}",
        ours,
        "repyability, from Weibulls",
        lambda: peer.random(10_000, seed=0),
        f"mean {ours().mean():.1f} against {peer.random(10_000, seed=0).mean():.1f}",
    )


def comparisons():
    gap = np.abs(coverage((9, 9, 3)) - coverage((9, 9, 3), method="enumeration")).max()
    yield compare(
        "all of Table 4",
        lambda: [coverage(sizes) for sizes in TABLE_4],
        "enumerating (9, 9, 3) in C",
        lambda: coverage((9, 9, 3), method="enumeration"),
        f"agree to {gap:.0e}",
    )
    gap = np.abs(coverage((50, 50, 50)) - simulated_coverage(50, 50_000)).max()
    yield compare(
        "coverage at (50, 50, 50)",
        lambda: coverage((50, 50, 50)),
        "50,000 NumPy experiments",
        lambda: simulated_coverage(50, 50_000),
        f"exact; the simulation is off by {gap:.0e}",
    )

    def listed():
        return variance(stages(24), method="pairs")

    remark = (
        f"{peak_megabytes(listed):.1f} MB against {peak_megabytes(lambda: stored_pairs(24)):.0f} MB; "
        f"agree to {abs(listed() - stored_pairs(24)):.0e}"
    )
    yield compare(
        "pair sum of 24 components", listed, "NumPy, storing the pairs", lambda: stored_pairs(24), remark
    )
    yield compare("the same by recursion", lambda: variance(stages(24)), "the pair sum", listed)
    yield compare(
        "variance of a gate tree of 100,000 leaves",
        lambda: variance(chain(100_000)),
        "ten trees of 10,000 leaves",
        lambda: [variance(chain(10_000)) for _ in range(10)],
        "as deep as it has leaves; equal times mean linear cost",
        rounds=1,
    )
    yield against_repyability("from samples of 20")
