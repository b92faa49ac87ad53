"""Shows what the program says while it works: warnings, notes, progress, and at last its error."""

import importlib.util
import json
import logging
import struct
import sys
import warnings
from types import FrameType
from typing import Any

from eeglake.errors import EeglakeError, EeglakeWarning

# The frames of the protocol, which cmd/eeglake/internal/session describes.
HEADER = struct.Struct("<cQ")
INPUT, REQUEST, ANSWER = b"i", b"r", b"a"
OUTPUT, WARNING, NOTE, PROGRESS, QUESTION, DONE, FAILURE = b"o", b"w", b"n", b"p", b"q", b"d", b"f"

_log = logging.getLogger("eeglake")
_ERRORS = {error.kind: error for error in EeglakeError.__subclasses__()}


def calling_modules() -> list[str]:
    """Returns the module of each function on the stack, from the caller outwards."""
    modules = []
    frame: FrameType | None = sys._getframe(1)
    while frame:
        modules.append(frame.f_globals.get("__name__", ""))
        frame = frame.f_back
    return modules


def warn(message: str) -> None:
    """Raises a warning at the line that called this package."""
    ours = [module.partition(".")[0] == "eeglake" for module in calling_modules()]
    warnings.warn(message, EeglakeWarning, stacklevel=[*ours, False].index(False) + 1)


class Report:
    """Takes the frames of one command, other than its output and its questions."""

    def __init__(self) -> None:
        self.ended = False
        self.error: EeglakeError | None = None
        self._bar: Any = None

    def take(self, kind: bytes, body: bytes | bytearray) -> None:
        if kind == WARNING:
            self.close()
            warn(body.decode())
        elif kind == NOTE:
            _log.info("%s", body.decode(errors="replace").rstrip())
        elif kind == PROGRESS:
            self._show(**json.loads(body))
        elif kind == FAILURE:
            failure = json.loads(body)
            self.error = _ERRORS.get(failure["kind"], EeglakeError)(failure["message"])
        self.ended = kind in (DONE, FAILURE)

    def _show(self, title: str, done: int, total: int, detail: str, ended: bool) -> None:
        if ended:
            self.close()
            return
        if self._bar is None:
            self._bar = progress_bar(title, done)
        if self._bar is not None:
            self._bar.total = total or None
            self._bar.n = done
            self._bar.bar_format = _BAR if total else _NO_TOTAL
            self._bar.set_postfix_str(detail)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None


_BAR = "{l_bar}{bar}| {elapsed}<{remaining}{postfix}"
_NO_TOTAL = "{desc}: {elapsed}{postfix}"


def progress_bar(title: str, done: int) -> Any:
    """Returns a bar in a terminal or a notebook, and None where it would only fill a log."""
    in_notebook = "ipykernel" in sys.modules
    if not in_notebook and not (sys.stderr and sys.stderr.isatty()):
        return None
    if in_notebook and importlib.util.find_spec("ipywidgets"):
        from tqdm.auto import tqdm as widget

        return widget(desc=title, initial=done, total=done + 1, leave=False, bar_format=_NO_TOTAL)
    from tqdm import tqdm

    return tqdm(desc=title, initial=done, leave=False, bar_format=_NO_TOTAL)
