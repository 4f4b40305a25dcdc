"""The firmware's files, and what they become in a recorder's flash."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from subprocess import PIPE, STDOUT

from eupnea.core.errors import InputError, needing_extra

_BUNDLED = Path(__file__).with_name("bundled")  # in a wheel; a checkout has the folders at its top
_SOURCES = _BUNDLED if _BUNDLED.is_dir() else Path(__file__).parents[3]
MAKE_ROOM = _SOURCES / "firmware" / "recorder" / "make_room.py"


def board_file(name: str) -> Path:
    boards = {path.parent.name: path.with_name("board.py") for path in _SOURCES.glob("boards/*/package.json")}
    if name not in boards:
        raise InputError(f"there is no board {name!r}; choose from {', '.join(sorted(boards))}")
    return boards[name]


def compile_module(source: Path) -> bytes:
    with needing_extra("flash"):
        import mpy_cross

    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "module.mpy")
        arguments = ("-march=xtensawin", "-s", source.name, "-o", str(target), str(source))
        with mpy_cross.run(*arguments, stdout=PIPE, stderr=STDOUT, text=True) as compiler:
            complaint = compiler.communicate()[0]
        if compiler.returncode:
            raise InputError(f"{source}: mpy-cross cannot compile it ({complaint.strip()}); reinstall Eupnea")
        return target.read_bytes()


def installed_files(board: Path, compiler: Callable[[Path], bytes] = compile_module) -> dict[str, bytes]:
    """Each file by its path in flash. main.py stays source, because MicroPython boots no bytecode."""
    firmware = _SOURCES / "firmware"
    files = {
        f"lib/{source.relative_to(firmware).with_suffix('.mpy').as_posix()}": compiler(source)
        for source in sorted(firmware.glob("recorder/**/*.py"))
    }
    return files | {"lib/board.mpy": compiler(board), "main.py": (firmware / "main.py").read_bytes()}
