import threading
from concurrent.futures import CancelledError

import pytest

from cityparking.support.progress import task
from cityparking.support.threads import in_threads, thread_pool


@pytest.mark.parametrize("workers", [1, 2, 7])
def test_results_keep_their_order_whoever_ends_first(workers):
    second_is_done = threading.Event()

    def square(number):
        if number == 0 and workers > 1:
            assert second_is_done.wait(60)
        if number == 1:
            second_is_done.set()
        return number**2

    assert list(in_threads(square, range(30), workers)) == [number**2 for number in range(30)]


def test_a_running_job_stops_at_its_next_step_once_its_caller_has_gone():
    started, caller_has_gone = threading.Event(), threading.Event()

    def job():
        with task("long work") as advance:
            advance(1)
            started.set()
            caller_has_gone.wait(60)
            advance(1)

    with thread_pool(1) as submit:
        running, waiting = submit(job), submit(job)
        assert started.wait(60)
    caller_has_gone.set()
    assert isinstance(running.exception(60), CancelledError)
    assert waiting.cancelled()
