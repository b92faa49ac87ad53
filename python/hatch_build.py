"""Compiles the eeglake program into the wheel."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# By GOOS and GOARCH. A static program runs on any Linux; Go itself sets the oldest macOS.
PLATFORM_TAGS = {
    ("linux", "amd64"): "manylinux_2_17_x86_64.musllinux_1_1_x86_64",
    ("linux", "arm64"): "manylinux_2_17_aarch64.musllinux_1_1_aarch64",
    ("darwin", "amd64"): "macosx_12_0_x86_64",
    ("darwin", "arm64"): "macosx_12_0_arm64",
}


class ProgramHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return  # the package then finds the program on the PATH
        if shutil.which("go") is None:
            raise RuntimeError("building eeglake from source needs Go on the PATH; a wheel does not")
        checkout = Path(self.root).parent
        env = {"CGO_ENABLED": "0", **os.environ}
        self.scratch = tempfile.TemporaryDirectory()
        program = str(Path(self.scratch.name) / "eeglake")
        command = ["go", "build", "-trimpath", "-ldflags=-s -w", "-o", program, "./cmd/eeglake"]
        subprocess.run(command, cwd=checkout, env=env, check=True)

        system, machine = subprocess.check_output(["go", "env", "GOOS", "GOARCH"], text=True).split()
        if env["CGO_ENABLED"] == "0" and (system, machine) in PLATFORM_TAGS:
            build_data["tag"] = "py3-none-" + PLATFORM_TAGS[system, machine]
        else:
            build_data["infer_tag"] = True  # it is linked to this machine's libraries
        build_data["pure_python"] = False
        build_data["force_include"][program] = "eeglake/bin/eeglake"
        build_data["extra_metadata"][str(checkout / "LICENSE")] = "LICENSE"
        notices = Path(self.scratch.name) / "NOTICES.txt"
        notices.write_bytes(subprocess.check_output([checkout / "tools" / "notices"], cwd=checkout, env=env))
        build_data["extra_metadata"][str(notices)] = "NOTICES.txt"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if version != "editable":
            self.scratch.cleanup()
