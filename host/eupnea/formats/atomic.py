"""Write a file so that a crash leaves the old one or the new one, never half of either."""

import os
import secrets
from pathlib import Path

from eupnea.errors import naming


def write_atomically(path: Path, content: str | bytes) -> None:
    partial = path.with_name(f".{secrets.token_hex(6)}.partial")
    with naming(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
