"""Output that outlives its reader, so that `eupnea ... | head` does not end the work half done."""

import errno
import io
import sys
from typing import Any, TextIO


class _Pipe(io.FileIO):
    """Once its reader has gone, it notes that and drops what it is given."""

    reader_has_gone = False

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # the second is how Windows says so
                raise
            self.reader_has_gone = True
            return len(data)


def guard_output() -> None:
    sys.stdout, sys.stderr = _guarded(sys.stdout), _guarded(sys.stderr)


def stdout_was_closed() -> bool:
    pipe = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
    return isinstance(pipe, _Pipe) and pipe.reader_has_gone


def _guarded(stream: TextIO) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.reconfigure(errors="backslashreplace")  # a Windows pipe cannot encode every file name
    if stream.seekable() or stream.isatty():
        return stream
    pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(pipe, stream.encoding, stream.errors, line_buffering=True)
