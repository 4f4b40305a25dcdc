"""A command as a person pastes it into this computer's shell, in which every word stays text."""

import os
import re
import shlex
from collections.abc import Iterable


def command_line(words: Iterable[str], *, windows: bool = os.name == "nt") -> str:
    return " ".join(map(_for_powershell if windows else shlex.quote, words))


def _for_powershell(word: str) -> str:
    if re.fullmatch(r"--[a-z-]+|\w[\w.:\\/=-]*", word, re.ASCII):
        return word
    # PowerShell takes curly quotes for straight ones.
    return "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", word) + "'"
