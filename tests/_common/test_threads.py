import time
from functools import partial

import pytest

from degcore._common import threads


def count_to(total, reached, progress):
    for done in range(1, total + 1):
        time.sleep(0.002)
        reached.append(done)
        progress(done, total)
    return total


@pytest.mark.parametrize("workers", [1, 2])
def test_long_tasks_report_one_rising_share(workers):
    seen, tasks = [], [partial(count_to, total, []) for total in (80, 3, 20)]
    assert threads.run_long(tasks, workers, lambda done, total: seen.append(done / total)) == [80, 3, 20]
    assert seen == sorted(seen) and seen[-1] == 1


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_stops_long_tasks_that_are_under_way(workers):
    def interrupt(done, total):
        raise KeyboardInterrupt

    reached = []
    with pytest.raises(KeyboardInterrupt):
        threads.run_long([partial(count_to, 5000, reached)] * 2, workers, interrupt)
    assert max(reached) < 5000
