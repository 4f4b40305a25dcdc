"""The `eupnea` command."""

import gc
import os
import sys
from importlib import import_module

import click

from eupnea.cli.notice import notice
from eupnea.cli.pipes import guard_output, stdout_was_closed
from eupnea.core.errors import InputError
from eupnea.core.version import __version__

EXIT_UNUSABLE = 2
EXIT_INTERRUPTED = 130
_ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000  # the default spends a tenth of a run looking for cycles


_COMMANDS = {
    "For the clinician": ("clinic", "score", "trend", "export", "actigraphy"),
    "For the technician": ("sync", "flash", "bring-up", "verify", "recover"),
    "For the scientist": ("evaluate", "train"),
    "Experimental, and no basis for a diagnosis": ("awake", "breaths", "therapy"),
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for names in _COMMANDS.values() for name in names]

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, names in _COMMANDS.items():
            with formatter.section(title):
                formatter.write_dl([(f"{name:10}", _first_sentence(name)) for name in names])

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _command(cmd_name) if cmd_name in self.list_commands(ctx) else None


def _command(name: str) -> click.Command:
    module = name.replace("-", "_")
    return getattr(import_module(f"eupnea.cli.commands.{module}"), module)


def _first_sentence(name: str) -> str:
    return _command(name).get_short_help_str(limit=sys.maxsize).replace(" (experimental)", "")


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="eupnea")
def cli() -> None:
    """Screen for sleep apnea from a night's recording. Not a certified medical device."""


def main() -> None:
    # Threads cost these small sums more than they save, and a batch already has a process on each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    guard_output()
    try:
        status = cli.main(prog_name="eupnea", standalone_mode=False)
        if stdout_was_closed():
            notice("the program that read the output closed it early; the work was finished all the same")
        sys.exit(status)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
    except click.UsageError as error:
        notice(f"{error.format_message()} See '{error.ctx.command_path if error.ctx else 'eupnea'} --help'.")
    except InputError as error:
        notice(str(error))
    except OSError as error:
        notice(f"{error.filename or 'the output'}: {error.strerror or error}; check the disk and the path")
    except click.Abort:
        notice("interrupted")
        sys.exit(EXIT_INTERRUPTED)
    sys.exit(EXIT_UNUSABLE)
