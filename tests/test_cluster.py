"""Executors and a real Dask cluster on loopback give the serial answer."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial

import numpy as np
import pytest
from every_result import LAWS, PLANT
from scipy import stats
from weather_files import write_table

import degcore as dc
from degcore import stress, systems, weather
from degcore._common.executors import gather

pytestmark = pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")
ODD_SIZES = [np.ones(3, dtype=np.uint8), np.ones(5), np.ones(1, dtype=np.uint8), np.ones(2)]
STUDIES = [
    partial(dc.fleet_life, dc.datasets.simulated_leds(70), 0.6, within=500),
    partial(systems.coverage_study, PLANT, LAWS, 5, 1, n_experiments=60, rng=0),
    partial(systems.coverage, systems.fails_first("c"), {name: LAWS[name] for name in "abc"}, 12),
    partial(stress.coverage_study, [5, 8], 0.9, methods="pivot", n_experiments=60, rng=0),
]


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sites")
    return {
        latitude: write_table(
            folder / f"{latitude}.csv", weather.simulated_site(3, latitude=latitude, minutes=180)
        )
        for latitude in range(20, 60, 7)
    }


def fatal_rate(marker, host):
    """A rate that kills the first worker to call it. Being local, it is sent to the workers by value."""

    def rate(temperature, humidity, uv):
        if os.getpid() != host:
            with suppress(FileExistsError):
                marker.touch(exist_ok=False)
                os._exit(1)
        return weather.ECP300A(temperature, humidity, uv)

    return rate


def laws_that_pickle_cannot_send():
    class Rayleigh(stats.rv_continuous):
        def _cdf(self, x):
            return -np.expm1(-x * x)

        def _ppf(self, p):
            return np.sqrt(-np.log1p(-p))

    laws = dict.fromkeys("abcd", Rayleigh(a=0)())
    if hasattr(stats, "make_distribution"):
        laws |= {
            "a": stats.exp(stats.Normal(mu=1, sigma=0.5)),
            "b": stats.make_distribution(stats.gamma)(a=2),
        }
    return laws


def plain(result):
    return result if isinstance(result, float) else result.to_dict()


def test_a_process_pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for study in STUDIES:
            assert plain(study(executor=pool)) == plain(study())


def test_a_dask_cluster_that_loses_a_worker(sites, tmp_path):
    distributed, dask = pytest.importorskip("distributed"), pytest.importorskip("dask")
    settings = {"temporary-directory": str(tmp_path)}
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "silence_logs": 50}
    with (
        dask.config.set(settings),
        distributed.LocalCluster(dashboard_address="127.0.0.1:0", **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        for study in STUDIES:
            assert plain(study(executor=client)) == plain(study())

        laws = laws_that_pickle_cannot_send()
        study = partial(
            systems.coverage_study, systems.series(*"abcd"), laws, 5, 0.5, n_experiments=20, rng=0
        )
        assert plain(study(executor=client)) == plain(study())

        assert all(gather(lambda arrays: all(a.flags.aligned for a in arrays), [ODD_SIZES] * 3, client))

        given, marker = sites | {"absent": tmp_path / "none.csv"}, tmp_path / "killed"
        job = partial(weather.life_map, given, 50, rate=fatal_rate(marker, os.getpid()))
        serial = job()
        assert not marker.exists()
        assert job(executor=client).to_dict() == serial.to_dict()
        assert marker.exists() and [*serial.problems] == ["absent"] and len(serial.site) == len(sites)
