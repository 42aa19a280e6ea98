"""The disk cache of compiled kernels, keyed on all the source that goes into them.

numba's own cache notices a change only in a kernel's own file, though the machine code also
contains the helpers and constants of other files. Here a kernel's files are named after a
fingerprint of its module and of all that this imports. The folder is still numba's choice:
`NUMBA_CACHE_DIR`, `__pycache__` or the user's cache, whichever first can be written to.
"""

import ast
import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from numba.core import caching

_CONSTANT_TYPES = (bool, int, float, str)
_FINGERPRINT_DIGITS = 16


class _Source(NamedTuple):
    """What one module adds to a fingerprint."""

    spec: object  # The import that this describes: reloading a module gives it a new one.
    digest: bytes  # Of its text, and of the values of the constants that it imports.
    imports: frozenset[str]  # Our modules from which it imports anything but constants.


# A file is read only once: if it is upgraded later, this process still runs the old code.
_sources: dict[str, _Source] = {}


def fingerprint(module_name: str) -> str:
    """Hash an imported module with all of ours that it imports at its top level, transitively.

    An imported number or string counts by its value alone, so that the use of `FOREVER` does not
    make the kernels depend on the whole model.
    """
    digests: dict[str, bytes] = {}
    pending = [module_name]
    while pending:
        if (name := pending.pop()) not in digests:
            source = _read_source(sys.modules[name])
            digests[name] = source.digest
            pending += source.imports
    whole = hashlib.sha256(b"".join(digests[name] for name in sorted(digests)))
    return whole.hexdigest()[:_FINGERPRINT_DIGITS]


def _read_source(module: ModuleType) -> _Source:
    known = _sources.get(module.__name__)
    if known and known.spec is module.__spec__:
        return known
    text = Path(module.__file__).read_bytes() if module.__file__ else b""
    digest, imports = hashlib.sha256(text), set()
    our_packages = {_top_package(module.__name__), _top_package(__name__)}
    for origin, value in _imported_values(module, text):
        if type(value) in _CONSTANT_TYPES:
            digest.update(f"{value!r}\n".encode())
        elif _top_package(origin) in our_packages and origin in sys.modules:
            imports.add(origin)
    _sources[module.__name__] = _Source(module.__spec__, digest.digest(), frozenset(imports))
    return _sources[module.__name__]


def _imported_values(module: ModuleType, text: bytes) -> Iterator[tuple[str, object]]:
    """Each value that a module imports at its top level, after the name of its source module."""
    for statement in ast.parse(text).body:
        if isinstance(statement, ast.Import):
            yield from ((alias.name, sys.modules.get(alias.name)) for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            relative = "." * statement.level + (statement.module or "")
            origin = resolve_name(relative, module.__package__)
            for alias in statement.names:
                value = getattr(sys.modules.get(origin), alias.name, None)
                yield value.__name__ if isinstance(value, ModuleType) else origin, value


def _top_package(module_name: str) -> str:
    return module_name.partition(".")[0]


class _KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """One kernel's files, named `<module>.<kernel>-<fingerprint>.<Python version>.*`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._source_file = Path(inspect.getfile(function))
        self._fingerprint = fingerprint(function.__module__)
        # A stamp inside the index would not do. numba unpickles an index before it compares the
        # stamp, which fails if a class has been renamed, and it writes the index before the code,
        # so another process could load old code under the new stamp.
        name = f"{self._source_file.stem}.{function.__qualname__}-{self._fingerprint}"
        python = f"{sys.implementation.cache_tag}{getattr(sys, 'abiflags', '')}"
        self._cache_file = caching.IndexDataCacheFile(
            self.cache_path, f"{name}.{python}", self._fingerprint
        )

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):  # A full disk is no reason not to run what has been compiled.
            self._delete_stale_files()
            super().save_overload(signature, result)

    def _delete_stale_files(self) -> None:
        """Delete the files of other versions of this module, and of modules that are gone."""
        for path in Path(self.cache_path).glob("*.nb[ic]*"):
            source_file = self._source_file.with_name(path.name.partition(".")[0] + ".py")
            is_outdated = source_file == self._source_file and self._fingerprint not in path.name
            if is_outdated or not source_file.exists():
                with suppress(OSError):
                    path.unlink()


def open_cache(function: Callable[..., Any]) -> Any:
    """The cache for a kernel, or one that keeps nothing if no folder can be written to."""
    try:
        return _KernelCache(function)
    except (RuntimeError, OSError):  # numba found no folder, or the source cannot be read.
        return caching.NullCache()
