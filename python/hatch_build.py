"""Compiles the eeglake program into the wheel, and puts its source into the sdist."""

import os
import platform
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SDIST_SOURCE = "program"  # the sdist's folder for what a checkout has above this one
MACHINES = {"amd64": "x86_64", "arm64": "aarch64"}
OLDEST_MACOS = "12.0"  # Go's own


class ProgramHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        packed = Path(self.root) / SDIST_SOURCE
        source = packed if packed.is_dir() else Path(self.root).parent
        if self.target_name == "sdist":
            for file in source_files(source):
                build_data["force_include"][str(file)] = f"{SDIST_SOURCE}/{file.relative_to(source)}"
        elif version != "editable":  # that finds the program on the PATH
            # Without a repository, Go cannot tell the version.
            stamp = f" -X main.buildVersion={self.metadata.version}" if source == packed else ""
            self.add_program(source, "-ldflags=-s -w" + stamp, build_data)

    def add_program(self, source: Path, link_flags: str, build_data: dict[str, Any]) -> None:
        if shutil.which("go") is None:
            raise RuntimeError("building eeglake from source needs Go on the PATH; a wheel does not")
        env = {"MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS, **os.environ}
        if not env.get("CGO_ENABLED"):
            env["CGO_ENABLED"] = "1" if can_compile_c(source, env) else "0"
        if env["CGO_ENABLED"] == "0":
            self.app.display_warning("without cgo and a C compiler, eeglake trains only on its slow back end")
        program = Path(self.scratch.name) / "eeglake"
        command = ["go", "build", "-trimpath", link_flags, "-o", str(program), "./cmd/eeglake"]
        subprocess.run(command, cwd=source, env=env, check=True)
        notices = Path(self.scratch.name) / "NOTICES.txt"
        notices.write_bytes(subprocess.check_output(["sh", "tools/notices"], cwd=source, env=env))

        build_data["tag"] = "py3-none-" + platform_tag(env)
        build_data["pure_python"] = False
        build_data["force_include"][str(program)] = "eeglake/bin/eeglake"
        build_data["extra_metadata"][str(source / "LICENSE")] = "LICENSE"
        build_data["extra_metadata"][str(notices)] = "NOTICES.txt"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()


def source_files(source: Path) -> Iterator[Path]:
    """Yields what the program is built from: the folders with Go packages, without their tests."""
    yield from (source / name for name in ["go.mod", "go.sum", "LICENSE", "tools/notices"])
    for top in sorted(source.iterdir()):
        if top.name.startswith(".") or top.name in ("bench", "examples", "python", "tools") or top.is_file():
            continue
        if not any(top.glob("*.go")) and top.name not in ("cmd", "internal"):
            continue
        for file in sorted(top.rglob("*")):
            is_test = "testdata" in file.relative_to(top).parts or file.name.endswith("_test.go")
            if file.is_file() and not is_test:
                yield file


def go_env(env: dict[str, str], *names: str) -> list[str]:
    return subprocess.check_output(["go", "env", *names], env=env, text=True).splitlines()


def can_compile_c(source: Path, env: dict[str, str]) -> bool:
    """Go turns cgo off for another platform and without a compiler, but not if that lacks its headers."""
    if go_env(env, "CGO_ENABLED") != ["1"]:
        return False
    probe = ["go", "build", "-trimpath", "runtime/cgo"]
    return subprocess.run(probe, cwd=source, env=env, capture_output=True).returncode == 0


def platform_tag(env: dict[str, str]) -> str:
    """Names the systems on which the program runs."""
    system, arch, host_system, host_arch = go_env(env, "GOOS", "GOARCH", "GOHOSTOS", "GOHOSTARCH")
    if system not in ("linux", "darwin") or arch not in MACHINES:
        raise RuntimeError(f"eeglake runs on Linux and macOS, on amd64 and arm64, and not on {system}/{arch}")
    machine = MACHINES[arch]
    if system == "darwin":
        major = int(env["MACOSX_DEPLOYMENT_TARGET"].partition(".")[0])
        return f"macosx_{max(major, int(float(OLDEST_MACOS)))}_0_{'arm64' if arch == 'arm64' else machine}"
    if env["CGO_ENABLED"] == "0":  # the program is static
        return f"manylinux_2_17_{machine}.musllinux_1_1_{machine}"
    library, version = platform.libc_ver()
    if library == "glibc" and (system, arch) == (host_system, host_arch):
        # It links to glibc alone, so it runs with this one and all later ones.
        return f"manylinux_{'_'.join(version.split('.')[:2])}_{machine}"
    return f"linux_{machine}"
