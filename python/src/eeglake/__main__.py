"""The `eeglake` command of an environment in which the wheel is installed."""

import os
import signal
import sys

from eeglake._program import find_program


def main() -> None:
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the program would inherit that
    os.execv(find_program(), ["eeglake", *sys.argv[1:]])


if __name__ == "__main__":
    main()
