"""The one way in which kernels are compiled."""

import hashlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

QUIET_VARIABLE = "ROBUST_FE_QUIET"

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordered sums let the loops vectorise; infinities and NaN keep their meaning.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}

_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
_EDITION = hashlib.sha256(_SOURCES).hexdigest()[:10]


class _Announcer(event.Listener):
    """Says once why the first fit is slow."""

    said = False

    def on_start(self, started: event.Event) -> None:
        ours = started.data["dispatcher"].py_func.__qualname__.endswith(_EDITION)
        if ours and not self.said and not os.environ.get(QUIET_VARIABLE):
            self.said = True
            message = "robust-fe: compiling this method, once; it can take half a minute."
            print(message, file=sys.stderr)

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: Function, **options: Any) -> Function:
    """Compile `function` on first use, and keep the machine code for later processes."""
    # numba notices edits to a kernel's own file only, not to the kernels that it calls. Its cache
    # is filed by name, so a name that follows all the kernels' sources can never be stale.
    function.__qualname__ += f"_{_EDITION}"
    options = _OPTIONS | options
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder can be written to
        return cast(Function, numba.njit(**options)(function))


def ordered_kernel(function: Function) -> Function:
    """A `kernel` whose sums keep their order, for a loop that both sums and stores.

    Such a loop is otherwise vectorised or not by where its arrays happen to lie in memory, so its
    last bit changes from run to run.
    """
    return kernel(function, fastmath={"contract"})
