"""The clinic's addresses, forms and JSON answers, as lines of text, so that two releases can be compared.

At a release, keep them:  PYTHONPATH=boards:tools:tests python tests/released/routes.py > FOLDER/routes.txt
"""

import re
import shutil
import subprocess
import sys
import tempfile
from html.parser import HTMLParser
from pathlib import Path

from clinics import Running, Visitor
from released.surface import REQUIRES

FIRST_CLINIC = Path(__file__).with_name("clinic-1")
PAGES = (
    "/",
    "/incoming",
    "/patients",
    "/patients/1",
    "/recorders",
    "/office",
    "/office/access",
    "/password",
    "/studies/1",
    "/studies/1/patient",
)
PRINT_ROUTES = """
import sys
from pathlib import Path
from eupnea.clinic import server
from eupnea.clinic.folder import DataFolder
with server.opened(DataFolder(Path(sys.argv[1]))):
    from eupnea.clinic.urls import urlpatterns
    print(*(f"/{route.pattern}" for route in urlpatterns), sep="\\n")
"""


class Forms(HTMLParser):
    """Collects the fields of each form on a page, under the form's method and address."""

    def __init__(self, path):
        super().__init__()
        self.path, self.form, self.lines = path, None, set()

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form" and given.get("method") != "dialog":
            self.form = f"{given.get('method', 'get')} {given.get('action') or self.path}"
        elif self.form and given.get("name"):
            self.lines |= {self.form, f"{self.form} takes {given['name']}"}
            if "required" in given:
                self.lines.add(f"{self.form}{REQUIRES}{given['name']}")

    def handle_endtag(self, tag):
        if tag == "form":
            self.form = None


def routes(folder):
    data = shutil.copytree(FIRST_CLINIC, folder / "data")
    printed = subprocess.run(
        [sys.executable, "-c", PRINT_ROUTES, data], capture_output=True, text=True, check=True
    )
    lines = {f"route {route}" for route in printed.stdout.split()}
    with Running(data) as clinic:
        user = Visitor(clinic)
        lines |= _form_lines(user, "/login")
        user.log_in()
        user.settled()
        for path in PAGES:
            lines |= _form_lines(user, path)
        answers = {
            "/news": user.get("/news"),
            "/studies/1/save": user.save(events=[[100, 20, "apnea"]]),
            "/studies/1/sign": user.sign(amends="a test"),
        }
    lines |= {f"{path} answers {key}" for path, answer in answers.items() for key in answer.json}
    return {re.sub(r"(?<=[/-])\d+\b", "N", line) for line in lines}


def _form_lines(user, path):
    answer, forms = user.get(path), Forms(path)
    forms.feed(answer.body.decode())
    return {f"get {path} gives {answer.status}", *forms.lines}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(*sorted(routes(Path(scratch))), sep="\n")
