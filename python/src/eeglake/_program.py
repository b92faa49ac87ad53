"""Runs the eeglake program, and turns its failures into exceptions."""

import json
import os
import subprocess
import tempfile
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Any

import pyarrow as pa

from eeglake import _report, _session
from eeglake.errors import EeglakeError

Lake = str | os.PathLike[str] | None
"""A folder or s3://bucket/prefix. None means $EEGLAKE_LAKE, or else ./lake."""


NAMES = {"from": "start", "to": "stop", "no-shuffle": "shuffle=False", "float32": "float16=False"}
"""What the functions of this package call those flags that they do not merely spell with underscores."""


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
    if "://" in location or location.startswith("/"):
        return location
    return str(Path(location).expanduser().absolute())


def flags(**values: object) -> list[str]:
    """Spells keyword arguments as flags.

    None and False are left out, a list or a tuple repeats its flag, and a dict gives KEY=VALUE for each.
    """
    spelt = []
    for name, value in values.items():
        if value is None or value is False:
            continue
        flag = "--" + name.rstrip("_").replace("_", "-")
        if isinstance(value, Mapping):
            value = [f"{key}={_setting(setting)}" for key, setting in value.items()]
        for item in value if isinstance(value, (list, tuple)) else [value]:
            if isinstance(item, timedelta):
                item = f"{item // timedelta(microseconds=1)}us"
            spelt.append(flag if item is True else f"{flag}={item}")
    return spelt


def _setting(value: Any) -> str:
    """Spells a value as YAML. Text stays as it is, so that it may be YAML already."""
    if isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False, default=lambda array: array.tolist())


def run(
    args: Sequence[str],
    lake: Lake,
    stdin: bytes = b"",
    *,
    names: Mapping[str, str] = NAMES,
    answer: _session.Answer | None = None,
    keep: bool = False,
) -> bytearray:
    """Runs a command in a session, and returns what it printed.

    With keep, what the command opens stays open for later calls, however long that took.
    """
    output, error = _session.call(find_program, [f"--lake={locate(lake)}", *args], names, stdin, answer, keep)
    if error is None:
        return output
    with suppress(ValueError):
        error.result = json.loads(output)
    raise error


def run_json(args: Sequence[str], lake: Lake, stdin: bytes = b"", **how: Any) -> Any:
    """Runs a command with --json, and returns its result, or its text if it has no JSON form."""
    output = run(["--json", *args], lake, stdin, **how)
    try:
        return json.loads(output)
    except ValueError:
        return output.decode(errors="replace")


def read_table(args: Sequence[str], lake: Lake, stdin: bytes = b"", **how: Any) -> pa.Table:
    """Runs a command that prints an Arrow stream, and returns all of that."""
    return pa.ipc.open_stream(pa.py_buffer(run(args, lake, stdin, keep=True, **how))).read_all()


def as_one_batch(table: pa.Table) -> pa.RecordBatch:
    """Returns all of a table's rows, each column in one piece."""
    return pa.RecordBatch.from_arrays(
        [column.combine_chunks() for column in table.columns], schema=table.schema
    )


def as_input(table: pa.Table) -> bytes:
    """Returns a table in the form in which a command reads it from `-`."""
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table, max_chunksize=16_384)
    return bytes(sink.getvalue())


def read_batches(
    args: Sequence[str], lake: Lake, inherit: Sequence[int] = ()
) -> Generator[pa.RecordBatch, None, None]:
    """Yields the batches of a long Arrow stream, from a process that ends with the generator."""
    with _Process(args, lake, inherit) as process:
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

    def __init__(self, args: Sequence[str], lake: Lake, inherit: Sequence[int]) -> None:
        program = find_program()
        self._owner = os.getpid()
        # Files, unlike pipes, never fill up and stall one side.
        self._stderr = tempfile.TemporaryFile()  # noqa: SIM115
        self._frames = tempfile.TemporaryFile()  # noqa: SIM115
        session = ["session", *flags(descriptor=self._frames.fileno(), names=NAMES)]
        try:
            self._child = subprocess.Popen(
                [program, *session, "--", f"--lake={locate(lake)}", *args],
                bufsize=0,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=self._stderr,
                pass_fds=[self._frames.fileno(), *inherit],
            )
        except OSError as error:
            self._stderr.close()
            self._frames.close()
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
        self._frames.close()

    def finish(self) -> None:
        """Waits for the program, and passes on its warnings and its error."""
        status = self._child.wait()
        if status != 0:
            raise _session.unexpected_end(status, self._stderr)
        report = _report.Report()
        self._frames.seek(0)
        while header := self._frames.read(_report.HEADER.size):
            kind, size = _report.HEADER.unpack(header)
            report.take(kind, self._frames.read(size))
        report.close()
        if report.error:
            raise report.error from None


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
