"""The database as a file: bringing it up to date, and copying it while it is in use."""

import logging
import os
import sqlite3
import time
from contextlib import closing
from datetime import datetime
from pathlib import Path

from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor

from eupnea.clinic.folder import DataFolder
from eupnea.core.errors import InputError

_SIGNED_FOR_GOOD = (
    "CREATE TRIGGER IF NOT EXISTS signed_for_good BEFORE UPDATE ON clinic_version "
    "BEGIN SELECT RAISE(ABORT, 'a signed version cannot be changed'); END"
)
_SWITCH_TRIES = 200
_SWITCH_PAUSE_S = 0.02


def migrate(folder: DataFolder) -> None:
    """The recordings never change, so a copy of the database is all that an upgrade needs to be undone."""
    try:
        executor = MigrationExecutor(connection)
        applied = set(executor.loader.applied_migrations)
        if applied - executor.loader.graph.nodes.keys():
            raise InputError(f"{folder.path}: a later Eupnea has upgraded it; install that version")
        plan = executor.migration_plan(executor.loader.graph.leaf_nodes())
        if plan and applied:
            copy_database(folder, partial := folder.scratch / "before-upgrade")
            with partial.open("rb+") as file:
                os.fsync(file.fileno())
            partial.replace(folder.backups / f"before-upgrade-{datetime.now():%Y%m%d-%H%M%S}.sqlite3")
        last_numbers = _last_numbers() if applied else []
        executor.progress_callback = lambda step, *_: step == "apply_success" and _mend_tables(last_numbers)
        if plan:
            executor.migrate(executor.loader.graph.leaf_nodes(), plan)
        _mend_tables([])  # in case the last start was killed between a migration and its mending
        connection.cursor().execute("PRAGMA journal_mode=DELETE")  # or in the middle of a backup
    except (DatabaseError, sqlite3.Error) as error:
        raise InputError(f"{folder.database}: {error}; free some disk space, or restore a backup") from error


def is_up_to_date() -> bool:
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


def _last_numbers() -> list[tuple[int, str]]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT seq, name FROM sqlite_sequence")
        return cursor.fetchall()


def _mend_tables(last_numbers: list[tuple[int, str]]) -> None:
    """Put back what a table loses when a migration rebuilds it: its trigger, and the numbers it has used."""
    with connection.cursor() as cursor:
        if "clinic_version" in connection.introspection.table_names(cursor):
            cursor.execute(_SIGNED_FOR_GOOD)
        for row in last_numbers:
            cursor.execute("UPDATE sqlite_sequence SET seq = max(seq, %s) WHERE name = %s", row)


def copy_database(folder: DataFolder, target: Path) -> None:
    """Write the database as it stands at one moment, without keeping anyone from saving meanwhile.

    That takes a write-ahead log. It would keep erased rows, so there is one only while the copy is made.
    """
    target.unlink(missing_ok=True)
    with closing(sqlite3.connect(folder.database, timeout=30)) as source:
        _switch_journal(source, "WAL")
        try:
            source.execute("VACUUM INTO ?", [str(target.absolute())])
        finally:
            _switch_journal(source, "DELETE")


def _switch_journal(database: sqlite3.Connection, mode: str) -> None:
    """A copy is right in either mode, so it goes ahead even if the switch fails, as on a full disk."""
    for tries_left in reversed(range(_SWITCH_TRIES)):
        try:
            database.execute(f"PRAGMA journal_mode={mode}")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or not tries_left:
                logging.exception("the database's journal stays as it is")
                return
            time.sleep(_SWITCH_PAUSE_S)
