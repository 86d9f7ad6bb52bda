"""Structures, stored forms, bad input, and how results behave in a host program."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats
from system_oracles import random_structure

import degcore as dc
from degcore import systems as s

PLANT = s.series(s.parallel("a", "b"), s.k_of_n(2, "c", "d", "e"), s.standby("f", "g", name="spares"))
LIVES = dict(zip("abcdefg", np.random.default_rng(0).integers(1, 50, (7, 6)).tolist(), strict=True))
LAWS = dict.fromkeys("abcdefg", stats.expon(scale=30))
RESULTS = {
    "reliability": lambda: s.reliability(PLANT, LIVES, 20),
    "curve": lambda: s.reliability(PLANT, LIVES, np.linspace(0, 60, 30).reshape(5, 6), 50, rng=0),
    "no times": lambda: s.reliability(PLANT, LIVES, []),
    "endless time": lambda: s.reliability(PLANT, LIVES, [-np.inf, np.inf]),
    "censored": lambda: s.reliability("a", {"a": [5, 5]}, 2, censored={"a": [1, 1]}),
    "lambda": lambda: s.reliability(lambda a, b: a + b, LIVES, [20, 30]),
    "B-lives": lambda: s.b_life(PLANT, LIVES, [0.1, 0.5]),
    "B-life not reached": lambda: s.b_life("a", {"a": [5, 5]}, censored={"a": [1, 1]}),
    "mean": lambda: s.mean_life(PLANT, LIVES),
    "one life": lambda: s.mean_life("a", {"a": [3]}),
    "event": lambda: s.expectation(s.outlives("a", "b"), LIVES),
    "importance": lambda: s.importance(PLANT, LIVES, 20),
    "importances": lambda: s.importance(PLANT, LIVES, [10, 20]),
    "allocation": lambda: s.allocate(PLANT, LIVES, 20, 10),
    "pairs": lambda: s.pairs(s.k_of_n(2, *"abc"), LAWS, {("a", "b"): 5, "c": 3}, 20),
    "study": lambda: s.coverage_study("a", LAWS, 5, None, n_experiments=5, rng=0),
}


@pytest.mark.parametrize("name", RESULTS)
def test_results_print_store_pickle_and_draw(name):
    result = RESULTS[name]()
    copy = pickle.loads(pickle.dumps(result))
    assert repr(copy) == result.summary()
    assert "nan" not in result.summary()
    assert json.dumps(copy.to_dict(), allow_nan=False) == json.dumps(result.to_dict())
    with pytest.raises(AttributeError):
        result.exact = False
    for drawn in (result, copy):
        ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
        assert drawn.plot(ax) is ax
        assert ax.has_data()


@pytest.mark.parametrize("seed", range(10))
def test_structures_round_trip(seed):
    kinds = ("series", "parallel", "k_of_n", "standby")
    inner = random_structure(np.random.default_rng(seed), "abcdefgh", kinds, repeats=3)
    structure = s.parallel(s.series(inner, 'é "x"'), inner, name="top")
    assert s.Structure.from_json(structure.to_json()) == structure
    assert pickle.loads(pickle.dumps(structure)) == structure
    assert eval(repr(structure), vars(s).copy()) == structure


def test_a_function_is_stored_by_name():
    structure = s.series(s.function(np.hypot, "a", "b"), "c")
    assert s.Structure.from_json(structure.to_json(), functions={"hypot": np.hypot}) == structure
    with pytest.raises(dc.DataError, match="'hypot'"):
        s.Structure.from_json(structure.to_json())


def test_a_deep_structure_needs_no_recursion():
    structure, up = "x0", 0.5
    for i in range(1, 1500):
        structure = (s.series if i % 2 else s.parallel)(structure, f"x{i}")
        up = up / 2 if i % 2 else (1 + up) / 2
    assert s.Structure.from_json(structure.to_json()) == pickle.loads(pickle.dumps(structure))
    assert len(str(structure)) < 20_000
    samples = {name: [0, 2] for name in structure.components}
    assert s.reliability(structure, samples, 1).estimate == pytest.approx(up)
    assert s.reliability(structure, samples, 1, 2000, rng=0).estimate == pytest.approx(up, abs=0.04)
    assert s.estimator_variance(structure, dict.fromkeys(samples, stats.uniform()), 1, 0.5) == pytest.approx(
        up * (1 - up)
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "not valid JSON"),
        ('{"serial": ["a"]}', "serial"),
        ('{"series": []}', "A node must"),
        ('{"series": [1, 2]}', "in quotes"),
        ('{"k_of_n": ["a", "b"]}', "whole number"),
        ('{"k_of_n": [1' + "0" * 400 + ', "b"]}', "not valid|whole number|Lower k"),
        ('{"series": ["a"], "series": ["b"]}', "twice"),
        ('{"format_version": 3, "system": "a"}', "version 3"),
        ('{"system": {"part": 0}}', "earlier entry"),
        ('{"series": [' * 20_000 + '"a"' + "]}" * 20_000, "too deeply"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_json(text, cause):
    with pytest.raises(dc.DataError, match=cause):
        s.Structure.from_json(text)


@pytest.mark.parametrize(
    ("samples", "options", "cause"),
    [
        ({"a": [1]}, {}, "component 'b'"),
        ({"a": [1], "b": []}, {}, "'b'.*empty"),
        ({"a": [1], "b": [2, -1]}, {}, "'b'.*negative"),
        ({"a": [1], "b": [2, np.nan]}, {}, "'b'.*nan"),
        ({"a": [1], "b": ["x"]}, {}, "'b'"),
        ({"a": [1], "b": stats.expon(scale=-1)}, {}, "'b'"),
        ({("a", "b"): [1]}, {}, "'a', 'b'.*at least 2"),
        ({("a", "b"): [1, 2], "b": [1]}, {}, "'b' stands twice"),
        ([[1], [2]], {}, "dict"),
        (LIVES, {"censored": {"a": [True]}}, "6 lives of component 'a'"),
        (LIVES, {"censored": {"z": [True]}}, "'z'"),
        (LIVES | {"b": LAWS["b"]}, {"censored": {"b": [True]}}, "'b'"),
        (LIVES, {"n_resamples": 0}, "n_resamples"),
        (LIVES, {"n_simulations": 5}, "need n_resamples"),
        (LIVES, {"n_resamples": 5, "node_sizes": {"pumps": 3}}, "'pumps'"),
    ],
)
def test_bad_samples_are_named(samples, options, cause):
    with pytest.raises(dc.DataError, match=cause):
        s.reliability(s.series("a", "b"), samples, 1, **options)


def test_bad_structures_are_named():
    with pytest.raises(dc.DataError, match=r"'a', 'b'.*Lower k"):
        s.k_of_n(3, "a", "b")
    with pytest.raises(dc.DataError, match="'a' cannot be its own spare"):
        s.standby("a", "a")
    with pytest.raises(dc.DataError, match=r"np\.minimum"):
        s.reliability(lambda a, b: min(a, b), LIVES, 1)


def test_huge_counts_are_refused_at_once():
    for options in ({"n_resamples": 10**15}, {"n_resamples": 5, "node_sizes": 10**10}):
        with pytest.raises(dc.LimitError):
            s.reliability(PLANT, LIVES, 20, **options)


@pytest.mark.parametrize("form", [">f8", "float32", "int16"])
def test_any_array_will_do_and_is_left_alone(form):
    samples = {name: np.repeat(x, 2).astype(form)[::2] for name, x in LIVES.items()}
    samples["a"].flags.writeable = False
    assert s.reliability(PLANT, samples, 20).estimate == s.reliability(PLANT, LIVES, 20).estimate
    assert samples["b"].tolist() == LIVES["b"]


def test_a_data_frame_will_do():
    frame = pytest.importorskip("pandas").DataFrame(LIVES)
    assert s.reliability(PLANT, frame, 20).estimate == s.reliability(PLANT, LIVES, 20).estimate


def test_same_bits_for_any_workers_and_concurrent_calls():
    def answers(workers):
        options = {"rng": 0, "workers": workers, "node_sizes": 50}
        found = s.reliability(PLANT, LIVES | {"g": LAWS["g"]}, 20, 40_000, **options)
        exact = s.coverage(s.fails_first("a"), dict.fromkeys("abc", LAWS["a"]), 28, workers=workers)
        return found.estimate, s.system_lives(PLANT, LIVES, 40_000, **options).tobytes(), exact

    with ThreadPoolExecutor(3) as pool:
        assert len({*pool.map(answers, (1, 2, 3))}) == 1
