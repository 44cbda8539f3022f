"""Build the wheel from its source archive, and use it away from the checkout."""

import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = ("mechanisms", "agents", "experiments", "cli")
# The environment lends its libraries. Its editable install of gospal must not be what runs.
USE = """
import sys
sys.meta_path = [finder for finder in sys.meta_path if "editable" not in repr(finder).lower()]
from gospal.cli import main
assert main.__file__.startswith(sys.argv.pop(1)), main.__file__
main.main()
"""


def require_complete(wheel: Path) -> None:
    wanted = {
        f"gospal/{file.relative_to(ROOT).as_posix()}"
        for folder in FOLDERS
        for file in (ROOT / folder).rglob("*")
        if file.is_file() and "__pycache__" not in file.parts
    }
    found = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    if found != wanted:
        sys.exit(f"The wheel and the source differ in: {sorted(found ^ wanted)}")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
        subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
        wheel, site = next(folder.glob("*.whl")), folder / "site"
        require_complete(wheel)
        zipfile.ZipFile(wheel).extractall(site)
        (folder / "agents.py").write_text("raise RuntimeError('This agents.py is not ours.')\n")
        for words in ("list", "new scenario mine.toml", "run mine.toml --frames 2 --workers 1"):
            command = [sys.executable, "-c", USE, str(site), *words.split()]
            environment = os.environ | {"PYTHONPATH": str(site)}
            subprocess.run(command, check=True, cwd=folder, env=environment, stdout=subprocess.PIPE)
        assert (folder / "results/mine/report.html").exists()
    print("The wheel is complete, and runs.")


if __name__ == "__main__":
    main()
