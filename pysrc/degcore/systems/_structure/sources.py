"""What is known of each component: a sample, perhaps shared or censored, or a distribution."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from degcore._common.cached import cached_property
from degcore._common.distributions import Distribution, is_distribution
from degcore._common.types import Floats, Observations
from degcore._common.validation import as_count, as_floats, as_vector
from degcore._kernels.picks import pick
from degcore.errors import DataError
from degcore.systems._structure.laws import Atoms, as_law

# Keyed by a component's name, or by a tuple of the names that share one entry.
Table: TypeAlias = Mapping[Any, Any]
Names: TypeAlias = tuple[str, ...]


def past(t: Any) -> Any:
    """A life must exceed this to outlast `t`, so that lives of 0.1 and 0.2 in a row end at 0.3."""
    return t * (1 + np.sign(t) * 2.0**-49)


def finite(times: Floats) -> Floats:
    """Times in one row, from which an infinite life can be subtracted."""
    return np.clip(times.ravel(), -1e300, 1e300)


class RandomStream:
    """One stream of random numbers, for the kernel and for NumPy."""

    def __init__(self, words: NDArray[np.uint64]) -> None:
        self.words, self._seed = words.copy(), words

    @cached_property
    def generator(self) -> "np.random.Generator":
        return np.random.default_rng(self._seed)


@dataclass(frozen=True, eq=False)
class Assumed:
    """Components with a known distribution. A finite `size` says that they are to be tested, not known."""

    names: Names
    law: Distribution
    size: float = np.inf

    def draw(self, count: int, stream: RandomStream) -> Floats:
        return self.law.sample((len(self.names), count), stream.generator)

    def at(self, times: Floats) -> tuple[Floats, Floats, Any, Any]:
        return self.law.cdf(times), self.law.sf(times), self.size, self.size


class Fitted(Assumed):
    """A component whose distribution was fitted to other data, and brings that fit's uncertainty."""


@dataclass(frozen=True, eq=False)
class Sample:
    """The sorted lives of one or several identical components."""

    names: Names
    values: Floats

    @property
    def size(self) -> float:
        return self.values.size

    @property
    def weights(self) -> Floats:
        return np.full(self.values.size, 1 / self.values.size)

    def draw(self, count: int, stream: RandomStream) -> Floats:
        out = np.empty((len(self.names), count))
        pick(self.values, stream.words, out)
        return out

    def draw_items(self, count: int, stream: RandomStream) -> NDArray[np.intp]:
        """Like `draw`, but the places of the values."""
        return replace(self, values=np.arange(self.size, dtype=float)).draw(count, stream).astype(np.intp)

    def at(self, times: Floats) -> tuple[Floats, Floats, Any, Any]:
        """P(down), P(up), and the effective sample size: in general, and Peto's for a lower limit."""
        failed, size = self.values.searchsorted(past(times), "right"), self.values.size
        return failed / size, (size - failed) / size, size, size


@dataclass(frozen=True, eq=False)
class Censored(Sample):
    """The estimate of Kaplan and Meier (1958). `values` holds its atoms, and `times` every observation."""

    times: Floats
    running: NDArray[np.bool_]
    masses: Floats

    @property
    def size(self) -> float:
        """The size of a plain sample whose means are as precise as those with these unequal weights."""
        return float(1 / (self.masses @ self.masses))

    @property
    def weights(self) -> Floats:
        return self.masses

    def draw(self, count: int, stream: RandomStream) -> Floats:
        return self.values[self.draw_items(count, stream)]

    def draw_items(self, count: int, stream: RandomStream) -> NDArray[np.intp]:
        return stream.generator.choice(self.values.size, (len(self.names), count), p=self.masses)

    def at(self, times: Floats) -> tuple[Floats, Floats, Any, Any]:
        seen = self.times.searchsorted(past(times), "right")
        up, size = (column[seen] for column in self._steps)
        stopped = self.times[self.running]
        at_risk = (
            self.times.size - seen + stopped.searchsorted(past(times), "right") - stopped.searchsorted(times)
        )
        # Units taken off test since the last failure lower the limit, though not the estimate (Peto, 1977).
        peto_size = np.divide(at_risk, up, out=size.copy(), where=up > 0)
        return 1 - up, up, size, np.clip(peto_size, 1e-9, size)

    @cached_property
    def _steps(self) -> tuple[Floats, Floats]:
        """After each observation: P(up), and the n for which p q / (n - 1) is the unbiased variance."""
        up, square = _product_limit(self.running, 1), _product_limit(self.running, 2)
        size = np.full(up.size, float(self.times.size))
        inside = (up > 0) & (up < 1)
        size[inside] = 1 + (up * (1 - up))[inside] / (up**2 - square)[inside]
        size[-1] = size[-1] if up[-1] else size[-2]
        return up, size


Source: TypeAlias = Assumed | Sample


def discrete(source: Source | None) -> Sample | Atoms | None:
    """The `values` and `weights` of a source that has a list of them."""
    if isinstance(source, Assumed):
        return source.law.source if isinstance(source.law.source, Atoms) else None
    return source


def _product_limit(running: NDArray[np.bool_], power: int) -> Floats:
    """Unbiased estimates of P(up) ** power, before any observation and after each."""
    at_risk = np.arange(running.size, 0, -1)
    return np.cumprod([1, *np.where(running, 1, np.maximum(at_risk - power, 0) / at_risk)])


def label(names: Names) -> str:
    return f"component {names[0]!r}" if len(names) == 1 else f"components {', '.join(map(repr, names))}"


