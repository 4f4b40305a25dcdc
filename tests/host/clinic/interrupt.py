"""Stop an import, a save or a signing at each of its steps in turn. Print each state that a restart finds.

A step is a statement to the database, or a change to a file.
"""

import json
import os
import shutil
import sys
from itertools import count
from pathlib import Path

from django.db import connection

from eupnea.clinic.folder import DataFolder
from eupnea.clinic.setup import configure

folder, night, action = DataFolder(Path(sys.argv[1])), Path(sys.argv[2]), sys.argv[3]
configure(folder)
from eupnea.clinic import archive, reviews, signing, worker  # noqa: E402
from eupnea.clinic.models import Account, Draft, Study, Version  # noqa: E402

KILLED = 9


def act():
    by, study = Account.objects.get(pk=1), Study.objects.get(pk=1)
    if action == "import":
        archive.take_in([night], night.parent, by)
        worker.score_queued()
    elif action == "save":
        reviews.save_review(study, reviews.BareTables(), "Seen.", by=by, visit="a", revision=study.revision)
    else:
        signing.sign(study, by=by, amends="")


def act_until(last_step):
    steps = count()

    def step(*_):
        if next(steps) == last_step:
            os._exit(KILLED)

    connection.ensure_connection()
    connection.connection.set_trace_callback(step)
    sys.addaudithook(lambda event, _: event in ("os.rename", "os.mkdir", "os.rmdir", "os.remove") and step())
    act()
    os._exit(0)


def state():
    archive.sweep()
    worker.score_queued()
    return {
        "studies": [[x.status, archive.is_intact(x), x.last_version] for x in Study.objects.order_by("pk")],
        "folders": len(list(folder.recordings.iterdir())),
        "drafts": [x.words.text if x.words else "" for x in Draft.objects.order_by("pk")],
        "pdfs": [x.pdf.rstrip().endswith(b"%%EOF") for x in Version.objects.all()],
    }


kept = shutil.copytree(folder.path, folder.path.with_name("kept"))
for last_step in count():
    connection.close()
    shutil.rmtree(folder.path)
    shutil.copytree(kept, folder.path)
    if (child := os.fork()) == 0:
        act_until(last_step)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    print(json.dumps(state()), flush=True)
    if status != KILLED:
        sys.exit(status)
