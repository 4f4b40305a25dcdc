"""Write files so that a failure leaves the old ones or the new ones, never a half or a mixture."""

import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from eupnea.core.errors import InputError, naming


def write_atomically(path: Path, content: str | bytes) -> None:
    write_together({path: content})


def write_together(contents: Mapping[Path, str | bytes | None]) -> None:
    """Replace all of the files, in their order, or none. A content of None deletes its file.

    Windows refuses to replace a file that a spreadsheet holds open, and only the attempt shows that.
    """
    with ExitStack() as tidying, ExitStack() as undoing:
        for folder in dict.fromkeys(path.parent for path in contents):
            if not folder.exists():
                undoing.callback(_remove_if_empty, folder)
            make_folder(folder)
        undoing.callback(tidying.close)  # a new folder is empty only without the spare files
        new, old = dict[Path, Path](), dict[Path, Path]()
        for i, (path, content) in enumerate(contents.items(), 1):
            with _writing(path):
                if content is not None:
                    new[path] = _spare_beside(path, tidying)
                    _write_through(new[path], content)
                if path.exists() and i < len(contents):  # after the last, nothing can fail
                    old[path] = _spare_beside(path, tidying)
                    shutil.copy2(path, old[path])
        for path in contents:
            with _writing(path):
                if path in new:
                    new[path].replace(path)
                else:
                    path.unlink(missing_ok=True)
            undoing.callback(_restore, path, old.get(path))
        undoing.pop_all()


def make_folder(folder: Path) -> None:
    with naming(folder):
        if folder.is_file():
            raise InputError("it is a file, and a folder is needed; choose another name")
        folder.mkdir(parents=True, exist_ok=True)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be written ({error.strerror}); close it in other programs, or write elsewhere"
        ) from error


def _spare_beside(path: Path, tidying: ExitStack) -> Path:
    spare = path.with_name(f".{secrets.token_hex(6)}.partial")
    tidying.callback(_discard, spare)
    return spare


def _discard(spare: Path) -> None:
    if spare.exists():
        spare.chmod(0o600)  # Windows does not delete the copy of a read-only file
        spare.unlink()


def _write_through(path: Path, content: str | bytes) -> None:
    with path.open("xb") as file:
        file.write(content.encode() if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())


def _restore(path: Path, copy: Path | None) -> None:
    if copy:
        copy.replace(path)
    else:
        path.unlink(missing_ok=True)


def _remove_if_empty(folder: Path) -> None:
    if folder.is_dir() and not any(folder.iterdir()):
        folder.rmdir()
