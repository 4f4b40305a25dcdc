"""The clinic as its command starts it, and a visitor without a browser."""

import io
import json
import re
import sqlite3
import subprocess
import sys
import time
import zipfile
from contextlib import closing
from dataclasses import dataclass
from html import unescape
from http.cookiejar import CookieJar, DefaultCookiePolicy
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

from pypdf import PdfReader

PASSWORD = "seven tall ladders"


class Running:
    """`before` is a program that runs first, in the clinic's own process. `within` is a command to run it."""

    def __init__(self, folder, *options, before="", within=()):
        program = f"{before}\nfrom eupnea.cli.main import main; main()"
        arguments = ["clinic", "--data", folder, "--port", 0, "--no-browser", *options]
        command = list(map(str, [*within, sys.executable, "-c", program, *arguments]))
        self.folder, self.process = folder, subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.address = re.search(r"http://[\d.:]+", self.process.stdout.readline())[0]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()
        (self.folder / "scratch" / "reserve").unlink(missing_ok=True)

    def rows(self, query):
        with closing(sqlite3.connect(self.folder / "clinic.sqlite3", timeout=30)) as database, database:
            return database.execute(query).fetchall()

    def column(self, query):
        return [row[0] for row in self.rows(query)]


def wait_until(is_so):
    deadline = time.monotonic() + 90
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def pages_in(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


@dataclass
class Answer:
    status: int
    path: str
    body: bytes
    headers: dict

    @property
    def text(self):
        return unescape(self.body.decode(errors="replace"))

    @property
    def json(self):
        return json.loads(self.body)


class Visitor:
    def __init__(self, clinic, *handlers, address=None):
        self.clinic, self.address = clinic, address or clinic.address
        # A browser sends secure cookies to 127.0.0.1 too.
        self.cookies = CookieJar(DefaultCookiePolicy(secure_protocols=("http", "https")))
        self._opener = build_opener(HTTPCookieProcessor(self.cookies), ProxyHandler({}), *handlers)
        self.get("/login")

    def get(self, path, body=None, headers=None):
        token = {"X-CSRFToken": next((x.value for x in self.cookies if x.name == "eupnea_csrf"), "")}
        try:
            response = self._opener.open(
                Request(self.address + path, body, token | {"Origin": self.address} | (headers or {})),
                timeout=90,
            )
        except HTTPError as error:
            response = error
        with response:
            path = response.url.removeprefix(self.address)
            return Answer(response.status, path, response.read(), dict(response.headers))

    def post(self, path, /, **fields):
        return self.get(path, urlencode(fields).encode())

    def send(self, path, **values):
        return self.get(
            path, json.dumps(values).encode(), dict.fromkeys(("Accept", "Content-Type"), "application/json")
        )

    def log_in(self, username="first", password=PASSWORD, **more):
        """In an empty clinic, this creates the account."""
        passwords = dict.fromkeys(("password", "password1", "password2"), password)
        return self.post("/login", name="Dr Example", username=username, **passwords, **more)

    def drop(self, files):
        """The page that follows, once the scoring has ended."""
        body = b""
        for path, content in files.items():
            body += f'--cut\r\nContent-Disposition: form-data; name="paths"\r\n\r\n{path}\r\n'.encode()
            body += (
                b'--cut\r\nContent-Disposition: form-data; name="files"; filename="x"\r\n\r\n'
                + content
                + b"\r\n"
            )
        headers = {"Content-Type": "multipart/form-data; boundary=cut", "Accept": "application/json"}
        answer = self.get("/upload", body + b"--cut--\r\n", headers)
        return self.settled() if answer.status == 200 else answer

    def upload(self, path, **fields):
        """Post a form whose fields each hold files, as their contents by their names."""
        body = b""
        for field, files in fields.items():
            for name, content in files.items():
                head = f'--cut\r\nContent-Disposition: form-data; name="{field}"; filename="{name}"\r\n\r\n'
                body += head.encode() + content + b"\r\n"
        return self.get(path, body + b"--cut--\r\n", {"Content-Type": "multipart/form-data; boundary=cut"})

    def settled(self):
        wait_until(lambda: not any(map(self.get("/news").json.get, ("queued", "syncing"))))
        return self.get("/incoming")

    def save(self, study=1, *, revision=None, visit="a", interpretation="", events=None):
        revision = self.revision(study) if revision is None else revision
        fields = {"visit": visit, "interpretation": interpretation, "events": events, "stages": None}
        return self.send(f"/studies/{study}/save", revision=revision, **fields)

    def sign(self, study=1, amends=""):
        return self.send(f"/studies/{study}/sign", **self.seen(study), amends=amends)

    def seen(self, study=1):
        """What the study's page would send back with a signature."""
        details = re.search(r'"details": ?"(\w+)"', self.get(f"/studies/{study}").text)[1]
        return {"revision": self.revision(study), "details": details}

    def page_save(self, study=1, **changes):
        """Save as the study's page does, with the scoring that it shows."""
        data = re.search(
            r'id="night-data" type="application/json">(.*?)</script>',
            self.get(f"/studies/{study}").body.decode(),
            re.DOTALL,
        )
        fields = {"visit": "page", "found_right": False, "review": json.loads(data[1])["review"]} | changes
        return self.send(f"/studies/{study}/save", revision=self.revision(study), **fields)

    def export(self, patient):
        return zipfile.ZipFile(io.BytesIO(self.post(f"/patients/{patient}/export").body))

    def revision(self, study=1):
        return self.clinic.column(f"SELECT revision FROM clinic_study WHERE id = {study}")[0]
