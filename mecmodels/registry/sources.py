"""A user's module with the neighbours that it imports: to notice a change, and to send them to another machine."""

import ast
import hashlib
import pickletools
import shutil
import site
import sys
import sysconfig
import tempfile
import weakref
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

_LONGEST_PATH = 1000
_INSTALLED = [
    Path(folder).resolve()
    for folder in (
        *(folder for folder in site.getsitepackages() if folder != sys.prefix),  # Windows lists that too.
        site.getusersitepackages(),
        sysconfig.get_path("stdlib"),
        f"{sys.base_prefix}/DLLs",  # The compiled part of the standard library, on Windows.
    )
] + [Path(__file__).resolve().parents[1]]


@dataclass(frozen=True)
class Sources:
    root: Path
    files: dict[str, bytes]
    """By their paths within `root`."""

    @classmethod
    def of(cls, root: Path, *starts: Path) -> "Sources":
        return cls(root, {}).including(*starts)

    def including(self, *starts: Path) -> "Sources":
        """With these files too, and all that they import. No file is read twice."""
        root, files, waiting = self.root, dict(self.files), list(starts)
        while waiting:
            path = waiting.pop()
            if (name := path.relative_to(root).as_posix()) not in files:
                files[name] = path.read_bytes()
                waiting += [found for found in _imported(path, files[name], root) if found.is_file()]
        return Sources(root, files)

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr(sorted(self.files.items())).encode()).hexdigest()

    def module_names(self) -> list[str]:
        return [file.removesuffix(".py").removesuffix("/__init__").replace("/", ".") for file in self.files]

    def forget_modules(self) -> None:
        """So that the next import of one of these names reads a file again."""
        for name in self.module_names():
            if name != "__main__" and name in sys.modules and user_files([sys.modules[name]]):
                del sys.modules[name]

    def strings(self) -> set[str]:
        """The string literals in these files."""
        nodes = (node for content in self.files.values() for node in _nodes(content))
        return _possible_paths(node.value for node in nodes if isinstance(node, ast.Constant))

    def folder(self, keeper: object) -> Path:
        """The original one if it holds just these sources, so that data beside them is found; else a copy, which
        lasts as long as `keeper`."""
        with suppress(OSError):
            if all((self.root / name).read_bytes() == content for name, content in self.files.items()):
                return self.root
        copy = Path(tempfile.mkdtemp(prefix="mecmodels-"))
        weakref.finalize(keeper, shutil.rmtree, copy, ignore_errors=True)
        for name, content in self.files.items():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            (copy / name).write_bytes(content)
        return copy


def user_files(modules: Iterable[ModuleType]) -> dict[Path, list[Path]]:
    """The source files of those modules that are not installed, by the folder from which each is imported."""
    found = defaultdict(list)
    for module in modules:
        name, file = vars(module).get("__name__", ""), Path(vars(module).get("__file__") or "")
        if file.suffix == ".py" and file.is_file() and not is_installed(file := file.resolve()):
            depth = name.count(".") + (1 if file.stem == "__init__" else 0)
            found[file.parents[min(depth, len(file.parents) - 1)]].append(file)
    return dict(found)


def is_installed(file: Path) -> bool:
    """Whether the file belongs to Python or to an installed package, ours included."""
    return any(file.is_relative_to(folder) for folder in _INSTALLED)


def installed_packages() -> list[str]:
    """Their names and versions."""
    return sorted(path.name for folder in _INSTALLED for path in folder.glob("*.dist-info"))


def strings_in(payload: bytes) -> set[str]:
    """The strings in a pickle, with the literals of any code in it."""
    return _possible_paths(argument for _, argument, _ in pickletools.genops(payload))


def _possible_paths(values: Iterable[object]) -> set[str]:
    return {value for value in values if isinstance(value, str) and 0 < len(value) < _LONGEST_PATH}


def _nodes(content: bytes) -> list[ast.AST]:
    try:
        return list(ast.walk(ast.parse(content)))
    except (SyntaxError, ValueError):
        return []  # The import itself will say what is wrong.


def _imported(path: Path, content: bytes, root: Path) -> Iterator[Path]:
    """Every file within `root` that the import statements could mean."""
    package = path.parent.relative_to(root).parts
    modules = [package]
    for node in _nodes(content):
        if isinstance(node, ast.Import):
            modules += [tuple(alias.name.split(".")) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            modules += [
                (*base, *filter(None, (node.module or "").split(".")), alias.name) for alias in node.names
            ]
    for parts in modules:
        if parts[:1] == ("mecmodels",):
            continue
        for depth in range(1, len(parts) + 1):
            yield from (
                root.joinpath(*parts[:depth], "__init__.py"),
                root.joinpath(*parts[: depth - 1], f"{parts[depth - 1]}.py"),
            )
