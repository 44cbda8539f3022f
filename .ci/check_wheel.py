"""Build the wheel from its source archive, and use it in a clean environment."""

import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = ("mechanisms", "agents", "experiments", "cli")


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

        def call(*command: object) -> str:
            return subprocess.check_output(list(map(str, command)), cwd=folder, text=True)

        # Copies, since building writes beside the source, where an install may be writing too.
        ignored = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__")
        source = shutil.copytree(ROOT, folder / "source", ignore=ignored)
        plugin = shutil.copytree(source / "examples/plugin", folder / "plugin")
        call(sys.executable, "-m", "venv", "tools")
        pip = ("tools/bin/python", "-m", "pip", "--quiet")
        call(*pip, "install", "--no-compile", "build>=1.2", "setuptools>=70.1", "uv")
        for project in (source, plugin):
            call("tools/bin/python", "-m", "build", "--no-isolation", "--outdir", folder, project)
        require_complete(next(folder.glob("gospal-*.whl")))
        call(sys.executable, "-m", "venv", "--without-pip", "env")
        call("tools/bin/uv", "pip", "install", "--quiet", "--python=env", *folder.glob("*.whl"))
        (folder / "agents.py").write_text("raise RuntimeError('This agents.py is not ours.')\n")
        gospal = ("env/bin/python", "-m", "gospal.cli")  # puts that agents.py on the path
        assert "undercut" in call("env/bin/gospal", "list")
        os.environ["NUMBA_OPT"] = "0"  # five frames are quicker than optimising their code
        call(*gospal, "run", "plugin/scenario.toml", "--frames=5", "--workers=1", "--out=out")
        assert (folder / "out/report.html").exists()
    print("The wheel is complete, and runs with the example plugin in a clean environment.")


if __name__ == "__main__":
    main()
