"""Runs the eeglake program, and turns its failures into exceptions."""

import json
import os
import subprocess
import tempfile
import warnings
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pyarrow as pa

Lake = str | os.PathLike[str] | None
"""A folder or s3://bucket/prefix. None means $EEGLAKE_LAKE, or else ./lake."""


class EeglakeError(RuntimeError):
    """The program failed. The message is the program's own."""


def find_program() -> str:
    """Returns $EEGLAKE_PROGRAM, or else the program inside the wheel, or else the one on the PATH."""
    if chosen := os.environ.get("EEGLAKE_PROGRAM"):
        return chosen
    for folder in [Path(__file__).parent / "bin", *map(Path, os.get_exec_path())]:
        candidate = folder / "eeglake"
        if candidate.is_file() and os.access(candidate, os.X_OK) and not _is_launcher(candidate):
            return str(candidate)
    raise EeglakeError(
        "cannot find the eeglake program: install the wheel that `make wheel` builds, "
        "or set EEGLAKE_PROGRAM to the program's path"
    )


def _is_launcher(path: Path) -> bool:
    """Recognises this package's own script, which would only start itself again."""
    with path.open("rb") as file:
        return b"eeglake.__main__" in file.read(1024)


def locate(lake: Lake) -> str:
    """Returns a lake's location in a form that outlasts a change of working folder."""
    location = os.fspath(lake or os.environ.get("EEGLAKE_LAKE") or "lake")
    return location if "://" in location else str(Path(location).expanduser().absolute())


def flags(**values: object) -> list[str]:
    """Spells keyword arguments as flags. None and False are left out, and a list repeats its flag."""
    spelt = []
    for name, value in values.items():
        for item in value if isinstance(value, list) else [value]:
            if item is not None and item is not False:
                spelt.append("--" + name.replace("_", "-") + ("" if item is True else f"={item}"))
    return spelt


def run(args: Sequence[str], lake: Lake, stdin: bytes = b"") -> bytes:
    """Runs a command to its end, and returns what it printed."""
    with _Process(args, lake, stdin) as process:
        output = process.stdout.read()
        process.finish()
    return output


def run_json(args: Sequence[str], lake: Lake, stdin: bytes = b"") -> Any:
    """Runs a command with --json, and returns its result."""
    return json.loads(run(["--json", *args], lake, stdin))


def read_table(args: Sequence[str], lake: Lake, stdin: bytes = b"") -> pa.Table:
    """Runs a command that prints an Arrow stream, and returns all of that."""
    return pa.ipc.open_stream(run(args, lake, stdin)).read_all()


def read_batches(
    args: Sequence[str], lake: Lake, inherit: Sequence[int] = ()
) -> Generator[pa.RecordBatch, None, None]:
    """Yields the batches of a command's Arrow stream. Closing the generator ends the program."""
    with _Process(args, lake, b"", inherit) as process:
        try:
            reader = pa.ipc.open_stream(_ArrowPipe(process.stdout))
            # The next batch crosses the pipe while the caller works on this one.
            pending = process.thread.submit(next, reader, None)
            while (batch := pending.result()) is not None:
                pending = process.thread.submit(next, reader, None)
                yield batch
        except (pa.ArrowInvalid, OSError):
            process.stdout.close()
            process.finish()  # the program's reason comes before Arrow's
            raise
        process.finish()  # to Arrow, a stream that stops between batches looks complete


class _Process:
    """A run of the program that cannot outlive its `with` block."""

    def __init__(self, args: Sequence[str], lake: Lake, stdin: bytes, inherit: Sequence[int] = ()) -> None:
        command = [find_program(), f"--lake={locate(lake)}", *args]
        self._owner = os.getpid()
        # Files, unlike pipes, never fill up and stall one side.
        self._stderr = tempfile.TemporaryFile()  # noqa: SIM115
        with tempfile.TemporaryFile() as source:
            source.write(stdin)
            source.seek(0)
            try:
                self._child = subprocess.Popen(
                    command,
                    bufsize=0,
                    stdin=source,
                    stdout=subprocess.PIPE,
                    stderr=self._stderr,
                    pass_fds=inherit,
                )
            except OSError as error:
                self._stderr.close()
                raise EeglakeError(f"cannot run the eeglake program: {error}") from None
        assert self._child.stdout is not None
        self.stdout = self._child.stdout
        self.thread = ThreadPoolExecutor(1, "eeglake")

    def __enter__(self) -> "_Process":
        return self

    def __exit__(self, *_: object) -> None:
        if os.getpid() != self._owner:
            return  # a forked DataLoader worker is dropping its copy
        self._child.kill()
        self._child.wait()
        self.thread.shutdown()
        self.stdout.close()
        self._stderr.close()

    def finish(self) -> None:
        """Waits for the program, and passes on its warnings and its error."""
        status = self._child.wait()
        self._stderr.seek(0)
        said = "\n" + self._stderr.read().decode(errors="replace")
        notes, _, error = said.partition("\neeglake: ")
        for line in notes.splitlines():
            if line.startswith("warning: "):
                warnings.warn(line.removeprefix("warning: "), stacklevel=4)
        if status != 0:
            ending = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
            message = error.partition("\nUsage: ")[0] or f"the eeglake program {ending}{said}"
            raise EeglakeError(message.strip())


class _ArrowPipe:
    """Reads into Arrow's pooled memory, which saves a copy and fresh pages for every batch."""

    closed = False

    def __init__(self, pipe: Any) -> None:
        self._pipe = pipe

    def read_buffer(self, size: int) -> pa.Buffer:
        buffer = pa.allocate_buffer(size)
        view, filled = memoryview(buffer), 0
        while filled < size and (count := self._pipe.readinto(view[filled:])):
            filled += count
        return buffer[:filled]

    def read(self, size: int) -> bytes:
        return bytes(self.read_buffer(size))
