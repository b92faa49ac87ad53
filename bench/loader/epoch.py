"""Times one shuffled epoch of tensors, in a process of its own. Imports are not timed.

epoch.py eeglake LAKE [--cache DIR]
epoch.py litdata LOCATION [--cache DIR] [--workers N]
"""

import argparse
import os
import time
from collections.abc import Iterator

import eeglake.torch
import litdata.streaming.downloader
import torch

BATCH = 256


def from_eeglake(args: argparse.Namespace) -> Iterator[torch.Tensor]:
    for batch in eeglake.torch.Dataset("bench", lake=args.location, batch=BATCH, cache_dir=args.cache):
        yield batch["signal"]


def from_litdata(args: argparse.Namespace) -> Iterator[torch.Tensor]:
    options = {"endpoint_url": os.environ["AWS_ENDPOINT_URL"]}
    # The fastest settings found. By default, litData decodes each of these windows some 60 times over.
    blocks = {"batch_decode": 16, "item_shuffle_window": 16, "max_pre_download": 8}
    dataset = litdata.StreamingDataset(
        args.location, args.cache, shuffle=True, storage_options=options, **blocks
    )
    yield from litdata.StreamingDataLoader(dataset, batch_size=BATCH, num_workers=args.workers)


def main() -> None:
    readers = {"eeglake": from_eeglake, "litdata": from_litdata}
    parser = argparse.ArgumentParser()
    parser.add_argument("reader", choices=readers)
    parser.add_argument("location")
    parser.add_argument("--cache")
    parser.add_argument("--workers", type=int, default=0)
    args = parser.parse_args()
    # litData has no option for an endpoint without TLS.
    litdata.streaming.downloader._OBSTORE_CLIENT_OPTIONS["allow_http"] = True

    start, windows = time.perf_counter(), 0
    for signal in readers[args.reader](args):
        assert signal.dtype == torch.float32 and signal.shape[1:] == (22, 1280)
        windows += len(signal)
    print(windows, time.perf_counter() - start)


if __name__ == "__main__":
    main()
