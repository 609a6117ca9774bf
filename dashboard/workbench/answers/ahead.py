"""Working out in the background the answers that are likely to be asked for next."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Answer = TypeVar("Answer")


class Ahead(Generic[Key, Answer]):
    """A cache of `work`, which does no piece of it twice at the same time."""

    def __init__(self, work: Callable[[Key], Answer], size: int) -> None:
        self._work, self._size, self._lock = work, size, threading.Lock()
        self._answers: OrderedDict[Key, Future[Answer]] = OrderedDict()
        self._wanted: list[Key] = []
        self._is_busy = False

    def has(self, key: Key) -> bool:
        return (answer := self._answers.get(key)) is not None and answer.done()

    def known(self) -> list[tuple[Key, Answer]]:
        with self._lock:
            return [(key, each.result()) for key, each in self._answers.items() if each.done() and not each.exception()]

    def get(self, key: Key) -> Answer:
        """Whatever was only expected is dropped, so that this does not have to share the processors with it."""
        with self._lock:
            self._wanted = self._wanted if self.has(key) else []
        return self._answer(key)

    def expect(self, keys: Sequence[Key]) -> None:
        """Likeliest first."""
        with self._lock:
            self._wanted, was_busy, self._is_busy = list(keys), self._is_busy, True
        if not was_busy:
            threading.Thread(target=self._look_ahead, name="ahead", daemon=True).start()

    def _look_ahead(self) -> None:
        while True:
            with self._lock:
                self._is_busy = bool(self._wanted)
                if not self._is_busy:
                    return
                key = self._wanted.pop(0)
            with suppress(Exception):  # whoever asks for it will meet the error
                self._answer(key)

    def _answer(self, key: Key) -> Answer:
        with self._lock:
            answer = self._answers.setdefault(key, own := Future[Answer]())
            self._answers.move_to_end(key)
            while len(self._answers) > self._size:
                self._answers.popitem(last=False)
        if answer is own:
            try:
                own.set_result(self._work(key))
            except BaseException as error:
                own.set_exception(error)
                with self._lock:
                    self._answers.pop(key, None)
        return answer.result()
