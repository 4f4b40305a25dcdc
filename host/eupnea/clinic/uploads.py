"""Dropped files, each closed as soon as it has arrived. Django's own handlers keep them all open."""

import tempfile
from pathlib import Path
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.core.files.uploadhandler import FileUploadHandler


class Dropped(UploadedFile):
    """A file in the scratch folder, which goes when its request ends."""

    def __init__(self, name: str) -> None:
        self.writer = tempfile.NamedTemporaryFile(delete=False)  # noqa: SIM115 (the handler closes it)
        self.path = Path(self.writer.name)
        super().__init__(self.writer, name)

    def close(self) -> None:
        try:
            self.writer.close()
        finally:
            self.path.unlink(missing_ok=True)


class ClosingHandler(FileUploadHandler):
    def new_file(self, field_name: str, file_name: str, *arguments: Any, **options: Any) -> None:
        self.file = Dropped(file_name)

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        try:
            self.file.writer.write(raw_data)
            self.file.writer.flush()
        except OSError:
            self.file.close()
            raise

    def file_complete(self, file_size: int) -> Dropped:
        self.file.writer.close()
        return self.file

    def upload_interrupted(self) -> None:
        if hasattr(self, "file"):
            self.file.close()
