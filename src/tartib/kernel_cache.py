"""How our kernels' machine code is kept on disk and loaded again.

Numba's own cache costs half a second in every process, misses changes outside a kernel's own file,
reads no folder that it cannot write, and trusts whatever files it finds. Mending that takes its
private classes, so pyproject.toml allows only the versions of Numba that the tests have run with.
"""

# mypy: allow-subclassing-any
from __future__ import annotations

import hashlib
import logging
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

logger = logging.getLogger(__name__)


def cached(compiled: Any) -> Any:
    """Keep a dispatcher's machine code on disk, and say so when it must be compiled."""
    if not hasattr(compiled, "py_func"):  # The JIT is disabled.
        return compiled
    compiled._cache = _KernelCache(compiled.py_func)
    compiled._compiler.compile = partial(_announced, compiled._compiler.compile)
    return compiled


def is_cached(compiled: Any) -> bool:
    """Whether a kernel has machine code on disk, as far as we can tell without loading it."""
    cache = getattr(compiled, "_cache", None)
    return cache is None or cache.has_entries()


def can_be_cached(compiled: Any) -> bool:
    """Whether there is a folder to write a kernel's machine code to."""
    cache = getattr(compiled, "_cache", None)
    return cache is not None and any(type(folder) is _WritableCache for folder in cache._folders)


def _announced(compile: Callable[..., Any], *signature: Any) -> Any:
    _announce()
    return compile(*signature)


@cache
def _announce() -> None:
    logger.info("compiling for this machine, once; `tartib warm-up` does all of it ahead")


class _KernelCache(caching.NullCache):
    """Reads from the first folder that can be written, and then from the package's own.

    The second serves an image that was warmed by one user and is run by another, or read-only.
    """

    def __init__(self, function: Callable[..., object]) -> None:
        self._function = function

    @cached_property
    def _folders(self) -> list[_WritableCache]:
        folders = []
        for kind in (_WritableCache, _PackageCache):
            with suppress(RuntimeError):  # No folder can be written, or there are no sources.
                folders.append(kind(self._function))
        return folders

    def has_entries(self) -> bool:
        return any(folder.has_entries() for folder in self._folders)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Load without setting up the compiler, which imports most of Numba and SciPy's BLAS."""
        rtsys.initialize(context)
        for folder in self._folders:
            with suppress(OSError):
                if found := folder._load_overload(signature, context):
                    return found
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        for folder in self._folders[:1]:
            with suppress(OSError):  # A full disk costs the next run its time, and no more.
                folder.save_overload(signature, result)


class _Stamped:
    """A locator whose entries go stale with any source that they were compiled from."""

    def __init__(self, function: Callable[..., object], path: str) -> None:
        super().__init__(function, path)  # type: ignore[call-arg]
        self._module = function.__module__

    def get_source_stamp(self) -> bytes:
        # The last word keeps a release that does not seal its entries from reading these.
        return _stamp(self._module) + repr(numba.config.BOUNDSCHECK).encode() + b"sealed"


@cache
def _stamp(module: str) -> bytes:
    """A hash of a module's source, its constants, and the compiled code that it imports."""
    names = vars(sys.modules[module])
    digest = hashlib.sha256(Path(names["__file__"]).read_bytes())
    for value in names.values():
        if hasattr(type(value), "get_call_template") and value.py_func.__module__ != module:
            digest.update(_stamp(value.py_func.__module__))
        elif _is_constant(value):
            digest.update(repr(value).encode())
    return digest.digest()


def _is_constant(value: object) -> bool:
    if isinstance(value, tuple):
        return all(isinstance(part, str) or _is_constant(part) for part in value)
    return isinstance(value, int | float)


class _ChosenFolder(_Stamped, caching.UserProvidedCacheLocator):
    pass


class _PackageFolder(_Stamped, caching.InTreeCacheLocator):
    pass


class _HomeFolder(_Stamped, caching.UserWideCacheLocator):
    pass


class _ReadOnlyPackageFolder(_PackageFolder):
    def ensure_cache_path(self) -> None:
        pass


class _SealedFiles(caching.IndexDataCacheFile):
    """Keeps each entry with a checksum of its code and of what that was compiled from.

    Numba writes an index and then the code. After a full disk, a kill or a race between two jobs,
    the index may name an older kernel's file. Such an entry counts as missing and is written anew.
    """

    def save(self, key: Any, data: Any) -> None:
        code = self._dump(data)
        super().save(key, (self._seal(key, code), code))

    def load(self, key: Any) -> Any:
        try:
            seal, code = super().load(key)
            return pickle.loads(code) if seal == self._seal(key, code) else None
        except Exception:  # There is no entry, or a damaged one, on which pickle raises any kind.
            return None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:
            return {}

    def _seal(self, key: Any, code: bytes) -> bytes:
        origin = repr((self._version, self._source_stamp, key))
        return hashlib.sha256(origin.encode() + code).digest()


class _WritableCache(caching.FunctionCache):
    class _impl_class(caching.CompileResultCacheImpl):
        _locator_classes = (_ChosenFolder, _PackageFolder, _HomeFolder)

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _SealedFiles

    def has_entries(self) -> bool:
        machine = cpu_target.target_context.codegen().magic_tuple()
        return any(key[1] == machine for key in self._cache_file._load_index())


class _PackageCache(_WritableCache):
    class _impl_class(caching.CompileResultCacheImpl):
        _locator_classes = (_ReadOnlyPackageFolder,)
