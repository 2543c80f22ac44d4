"""Notices, inside a method's process, which files and environment variables the method reads.

Python's audit events show what Python code opens. What compiled code and other programs read is hidden, so a
method that uses them is marked `UNSEEN`, and its rows are never reused.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from enum import IntEnum
from functools import cache, wraps
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple

from mecmodels.core.deadline import preparation
from mecmodels.core.runtime.child import Send
from mecmodels.harness.run.inputs import UNSEEN, state_of
from mecmodels.registry.sources import is_installed

_MOST_INPUTS = 100
_DEVICES = ("/dev/null", "/dev/urandom", "/dev/random", "/dev/tty", "/dev/std", "/proc/", "/sys/", "\\\\.\\")
_STARTS_A_PROGRAM = {
    *("subprocess.Popen", "os.system", "os.exec", "os.posix_spawn", "os.spawn", "os.fork"),
    *("os.startfile", "_winapi.CreateProcess"),
}
_SPAWNERS = {"multiprocessing.popen_spawn_posix", "multiprocessing.popen_forkserver"}
"""They raise no audit event, and are imported only to start a process, as `multiprocessing` does on macOS."""
_COMPILED_READERS = {
    *("catboost", "cv2", "h5py", "lightgbm", "matlab", "netCDF4", "onnxruntime", "polars"),
    *("pyarrow.parquet", "safetensors", "tables", "tensorflow", "tensorstore", "xgboost"),
}
_PASS_VARIABLES_ON = {__name__, "os", "posixpath", "ntpath", "string", "collections.abc", "_collections_abc"}
_IMPORTERS = ("importlib", "_frozen_importlib")
_HOUSEKEEPING = (
    *("importlib._bootstrap", "importlib.metadata", "_frozen_importlib", "zipimport"),
    *("ctypes.util", "linecache", "platform", "tempfile", "numba.", "mecmodels.kernels.jit"),
)
"""Modules that read on their own account, not the method's."""


class _Use(IntEnum):
    NAMED = 1
    LOOKED_FOR = 2
    READ = 3


class _File(NamedTuple):
    name: str
    """As an input."""
    use: _Use
    stamp: tuple[int, ...] | None
    """Changes with the file, and is quicker to take than a hash."""


