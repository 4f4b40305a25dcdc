"""A real Caddy in front of a clinic, on loopback alone."""

import os
import re
import shutil
import socket
import ssl
import subprocess
from contextlib import contextmanager
from http.client import HTTPSConnection
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import HTTPSHandler

import pytest

from clinics import Visitor, wait_until

MANUAL = Path(__file__).parents[1] / "docs" / "clinician" / "desks.md"
KEPT_TO_ITSELF = "admin off\nskip_install_trust\nauto_https disable_redirects\ndefault_bind 127.0.0.1"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def _any_certificate():
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context


def _answers(address):
    try:
        with socket.create_connection(("127.0.0.1", urlsplit(address).port)) as plain:
            _any_certificate().wrap_socket(plain, server_hostname="localhost").close()
    except OSError:
        return False
    return True


@contextmanager
def caddy(folder, address, clinic, rewriting=""):
    """Serve the clinic at `address` with the manual's configuration. `rewriting` is added to its proxy."""
    if not shutil.which("caddy"):
        pytest.skip("there is no Caddy on PATH")
    site = re.search(r"^    https://.*?^    }", MANUAL.read_text(), re.DOTALL | re.MULTILINE)[0]
    site = site.replace("https://sleep.example.org", address)
    site = site.replace("127.0.0.1:8765", f"{urlsplit(clinic.address).netloc} {{\n{rewriting}\n}}")
    folder.mkdir()
    (folder / "Caddyfile").write_text(f"{{\n{KEPT_TO_ITSELF}\n}}\n{site}\n")
    own_home = os.environ | dict.fromkeys(("HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME"), str(folder))
    with subprocess.Popen(["caddy", "run"], cwd=folder, env=own_home) as process:
        try:
            wait_until(lambda: process.poll() is not None or _answers(address))
            assert process.poll() is None
            yield
        finally:
            process.kill()


def visitor_at(desk, clinic, address):
    """A visitor who comes through the proxy from `desk`, which is an address on loopback."""

    class FromDesk(HTTPSHandler):
        def https_open(self, request):
            return self.do_open(
                HTTPSConnection, request, context=_any_certificate(), source_address=(desk, 0)
            )

    return Visitor(clinic, FromDesk(), address=address)
