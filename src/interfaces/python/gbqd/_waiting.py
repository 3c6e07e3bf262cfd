"""Solves run on threads of their own, so that the caller's stays free for Ctrl-C and progress."""
from __future__ import annotations

import atexit
import contextlib
import os
import sys
import threading
import time
from typing import Callable, Iterator

from ._library import CORE

Report = Callable[[str, float, float], object]

SECONDS_BETWEEN_REPORTS = 0.1
SILENT_SECONDS = 2  # a shorter solve shows no progress


class Watch:
    """What the threads of one call share."""

    def __init__(self) -> None:
        self.stopping = False
        self.stage: tuple[bytes, float, float] = b"preparing", 0, 0
        self.failure: BaseException | None = None


class _BlasThreads:
    """OpenBLAS has one count of threads for the process, and NumPy may use the same library. Ours
    are the parallelism, so it is 1 from the start of the first call to the end of the last."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._calls = 0
        self._before = 1
        self._is_openblas = hasattr(CORE, "openblas_set_num_threads")

    @contextlib.contextmanager
    def single(self) -> Iterator[None]:
        with self._lock:
            if self._calls == 0 and self._is_openblas:
                self._before = CORE.openblas_get_num_threads()
                self._set(1)
            self._calls += 1
        try:
            yield
        finally:
            with self._lock:
                self._calls -= 1
                if self._calls == 0:
                    self._set(self._before)

    def _set(self, count: int) -> None:
        if self._before > 1:
            CORE.openblas_set_num_threads(count)

    def after_fork(self) -> None:
        """The calls of other threads do not go on in the child."""
        if self._calls > 0:
            self._set(self._before)
        self._lock, self._calls = threading.Lock(), 0


BLAS_THREADS = _BlasThreads()
os.register_at_fork(after_in_child=BLAS_THREADS.after_fork)
_left_behind: list[threading.Event] = []  # each is set when its thread is done
os.register_at_fork(after_in_child=_left_behind.clear)


@atexit.register
def _wait_for_those_left_behind() -> None:
    """OpenBLAS unmaps its buffers at a normal exit, but Ctrl-C ends the process before that."""
    if not isinstance(getattr(sys, "last_value", None), KeyboardInterrupt):
        for done in _left_behind:
            done.wait()


class ProgressLine:
    """One line on standard error, which is rewritten and in the end wiped."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._length = 0

    @staticmethod
    def has_a_reader() -> bool:
        stream = sys.stderr
        return type(stream).__module__.startswith("ipykernel") or bool(
            stream and not getattr(stream, "closed", False)
            and getattr(stream, "isatty", bool)())

    def __call__(self, stage: str, done: float, total: float) -> None:
        seconds = time.monotonic() - self._started
        if seconds >= SILENT_SECONDS:
            share = f": {done / total:.0%}" if total > 0 else ""
            self._write(f"gbqd: {seconds:.0f} s: {stage}{share}")

    def _write(self, text: str) -> None:
        print(f"\r{text:<{self._length}}", end="" if text else "\r", file=sys.stderr, flush=True)
        self._length = len(text)

    def wipe(self) -> None:
        if self._length > 0:
            self._write("")


def _start(work: Callable[[], None], watch: Watch) -> threading.Event:
    """An interrupted Thread.join() can take a running thread for ended, hence the event."""
    done = threading.Event()

    def guarded() -> None:
        try:
            work()
        except BaseException as failure:
            watch.failure, watch.stopping = watch.failure or failure, True
        done.set()

    threading.Thread(target=guarded, name="gbqd", daemon=True).start()
    return done


def run(work: Callable[[], None], copies: int, watch: Watch, report: Report | None,
        may_leave: bool) -> None:
    """Calls `work` on so many threads at once; on the caller's for none. After an interrupt they
    stop at their next poll, which a long LAPACK call delays, and `may_leave` does not wait for it.
    """
    started: list[threading.Event] = []
    with BLAS_THREADS.single():
        try:
            if copies == 0:
                work()
            started.extend(_start(work, watch) for _ in range(copies))
            for done in started:
                while not done.wait(SECONDS_BETWEEN_REPORTS):
                    if report:
                        report(watch.stage[0].decode(errors="replace"), *watch.stage[1:])
        except BaseException:
            watch.stopping = True
            _left_behind[:] = [done for done in _left_behind + started if not done.is_set()]
            for done in [] if may_leave else started:
                done.wait()
            raise
    if watch.failure:
        raise watch.failure
