"""How kernels are compiled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **options: Any) -> Function:
    """Compile on first use and cache beside the source, or in the user's cache folder where that is read-only."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function))
    except RuntimeError:  # no folder at all can be written
        return cast(Function, numba.njit(nogil=True, error_model="numpy", **options)(function))


def in_place(function: Function) -> Function:
    """A kernel that makes no array, and so need not count references to those that it hands to its steps."""
    return compiled(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A step of an `in_place` kernel. It becomes part of its caller, and cannot be called from Python."""
    options: dict[str, Any] = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


class _Compiling(event.Listener):
    def __init__(self, tell: Callable[[bool], None]) -> None:
        self._tell, self._depth = tell, 0  # numba compiles in one thread at a time

    def on_start(self, event: Any) -> None:
        self._depth += 1
        self._tell(True)

    def on_end(self, event: Any) -> None:
        self._depth -= 1
        self._tell(self._depth > 0)


@contextmanager
def telling_of_compiling(tell: Callable[[bool], None]) -> Iterator[None]:
    """`tell` hears, from any thread, whether a kernel is being compiled."""
    with event.install_listener("numba:compile", _Compiling(tell)):
        yield
