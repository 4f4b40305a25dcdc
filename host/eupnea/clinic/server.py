"""Starting the application, and what can be done to its folder from the command line."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.handlers.wsgi import WSGIHandler
from django.db import DatabaseError, connection
from filelock import FileLock, Timeout
from waitress.server import create_server

from eupnea.clinic import room
from eupnea.clinic.backup import between_backups, damage_in_words, remove_half_made, write_backup
from eupnea.clinic.database import is_up_to_date, migrate
from eupnea.clinic.folder import DataFolder
from eupnea.clinic.setup import HOST, MOST_UPLOAD_BYTES, configure, origin_of
from eupnea.core.errors import InputError

_AT_THE_COMMAND_LINE = "the command line"
_MOST_BUFFERED_BYTES = 64_000_000
"""Waitress would pass a larger answer through a file, and a study's page must open on a full disk."""
_BEHIND_A_PROXY = {"trusted_proxy": HOST, "trusted_proxy_headers": {"x-forwarded-for", "x-forwarded-proto"}}


@contextmanager
def opened(folder: DataFolder, card_folders: Sequence[Path] = (), address: str = "") -> Iterator[None]:
    """Up to date, and rid of whatever a killed process left half done."""
    configure(folder, card_folders, address)
    from eupnea.clinic import archive  # models load only once Django is configured

    try:
        lock = FileLock(folder.lock).acquire(timeout=0)
    except Timeout as error:
        raise InputError(
            f"{folder.path}: the clinic is running already; use its page, or stop it first"
        ) from error
    with lock:
        with between_backups(folder):
            folder.empty_scratch()
            remove_half_made(folder.backups)
            migrate(folder)
        archive.sweep()
        room.keep()
        yield


def serve(
    folder: DataFolder,
    port: int,
    card_folders: Sequence[Path],
    on_ready: Callable[[str], object],
    address: str = "",
) -> None:
    """`on_ready` is given the address on this computer. A proxy here may serve other desks at `address`."""
    with opened(folder, card_folders, address and origin_of(address)):
        from eupnea.clinic import filing, safekeeping, worker

        try:
            server = create_server(
                WSGIHandler(),
                host=HOST,
                port=port,
                threads=6,
                max_request_body_size=2 * MOST_UPLOAD_BYTES,
                outbuf_overflow=_MOST_BUFFERED_BYTES,
                asyncore_use_poll=True,
                ident=None,
                **(_BEHIND_A_PROXY if address else {}),
            )
        except OSError as error:
            raise InputError(
                f"port {port} cannot be used ({error.strerror}); choose another with --port"
            ) from error
        worker.start()
        safekeeping.start()
        filing.start()
        on_ready(f"http://{HOST}:{getattr(server, 'effective_port', port)}/")
        connection.close()
        server.run()


def first_account_token() -> str:
    """What the running clinic asks of whoever makes its first account, or nothing if it asks none."""
    from eupnea.clinic.models import Account

    return "" if Account.objects.exists() else settings.FIRST_ACCOUNT_TOKEN


def _configure_existing(folder: DataFolder) -> None:
    if not folder.database.exists():
        raise InputError(f"{folder.path}: there is no clinic here; check --data")
    configure(folder)


def back_up(folder: DataFolder, target: Path) -> list[str]:
    """Write a backup. Gives what its maker should know, as sentences."""
    _configure_existing(folder)
    from eupnea.clinic import safekeeping
    from eupnea.clinic.models import record

    if target.exists():
        raise InputError(f"{target}: it exists already; give the backup a new name")
    with between_backups(folder):
        damaged = write_backup(folder, target)
        remarks = [damage_in_words(damaged)] if damaged else []
        try:
            if is_up_to_date():
                safekeeping.note(target.absolute(), damaged, _AT_THE_COMMAND_LINE)
            else:
                record(_AT_THE_COMMAND_LINE, "made a backup")
        except DatabaseError as error:
            remarks.append(f"The backup is whole, but the clinic could not note that it was made ({error}).")
    return remarks


def reset_password(folder: DataFolder, username: str, ask: Callable[[], str]) -> None:
    """Whoever can read the folder can read the records anyway."""
    _configure_existing(folder)
    from django.contrib.auth.password_validation import validate_password

    from eupnea.clinic.guard import forget_failures
    from eupnea.clinic.models import Account, record

    if (account := Account.objects.filter(username=username).first()) is None:
        known = ", ".join(Account.objects.values_list("username", flat=True))
        remedy = f"choose from {known}" if known else "start the clinic to create the first one"
        raise InputError(f"there is no account {username!r}; {remedy}")
    try:
        validate_password(password := ask())
    except ValidationError as error:
        raise InputError(" ".join(error.messages)) from error
    room.keep()
    account.set_password(password)
    account.save()
    forget_failures(username)
    record(_AT_THE_COMMAND_LINE, f"reset the password of {username}")