def entries(
    table: Table, what: str, components: Collection[str] | None = None
) -> Iterator[tuple[Names, Any]]:
    """Each key of `table` with its value, cut down to `components`, all of which must be there."""
    if not hasattr(table, "keys"):
        raise DataError(
            f"{what} must be a dict keyed by the components' names, not a {type(table).__name__}."
        )
    wanted, seen = None if components is None else set(components), set()
    for key in table.keys():  # noqa: SIM118  (a pandas Series iterates over its values)
        names = key if isinstance(key, tuple) else (key,)
        for name in names:
            if not isinstance(name, str):
                raise DataError(f"The keys of {what} must be names or tuples of names, not {key!r}.")
            if name in seen:
                raise DataError(f"Component {name!r} stands twice in {what}.")
            seen.add(name)
        if used := names if wanted is None else tuple(name for name in names if name in wanted):
            yield used, table[key]
    if missing := tuple(name for name in components or () if name not in seen):
        spare = sorted(seen - set(components or ()))[:10]
        hint = f" It has {', '.join(map(repr, spare))}, which the structure does not use." if spare else ""
        raise DataError(f"There is nothing in {what} for {label(missing[:10])}.{hint}")


def by_name(table: Table, what: str, components: Collection[str] | None = None) -> dict[str, Any]:
    return {name: value for names, value in entries(table, what, components) for name in names}


def as_sources(samples: Table, components: Collection[str], censored: Table | None) -> list[Source]:
    """One source for each sample, and for each component with a distribution."""
    flags = by_name({} if censored is None else censored, "censored")
    sources: list[Source] = []
    laws: dict[int, Distribution] = {}
    for names, value in entries(samples, "samples", components):
        running = [flags.pop(name) for name in names if name in flags]
        if (is_distribution(value) or isinstance(value, Real)) and not running:
            # A number's id may pass to another once a table has handed it out.
            if isinstance(value, Real) or id(value) not in laws:
                laws[id(value)] = as_law(value, label(names))
            law = laws[id(value)]
            sources += [(Fitted if law.fit_key else Assumed)((name,), law) for name in names]
            continue
        if hasattr(value, "life_distribution"):
            raise DataError(f"For {label(names)}, give the model's life_distribution(threshold).")
        if isinstance(value, Observations):
            running, value = [value.censored, *running], value.values
        lives = as_vector(value, f"samples[{names[0] if len(names) == 1 else names!r}]")
        if lives.min() < 0:
            raise DataError(f"The sample of {label(names)} holds the negative life {lives.min():g}.")
        _check_block(names, lives.size)
        if any(not np.array_equal(other, running[0]) for other in running[1:]):
            raise DataError(f"censored differs for the {label(names)}: one sample has one set of flags.")
        sources.append(make_sample(names, lives, running[0] if running else None))
    if stray := flags.keys() - by_name(samples, "samples").keys() if flags else None:
        raise DataError(f"censored names {min(stray)!r}, which has no sample.")
    return sources


def make_sample(names: Names, lives: Floats, flags: Any) -> Sample:
    """What Kaplan-Meier leaves after the last observation lives for ever."""
    if flags is not None:
        flags = as_floats(flags, f"censored for {label(names)}")
        if flags.shape != lives.shape or not np.isin(flags, (0, 1)).all():
            raise DataError(
                f"censored needs True or False for each of the {lives.size} lives of {label(names)}."
            )
    if flags is None or not flags.any():
        lives.sort()
        return Sample(names, lives)
    order = np.lexsort((flags, lives))
    times, running = lives[order], flags[order] == 1
    up = _product_limit(running, 1)
    beyond = np.logical_and.accumulate(running[::-1]).sum()
    values = np.append(times[~running], np.full(beyond, np.inf))
    masses = np.append(-np.diff(up)[~running], np.full(beyond, up[-1] / max(beyond, 1)))
    return Censored(names, values, times, running, masses)


def tail_corrected(source: Source) -> Source:
    """Efron's (1967) tail correction: the longest lives are taken to have ended, so that there is a mean."""
    if not isinstance(source, Censored):
        return source
    return make_sample(source.names, source.times.copy(), source.running & (source.times < source.times[-1]))


def as_planned(distributions: Table, sizes: Table | int, components: Collection[str]) -> list[Assumed]:
    """One source for each planned sample, and for each component whose size is None: it is known."""
    given = by_name(distributions, "distributions", components)
    laws: dict[int, Distribution] = {}
    for name, value in given.items():
        if id(value) not in laws:
            laws[id(value)] = as_law(value, label((name,)))
    sources: list[Assumed] = []
    planned = sizes if hasattr(sizes, "keys") else dict.fromkeys(components, as_count(sizes, "sizes"))
    for names, size in entries(planned, "sizes", components):  # type: ignore[arg-type]
        law, *others = (laws[id(given[name])] for name in names)
        if size is None:
            sources += [Assumed((name,), laws[id(given[name])]) for name in names]
            continue
        levels = [0.01, 0.3, 0.7, 0.99]
        if any(
            other is not law and not np.allclose(other.ppf(levels), law.ppf(levels), atol=0)
            for other in others
        ):
            raise DataError(f"The {label(names)} share one sample, so they need one distribution.")
        count = size if type(size) is int and size > 0 else as_count(size, f"The size for {label(names)}")
        _check_block(names, count)
        sources.append(Assumed(names, law, count))
    return sources


def _check_block(names: Names, size: int) -> None:
    if size < len(names):
        raise DataError(
            f"The {label(names)} draw from one sample without replacement, so it needs at least "
            f"{len(names)} lives, but has {size}."
        )


def is_known(source: Source) -> bool:
    return source.size == np.inf
