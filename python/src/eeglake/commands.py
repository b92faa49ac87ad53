"""Any command of the program, as a function."""

import os
from typing import Any

from eeglake import _program


def run(
    command: str, /, *arguments: str | os.PathLike[str], lake: _program.Lake = None, **options: Any
) -> Any:
    """Runs a command, and returns its result: what it prints under `--json`.

        eeglake.run("features pool", "emb", "emb-people", by="subject_id")

    An option is the flag's name with `_` for `-`, and `from_` for `--from`. True gives a switch, None
    and False leave the flag out, a list repeats it, and a dict gives KEY=VALUE settings.
    """
    args = [*command.split(), *_program.flags(**options), "--", *(os.fspath(each) for each in arguments)]
    return _program.run_json(args, lake, names={"from": "from_"})


def lineage(name: str, key: str | None = None, *, lake: _program.Lake = None) -> dict[str, Any]:
    """Returns what a dataset, run or view was made from, or one of its rows, as a tree."""
    return run("lineage", name, *([] if key is None else [key]), lake=lake)
