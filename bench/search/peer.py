"""What a user of FAISS would run in place of `eeglake features search --vectors`.

Usage: peer.py INDEX QUERIES.npy PROBES OUT.npz
"""

import sys

import faiss
import numpy as np


def main() -> None:
    index_file, queries, probes, out = sys.argv[1:]
    index = faiss.read_index(index_file)
    index.nprobe = int(probes)
    scores, rows = index.search(np.load(queries), 10)
    np.savez(out, scores=scores, rows=rows)


if __name__ == "__main__":
    main()
