"""The one pool of threads on which every visitor's long work takes turns."""

import logging
import os
import sys
import threading
import time
from collections import OrderedDict, deque
from collections.abc import Callable, Hashable
from typing import Any

from engine.errors import QueuescopeError
from engine.steps import Progress, Steps

__all__ = ["Job", "Pool"]

_TURN_SECONDS = 0.1


class Job:
    """Work in steps. Its threads never touch Streamlit; pages read its fields."""

    def __init__(self, steps: Steps[Any], is_wanted: Callable[[], bool] = lambda: True) -> None:
        self._steps, self._is_wanted = steps, is_wanted
        self.progress = Progress(0.0)
        self.answer: Any = None
        self.error: Exception | None = None
        self.cancelled = self.abandoned = False
        self.ended = threading.Event()

    def step(self) -> bool:
        """Run one step; False once the job has ended."""
        self.abandoned = not self._is_wanted()
        try:
            if self.cancelled or self.abandoned:
                self._steps.close()
            else:
                self.progress = next(self._steps)
                return True
        except StopIteration as stop:
            self.answer, self.cancelled = stop.value, False
        except QueuescopeError as error:
            self.error = error.with_traceback(None)
        except Exception as error:
            logging.getLogger(__name__).exception("A job failed")
            self.error = error
        self.ended.set()
        return False


class Pool:
    """Visitors take turns, and so do each visitor's jobs, so that nobody's work waits for another's to end."""

    def __init__(self, threads: int | None = None) -> None:
        self._waiting: OrderedDict[Hashable, deque[Job]] = OrderedDict()
        self._changed = threading.Condition()
        # A core is left for the pages, but two threads keep one long step from holding everyone up.
        for _ in range(threads or max(2, (os.cpu_count() or 2) - 1)):
            threading.Thread(target=self._work, name="job", daemon=True).start()

    def submit(self, visitor: Hashable, job: Job) -> None:
        with self._changed:
            self._waiting.setdefault(visitor, deque()).append(job)
            self._changed.notify()

    def _work(self) -> None:
        if sys.platform == "linux":
            os.nice(5)  # there it lowers this thread alone, and those that it starts, so pages come first
        while True:
            self._take_turn()

    def _take_turn(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting)
            visitor, queue = self._waiting.popitem(last=False)
            job = queue.popleft()
            if queue:
                self._waiting[visitor] = queue
        until = time.monotonic() + _TURN_SECONDS
        while job.step():
            if time.monotonic() > until:
                self.submit(visitor, job)
                return
