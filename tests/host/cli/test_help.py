import pkgutil
import re
import subprocess
import sys

from eupnea.cli import commands


def test_every_command_is_listed_with_its_whole_description(cli):
    text = cli("--help").stdout
    listed = [name.replace("-", "_") for name in re.findall(r"^  ([a-z][a-z-]+)  ", text, re.MULTILINE)]
    assert sorted(listed) == sorted(module.name for module in pkgutil.iter_modules(commands.__path__))
    assert listed[0] == "clinic"
    assert "..." not in text.partition("\n")[2]


def test_the_everyday_options_come_first_and_research_last(cli):
    sections = re.split(r"^(?=\S.*:$)", cli("score", "--help").stdout, flags=re.MULTILINE)[1:]
    options = [re.findall(r"^  (--[\w-]+)", section, re.MULTILINE) for section in sections]
    assert options[0][:4] == ["--out", "--json", "--pdf", "--patient"]
    assert "--ratio-form" in options[-1]
    assert max(map(len, options)) <= 10


def test_help_loads_no_numpy_and_scoring_no_scipy():
    def loaded(program):
        command = [sys.executable, "-c", f"{program}; import sys; print(*sys.modules)"]
        return set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())

    assert "numpy.linalg" not in loaded("from eupnea.cli.main import cli; cli(['-h'], standalone_mode=False)")
    assert "scipy" not in loaded(
        "import eupnea.batch.run, eupnea.report.night, eupnea.studies.training.train"
    )
