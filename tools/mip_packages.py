"""Write each real board's package.json, the list of files for `mpremote mip install`."""

import json
from pathlib import Path

from eupnea import __version__

ROOT = Path(__file__).parents[1]
BOARDS = ("lolin-d32-pro", "sparkfun-thing-plus")


def package_text() -> str:
    firmware = ROOT / "firmware"
    modules = sorted(path.relative_to(firmware).as_posix() for path in firmware.glob("recorder/**/*.py"))
    urls = [[name, f"../../firmware/{name}"] for name in modules]
    urls += [["board.py", "board.py"], ["../main.py", "../../firmware/main.py"]]  # mip installs into /lib
    rows = ",\n".join(f"    {json.dumps(url)}" for url in urls)
    return f'{{\n  "version": "{__version__}",\n  "urls": [\n{rows}\n  ]\n}}\n'


if __name__ == "__main__":
    for board in BOARDS:
        (ROOT / "boards" / board / "package.json").write_text(package_text())
