"""Keeps the program running between calls, so that a call costs no process and reopens no table.

A session runs one command at a time, so each thread that is in a call has its own. It ends when this
process closes the socket or dies. A forked process starts sessions of its own.
"""

import atexit
import json
import os
import socket
import subprocess
import tempfile
import time
import weakref
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import IO

from eeglake import _report
from eeglake.errors import EeglakeError

Answer = Callable[[bytearray], bytes]
"""Computes what a command asks of this process."""

_MOST_IDLE = 4
_SMALL = 1 << 16  # bytes
_PATIENCE = 30  # seconds that an interrupted command gets to save its work
_LONG_JOB = 1  # seconds; such a job may leave much memory taken, on a GPU too


class Session:
    """One process of the program, in the working folder and environment of the time when it began."""

    def __init__(self, program: str) -> None:
        self.surroundings = _surroundings()
        self._stderr = tempfile.TemporaryFile()  # noqa: SIM115
        self._socket, theirs = socket.socketpair()
        self._socket.settimeout(None)  # whatever the default is
        _open.add(self)
        with theirs:
            theirs.setblocking(True)
            with suppress(OSError):  # a batch then crosses in fewer turns
                theirs.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4 << 20)
            try:
                self._child = subprocess.Popen(
                    [program, "session", f"--descriptor={theirs.fileno()}"],
                    stdin=subprocess.DEVNULL,
                    stdout=self._stderr,
                    stderr=self._stderr,
                    pass_fds=[theirs.fileno()],
                )
            except OSError as error:
                self._close_files()
                raise EeglakeError(f"cannot run the eeglake program: {error}") from None

    def is_usable(self) -> bool:
        return self._child.poll() is None and self.surroundings == _surroundings()

    def run(
        self, args: Sequence[str], names: Mapping[str, str], stdin: bytes, answer: Answer | None
    ) -> tuple[bytearray, EeglakeError | None]:
        """Returns a command's output, and its error. After an exception, the session has to be ended."""
        output = bytearray()
        report = _report.Report()
        request = json.dumps({"args": args, "names": names}).encode()
        try:
            self._send((_report.INPUT, stdin), (_report.REQUEST, request))
            while not report.ended:
                kind, size = _report.HEADER.unpack(self._receive(_report.HEADER.size))
                body = self._receive(size)
                if kind == _report.OUTPUT and not output:
                    output = body
                elif kind == _report.OUTPUT:
                    output += body
                elif kind == _report.QUESTION and answer:
                    self._send((_report.ANSWER, answer(body)))
                else:
                    report.take(kind, body)
        finally:
            report.close()
        return output, report.error

    def _send(self, *frames: tuple[bytes, bytes]) -> None:
        parts = [part for kind, body in frames for part in (_report.HEADER.pack(kind, len(body)), body)]
        if sum(map(len, parts)) < _SMALL:
            parts = [b"".join(parts)]  # the program then wakes only once
        with suppress(ConnectionError):  # the next read tells why
            for part in parts:
                self._socket.sendall(part)

    def _receive(self, size: int) -> bytearray:
        body = bytearray(size)
        rest = memoryview(body)
        while rest:
            try:
                count = self._socket.recv_into(rest, len(rest), socket.MSG_WAITALL)
            except ConnectionError:
                count = 0
            if count == 0:
                raise unexpected_end(self._child.wait(), self._stderr)
            rest = rest[count:]
        return body

    def end(self) -> None:
        """Interrupts the command, if one runs, and waits for it. A further Ctrl-C kills it."""
        self._close_files()
        try:
            with suppress(subprocess.TimeoutExpired):
                self._child.wait(_PATIENCE)
        finally:
            self._child.kill()
            self._child.wait()

    def disown(self) -> None:
        """Lets go of a parent's session, which would outlive the parent while this copy is open."""
        self._close_files()
        if child := getattr(self, "_child", None):
            child.returncode = 0

    def _close_files(self) -> None:
        self._socket.close()
        self._stderr.close()
        _open.discard(self)


_open: weakref.WeakSet[Session] = weakref.WeakSet()
_idle: list[Session] = []


def call(
    find_program: Callable[[], str],
    args: Sequence[str],
    names: Mapping[str, str],
    stdin: bytes,
    answer: Answer | None,
    keep: bool,
) -> tuple[bytearray, EeglakeError | None]:
    """Runs a command in an idle session, or a new one. With keep, that stays even after a long job."""
    session = _take_idle() or Session(find_program())
    started = time.monotonic()
    try:
        outcome = session.run(args, names, stdin, answer)
    except BaseException:
        session.end()
        raise
    if len(_idle) < _MOST_IDLE and (keep or time.monotonic() - started < _LONG_JOB):
        _idle.append(session)
    else:
        session.end()
    return outcome


def _take_idle() -> Session | None:
    with suppress(IndexError):  # pop is atomic, and a lock could be held across a fork
        while not (session := _idle.pop()).is_usable():
            session.end()
        return session
    return None


def _surroundings() -> object:
    """Returns what a process inherits, and a command may depend on."""
    # The variables as bytes, since decoding them all would take longer than a call.
    return os.getcwd(), dict(getattr(os.environ, "_data", os.environ))  # noqa: PTH109


def unexpected_end(status: int, stderr: IO[bytes]) -> EeglakeError:
    """Returns the error for a program that ended without saying how its command went."""
    stderr.seek(0)
    said = stderr.read(10_000).decode(errors="replace")
    ending = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
    if 'unknown command "session"' in said:
        return EeglakeError(
            "the eeglake program is older than this package; see EEGLAKE_PROGRAM and the PATH"
        )
    return EeglakeError(f"the eeglake program {ending}\n{said}".strip())


@atexit.register
def _end_idle() -> None:
    while _idle:
        _idle.pop().end()


def _disown_all() -> None:
    for session in list(_open):
        session.disown()
    _idle.clear()


os.register_at_fork(after_in_child=_disown_all)
