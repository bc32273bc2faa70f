"""The built zip, installed in the desktop program."""

import os
import shutil
import subprocess
import sys

import material
import pytest


class Desktop:
    def __init__(self, program, folder):
        self.program, self.folder = program, folder
        self.environment = {**os.environ, "BLENDER_USER_RESOURCES": str(folder / "user")}

    def run(self, *words, inside=()):
        return subprocess.run(
            [*inside, self.program, *map(str, words)],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=600,
        )


@pytest.fixture(scope="session")
def desktop(tmp_path_factory):
    program = os.environ.get("BLENDER") or shutil.which("blender") or material.shared("tools/blender")
    blender = Desktop(str(program), tmp_path_factory.mktemp("desktop"))
    (blender.folder / "user").mkdir()
    subprocess.run(
        [sys.executable, material.ROOT / "tools" / "dev.py", "zip", blender.folder / "understudy.zip"], check=True
    )
    installed = blender.run(
        "--command", "extension", "install-file", "-r", "user_default", "-e", blender.folder / "understudy.zip"
    )
    assert installed.returncode == 0, installed.stdout + installed.stderr
    return blender
