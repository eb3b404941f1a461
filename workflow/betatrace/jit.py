"""Numba compilation, stored in our own cache.

Numba's store keeps a shared index that parallel jobs can corrupt, loads damaged files unchecked, and misses
edits to a function's callees in other modules.
"""

import inspect
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import caching, serialize

from betatrace import cache
from betatrace.fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])


class _Cache(caching.NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def _key(self, signature: Any, codegen: Any) -> str:
        source = fingerprint(Path(inspect.getfile(self._function)))
        return repr((self._function.__name__, source, signature, codegen.magic_tuple(), numba.__version__, sys.version))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        stored = cache.load(self._key(sig, target_context.codegen()))
        if stored is None:
            return None
        target_context.refresh()
        return numba.core.compiler.CompileResult._rebuild(target_context, *pickle.loads(stored))

    def save_overload(self, sig: Any, data: Any) -> None:
        cache.store(self._key(tuple(data.signature.args), data.codegen), serialize.dumps(data._reduce()))


def jit(function: Function) -> Function:
    # Fused multiply-add is the only liberty taken: NaN and infinity keep their meaning.
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", fastmath={"contract"})(function)
    dispatcher._cache = _Cache(function)
    return dispatcher
