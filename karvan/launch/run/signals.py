"""Handling of Ctrl-C, SIGTERM and SIGUSR1: they act at once if no work is lost, else after the round."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, Self

from karvan.launch.ranks.environment import launch

REASONS = {signal.SIGINT: "interrupted", signal.SIGTERM: "terminated"}
_WARNING = getattr(signal, "SIGUSR1", None)  # a scheduler's, that the job's time is nearly up
if _WARNING is not None:
    REASONS[_WARNING] = "warned"
# Wrappers such as `timeout` deliver one signal twice, which must not count as a repeat.
_DUPLICATE_SECONDS = 1.0


class Interrupted(KeyboardInterrupt):
    """Raised for a signal that is not deferred."""

    def __init__(self, number: signal.Signals) -> None:
        super().__init__(number.name)
        self.number = number


class Signals:
    """Catches signals inside a `with` block. Off the main thread, where Python has none, it does nothing."""

    def __init__(self) -> None:
        self.received: signal.Signals | None = None
        # Whether a second signal other than Ctrl-C raises. It must not where a checkpoint is at stake,
        # since a scheduler follows its warning with SIGTERM.
        self.repeat_raises = True
        self._received_at = 0.0
        self._deferred = launch() is not None  # a rank that left on its own would leave the others waiting
        self._held = False
        self._previous: dict[signal.Signals, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._previous_hook, sys.unraisablehook = sys.unraisablehook, self._report_unraisable
            # A program that handles the warning itself may mean something else by it.
            caught = [
                each for each in REASONS if each != _WARNING or signal.getsignal(each) == signal.SIG_DFL
            ]
            self._previous = {number: signal.signal(number, self._handle) for number in caught}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        if self._previous:
            sys.unraisablehook = self._previous_hook

    def defer(self) -> None:
        """From now on a first signal is only noted in `received`."""
        self._deferred = True

    @contextmanager
    def held(self) -> Iterator[None]:
        """Like `defer`; and within the block no signal raises, however often it comes."""
        self._deferred = self._held = True
        try:
            yield
        finally:
            self._held = False

    def stop_deferring(self) -> None:
        """From now on a signal raises `Interrupted`, as does one that is already waiting."""
        self._deferred = False
        if self.received is not None:
            raise Interrupted(self.received)

    def _handle(self, number: int, _: FrameType | None) -> None:
        if self.received is None:
            self.received, self._received_at = signal.Signals(number), time.monotonic()
            if not self._deferred:
                raise Interrupted(self.received)
        elif not self._received_at:  # known so far only from another rank
            self._received_at = time.monotonic()
        elif not self._held and (number == signal.SIGINT or self.repeat_raises):
            self._raise_on_repeat()

    def _raise_on_repeat(self) -> None:
        assert self.received is not None
        if time.monotonic() - self._received_at > _DUPLICATE_SECONDS:
            raise Interrupted(self.received)

    def _report_unraisable(self, unraisable: Any) -> None:
        # The compiler's callbacks and finalisers cannot pass an exception on; `received` still ends the run.
        if not isinstance(unraisable.exc_value, Interrupted):
            self._previous_hook(unraisable)
