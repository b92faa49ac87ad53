"""Usage: open_with_delta_rs.py TABLE ROUNDS

Prints the seconds that delta-rs takes to open a table and list its files, and their number, per round.
"""

import sys
import time

from deltalake import DeltaTable


def main(location: str, rounds: int) -> None:
    for _ in range(rounds):
        start = time.perf_counter()
        files = len(DeltaTable(location).file_uris())
        print(time.perf_counter() - start, files)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
