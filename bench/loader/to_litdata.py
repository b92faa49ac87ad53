"""Copies the benchmark's windows into litData's format: to_litdata.py LAKE FOLDER."""

import sys

import eeglake
import litdata.streaming

# The writer behind litdata.optimize, without its processes. 64 MB is the chunk size that litData advises.
cache = litdata.streaming.Cache(sys.argv[2], chunk_bytes="64MB")
batches = eeglake.Batches("bench", lake=sys.argv[1], shuffle=False)
for i, window in enumerate(window for batch in batches for window in batch["signal"]):
    cache[i] = window
cache.done()
cache.merge()
