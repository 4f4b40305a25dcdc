"""Django's settings for one data folder."""

import logging
import re
import secrets
import tempfile
import traceback
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import urlsplit

import django
from django.conf import settings

from eupnea.clinic.folder import DataFolder
from eupnea.core.errors import InputError

HOST = "127.0.0.1"
OWN_NAMES = (HOST, "localhost")
IDLE_S = 15 * 60
MOST_NIGHT_BYTES = 500_000_000
MOST_UPLOAD_BYTES = 2_000_000_000
_PASSWORD_RULES = "django.contrib.auth.password_validation."


class _WithoutMessages(logging.Formatter):
    """An error's message may quote a name, so only its kind and its place are logged."""

    def format(self, record: logging.LogRecord) -> str:
        line = f"{self.formatTime(record)} {record.levelname} {record.name}"
        if record.exc_info and record.exc_info[0]:
            line += f" {record.exc_info[0].__name__}\n{''.join(traceback.format_tb(record.exc_info[2]))}"
        return line


def origin_of(address: str) -> str:
    """The address at which a proxy serves the clinic, as a browser writes it."""
    if not (found := re.fullmatch(r"(https://[a-z\d][a-z\d.-]*)(:\d{1,5})?/?", address.lower(), re.ASCII)):
        raise InputError(f"--address {address!r} is not of the form https://NAME or https://NAME:PORT")
    return found[1] + ("" if found[2] in (None, ":443") else found[2])


def configure(folder: DataFolder, card_folders: Sequence[Path] = (), address: str = "") -> None:
    """Once in a process. `card_folders` are watched as if they were cards. A proxy serves it at `address`."""
    folder.prepare()
    tempfile.tempdir = str(folder.scratch)
    settings.configure(
        DATA_FOLDER=folder,
        CARD_FOLDERS=card_folders,
        SECRET_KEY=folder.secret_key(),
        ADDRESS=address,
        FIRST_ACCOUNT_TOKEN=secrets.token_hex(8) if address else "",
        ALLOWED_HOSTS=[*OWN_NAMES, urlsplit(address).hostname] if address else OWN_NAMES,
        CSRF_TRUSTED_ORIGINS=[address] if address else [],
        CSRF_COOKIE_SECURE=bool(address),
        SESSION_COOKIE_SECURE=bool(address),
        INSTALLED_APPS=[
            "django.contrib.auth",
            "django.contrib.contenttypes",
            "django.contrib.sessions",
            "eupnea.clinic",
        ],
        MIDDLEWARE=[
            "eupnea.clinic.guard.sheltered",
            "eupnea.clinic.guard.with_room",
            "django.middleware.security.SecurityMiddleware",
            "django.middleware.common.CommonMiddleware",  # which refuses any other host name
            "django.contrib.sessions.middleware.SessionMiddleware",
            "django.contrib.auth.middleware.AuthenticationMiddleware",
            "django.contrib.messages.middleware.MessageMiddleware",
            "eupnea.clinic.guard.LoginGuard",
            "django.middleware.csrf.CsrfViewMiddleware",
        ],
        ROOT_URLCONF="eupnea.clinic.urls",
        DATABASES={
            "default": {
                "ENGINE": "django.db.backends.sqlite3",
                "NAME": folder.database,
                # No write-ahead log, which would keep erased rows.
                "OPTIONS": {
                    "transaction_mode": "IMMEDIATE",
                    "timeout": 30,
                    "init_command": "PRAGMA secure_delete=ON",
                },
            }
        },
        DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
        AUTH_USER_MODEL="clinic.Account",
        AUTH_PASSWORD_VALIDATORS=[
            {"NAME": _PASSWORD_RULES + "MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
            {"NAME": _PASSWORD_RULES + "CommonPasswordValidator"},
        ],
        SESSION_COOKIE_NAME="eupnea_session",
        SESSION_COOKIE_SAMESITE="Strict",
        SESSION_EXPIRE_AT_BROWSER_CLOSE=True,
        CSRF_COOKIE_NAME="eupnea_csrf",
        CSRF_FAILURE_VIEW="eupnea.clinic.pages.stale_form",
        MESSAGE_STORAGE="django.contrib.messages.storage.session.SessionStorage",
        DATA_UPLOAD_MAX_MEMORY_SIZE=20_000_000,
        DATA_UPLOAD_MAX_NUMBER_FILES=5000,
        DATA_UPLOAD_MAX_NUMBER_FIELDS=10_000,
        FILE_UPLOAD_HANDLERS=["eupnea.clinic.uploads.ClosingHandler"],
        APPEND_SLASH=False,
        USE_I18N=False,
        USE_TZ=False,
        TIME_ZONE=None,  # this computer's, as a recorder's clock is
        LOGGING={
            "version": 1,
            "disable_existing_loggers": False,
            "formatters": {"nameless": {"()": _WithoutMessages}},
            "handlers": {
                "file": {
                    "class": "logging.FileHandler",
                    "filename": folder.log,
                    "formatter": "nameless",
                    "level": "ERROR",
                }
            },
            "root": {"handlers": ["file"], "level": "ERROR"},
        },
    )
    django.setup()