class Watcher:
    """Sends `(name, state)` for each input, and `(name, None)` for one that turns out to be an output."""

    def __init__(self, send: Send, original_folders: Mapping[Path, Path], sources: Iterable[Path]) -> None:
        """`original_folders` maps each folder that holds the method here to the user's own."""
        self._send, self._original_folders = send, original_folders
        self._process_id, self._start_folder = os.getpid(), Path.cwd()
        self._busy = threading.local()
        self._sources = set(sources)
        """No inputs, since the method's fingerprint covers them."""
        self._states: dict[str, str] = {}
        self._files: dict[Path, _File] = {}
        self._outputs: dict[Path, _Use] = {}
        """The files that it writes, each with the strongest use that still leaves it an output."""

    def start(self) -> None:
        sys.addaudithook(self._on_event)
        sys.meta_path.append(self)
        # Looking for a file, and reading a variable, raise no audit event.
        os.stat = _observed(os.stat, self._on_stat)
        os.lstat = _observed(os.lstat, self._on_stat)
        for name in ("exists", "lexists", "isfile"):  # On Windows, these go round `os.stat`.
            setattr(os.path, name, _observed(getattr(os.path, name), self._on_stat))
        environment = type(os.environ)
        environment.__getitem__ = _observed(environment.__getitem__, self._on_variable)  # type: ignore[method-assign]

    def note_named(self, words: Iterable[str]) -> None:
        """Count the files that these words name, in case compiled code opens them."""
        with self.unobserved():
            for word in words:
                for path in (Path(word), *(folder / word for folder in self._original_folders)):
                    with suppress(OSError, ValueError):
                        if path.is_file():
                            self._note_file(path, _Use.NAMED)

    def note_module(self, path: Path) -> None:
        with self.unobserved():
            if path.suffix == ".py":
                self._note_file(path, _Use.READ)
            else:
                self._note(UNSEEN, "it loads compiled code of its own")

    def find_spec(self, name: str, folders: Sequence[str] | None, *_: object) -> None:
        """As the last of Python's finders, this hears of each import that fails. The module may appear later."""
        with self.unobserved():
            callers = (
                frame for frame in _frames() if not _module_of(frame).startswith((__name__, *_IMPORTERS))
            )
            if (caller := next(callers, None)) and _is_users(caller.f_code.co_filename):
                stem = name.rpartition(".")[2]
                for folder in folders or sys.path:
                    for file in (f"{stem}.py", f"{stem}/__init__.py"):
                        self._note_file(Path(folder, file), _Use.READ)

    def _on_event(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "import" and arguments[0] in _COMPILED_READERS:
            self._note(UNSEEN, f"it uses {arguments[0]}, which reads files out of our sight")
        elif event == "open":
            self._if_by_the_method(self._on_open, arguments[0], arguments[2])
        elif event in ("os.listdir", "os.scandir"):
            self._if_by_the_method(self._on_open, arguments[0] or ".", os.O_RDONLY)
        elif event == "import" and arguments[0] in _SPAWNERS:
            self._note(UNSEEN, "it starts another process")
        elif event in _STARTS_A_PROGRAM:
            self._if_by_the_method(self._note, UNSEEN, "it starts another process")
        elif event == "socket.connect" or (event == "sqlite3.connect" and arguments[0] != ":memory:"):
            self._if_by_the_method(self._note, UNSEEN, "it opens a connection")
        elif event == "ctypes.dlopen" and not is_installed(Path(str(arguments[0]))):
            self._if_by_the_method(self._note, UNSEEN, "it loads compiled code of its own")

    def _on_open(self, file: object, flags: int) -> None:
        if (path := _as_path(file)) is None:
            return
        if not flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
            self._note_file(path, _Use.READ)
            return
        # A log is looked for, to give it a header. Another file may be made only because it is missing.
        whole, harmless = _absolute(path), _Use.LOOKED_FOR if flags & os.O_APPEND else _Use.NAMED
        self._outputs[whole] = harmless
        if (known := self._files.get(whole)) and known.use <= harmless:
            del self._files[whole]
            self._states.pop(known.name, None)
            self._send((known.name, None))

    def _on_stat(self, file: object = None, *_: object) -> None:
        if (path := _as_path(file)) is not None:
            self._if_by_the_method(self._on_looking_for, path)

    def _on_looking_for(self, path: Path) -> None:
        if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises for some names)
            self._note_file(path, _Use.LOOKED_FOR)

    def _on_variable(self, _: object, name: object) -> None:
        if isinstance(name, str):
            self._if_by_the_method(self._note_variable, name)

    def _note_variable(self, name: str) -> None:
        """Libraries read many variables that change from login to login, so only the user's code counts."""
        caller = next((frame for frame in _frames() if _module_of(frame) not in _PASS_VARIABLES_ON), None)
        if caller and _is_users(caller.f_code.co_filename):
            self._note(f"${name}", state_of(f"${name}"))

    def _if_by_the_method(self, action: Callable[..., None], *arguments: object) -> None:
        if getattr(self._busy, "now", False) or os.getpid() != self._process_id:
            return
        with self.unobserved():
            for frame in _frames():
                if _module_of(frame).startswith(_HOUSEKEEPING):
                    if not _is_users(frame.f_code.co_filename):
                        return
                elif _is_users(frame.f_code.co_filename):
                    break
            action(*arguments)

    def _note_file(self, path: Path, use: _Use) -> None:
        whole = _absolute(path)
        if whole in self._sources or is_installed(whole) or str(whole).startswith(_DEVICES):
            return
        if whole in self._outputs and use <= self._outputs[whole]:
            return
        if len(self._files) > _MOST_INPUTS:
            self._note(UNSEEN, f"it reads more than {_MOST_INPUTS} files")
            return
        known = self._files.get(whole)
        name, stamp = known.name if known else self._name_of(path), _stamp(whole)
        self._files[whole] = _File(name, max(use, known.use) if known else use, stamp)
        if known is None or known.stamp != stamp:
            with preparation:
                self._note_state(name, whole)

    def _note_state(self, name: str, path: Path) -> None:
        state = state_of(str(path))
        if state == "absent" and self._files[path].stamp is not None:
            self._note(UNSEEN, f"it reads {name}, which is no regular file")
        elif self._states.get(name, state) != state:
            self._note(UNSEEN, f"{name} changed while it ran")
        else:
            self._note(name, state)

    def _name_of(self, path: Path) -> str:
        """A relative path stays relative, since it means another file when run from another folder."""
        if not path.is_absolute() and Path.cwd() == self._start_folder:
            return os.path.join(os.curdir, path)  # noqa: PTH118 (Path drops the dot, and "$x" is a variable)
        whole = _absolute(path)
        for here, original in self._original_folders.items():
            if whole.is_relative_to(here):
                return str(original / whole.relative_to(here))
        return str(whole)

    def _note(self, name: str, state: str) -> None:
        if name not in self._states and os.getpid() == self._process_id:
            self._states[name] = state
            self._send((name, state))

    @contextmanager
    def unobserved(self) -> Iterator[None]:
        before, self._busy.now = getattr(self._busy, "now", False), True
        try:
            yield
        finally:
            self._busy.now = before


def _observed(function: Callable[..., Any], observer: Callable[..., None]) -> Any:
    @wraps(function)
    def observed(*arguments: Any, **keywords: Any) -> Any:
        observer(*arguments)
        return function(*arguments, **keywords)

    for abilities in (os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks):
        if function in abilities:
            abilities.add(observed)
    return observed


def _frames() -> Iterator[FrameType]:
    """From the innermost outwards."""
    frame: FrameType | None = sys._getframe()
    while frame:
        yield frame
        frame = frame.f_back


def _module_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))


@cache
def _is_users(file_name: str) -> bool:
    return not file_name.startswith("<frozen") and not is_installed(Path(os.path.realpath(file_name)))


def _as_path(file: object) -> Path | None:
    """None for a file descriptor."""
    return Path(os.fsdecode(file)) if isinstance(file, str | bytes | os.PathLike) else None


def _absolute(path: Path) -> Path:
    """Links are kept, so that one that is pointed elsewhere counts as a change."""
    return Path(os.path.abspath(path))  # noqa: PTH100


def _stamp(path: Path) -> tuple[int, ...] | None:
    try:
        facts = path.stat()
    except (OSError, ValueError):
        return None
    return facts.st_ino, facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns
