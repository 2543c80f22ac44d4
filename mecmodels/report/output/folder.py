"""The report's files in an output folder. A file is replaced or removed only if it is just as we wrote it."""

import hashlib
import json
import re
from contextlib import suppress
from pathlib import Path

from mecmodels.core.errors import Denied, warn
from mecmodels.core.files import make_folder, naming, numbered, write_whole

BOOKKEEPING = ".mecmodels"
"""The subfolder for our own notes."""

_SUMMARY_HEADER = rb"problem,measure,method,runs,skipped,mean_gap,mean_gap_low,"
_FIGURE = r"figures/(\d+-)?[a-z-]+-(gaps|size|profile|sweep-\d+-\d+)\.(svg|pdf)"
_UNLISTED_FILES = {
    r"summary\.csv": _SUMMARY_HEADER + rb".*",
    r"sweep\.csv": rb"study,point," + _SUMMARY_HEADER + rb".*",
    r"summary\.tex": rb"(% Needs \\usepackage\{booktabs\}\.\n.*\\end\{table\}\n)?",
    r"report\.html": rb"<!doctype html>.*<title>Gaps to the optimum</title>.*</html>\s*",
    _FIGURE: rb".*Matplotlib.*",
}
"""Version 0.1.0 kept no list of its files, so these are known by their names and their looks."""


class ReportFolder:
    """Collects the files of one report, and then puts them in the place of the last one's."""

    def __init__(self, folder: Path, had_rows: bool) -> None:
        self._folder, self._list = folder, folder / BOOKKEEPING / "files.json"
        self._hashes = self._read_list()
        """For each file, the hashes of what we may have left in it."""
        self._staged: dict[str, bytes] = {}
        if had_rows and not self._list.exists():
            self._set_aside_unlisted_files()

    def add(self, name: str, content: bytes) -> Path:
        """Return where the file will be: under another name, if a file of the user's has this one."""
        free = next(other for other in numbered(name) if self._may_write(other, content))
        if free != name:
            why = "cannot be read" if self._is_unreadable(name) else "is not as we wrote it"
            warn(f"{self._folder / name}: {why}, so it stays; ours is {free}")
        self._staged[free] = content
        return self._folder / free

    def write(self, remove_others: bool) -> dict[Path, Path]:
        """Return where each file is, by where it was to be: these differ if another program holds the old one."""
        places = {name: self._put(name, content) for name, content in self._staged.items()}
        others = {name: hashes for name, hashes in self._hashes.items() if name not in places.values()}
        if remove_others:
            others = {name: hashes for name, hashes in others.items() if not self._removed(name)}
        self._write_list(others | {places[name]: [_hash(content)] for name, content in self._staged.items()})
        return {self._folder / name: self._folder / place for name, place in places.items()}

    def _put(self, name: str, content: bytes) -> str:
        names = (other for other in numbered(name) if other == name or other not in self._staged)
        while True:
            path = self._folder / (free := next(other for other in names if self._may_write(other, content)))
            # The list comes first, so that a kill leaves no file of ours unlisted.
            self._hashes.setdefault(free, []).append(_hash(content))
            self._write_list(self._hashes)
            try:
                if _content(path) != content:
                    write_whole(path, content)
            except Denied:
                if not path.exists():
                    raise
                continue
            if free != name:
                warn(f"{self._folder / name}: is open in another program, so it is out of date; see {free}")
            return free

    def _removed(self, name: str) -> bool:
        """Whether no file of ours is left under this name."""
        if not self._is_ours(name):
            return not self._is_unreadable(name)
        try:
            (self._folder / name).unlink()
        except PermissionError:
            if name not in self._staged:
                warn(f"{self._folder / name}: is open in another program, and is not part of this report")
            return False
        return True

    def _is_unreadable(self, name: str) -> bool:
        path = self._folder / name
        return path.is_file() and not path.is_symlink() and _content(path) is None

    def _may_write(self, name: str, content: bytes) -> bool:
        path = self._folder / name
        if not path.exists() and not path.is_symlink():
            return True
        return self._is_ours(name) or _content(path) == content

    def _is_ours(self, name: str) -> bool:
        content = _content(self._folder / name)
        return content is not None and _hash(content) in self._hashes.get(name, [])

    def _set_aside_unlisted_files(self) -> None:
        """They are moved, not replaced, since an edit to one need not show."""
        for path in [*self._folder.glob("*"), *self._folder.glob("figures/*")]:
            name = path.relative_to(self._folder).as_posix()
            looks = next(
                (looks for names, looks in _UNLISTED_FILES.items() if re.fullmatch(names, name)), None
            )
            if looks is None or (content := _content(path)) is None:
                continue
            target = self._folder / "earlier" / name
            if re.fullmatch(looks, content, re.DOTALL) and not target.exists():
                with suppress(Denied), naming(target):
                    make_folder(target.parent)
                    path.rename(target)

    def _read_list(self) -> dict[str, list[str]]:
        try:
            return {name: list(hashes) for name, hashes in json.loads(self._list.read_bytes()).items()}
        except (OSError, ValueError, TypeError, AttributeError):
            return {}

    def _write_list(self, hashes: dict[str, list[str]]) -> None:
        with suppress(Denied):  # An unlisted file is taken for the user's, which loses nothing.
            write_whole(self._list, json.dumps(hashes, indent=1).encode())


def _content(path: Path) -> bytes | None:
    """None for a link, a folder, or what cannot be read."""
    try:
        return path.read_bytes() if path.is_file() and not path.is_symlink() else None
    except OSError:
        return None


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]
