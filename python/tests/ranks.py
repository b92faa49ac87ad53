"""Runs a function as two ranks of a process group."""

import importlib
import os
import sys

import torch.distributed
import torch.multiprocessing


def run_two(meeting, module, function, *args, start="spawn"):
    torch.multiprocessing.start_processes(_rank, (meeting, module, function, args), 2, start_method=start)


def _rank(rank, meeting, module, function, args):
    """The ranks meet through a file, because PyTorch's TCP store listens on all interfaces."""
    torch.set_num_threads(1)  # a forked process has lost the pool
    os.environ.update(
        RANK=str(rank), LOCAL_RANK=str(rank), GROUP_RANK="0", WORLD_SIZE="2", LOCAL_WORLD_SIZE="2"
    )
    os.environ["GLOO_SOCKET_IFNAME"] = "lo0" if sys.platform == "darwin" else "lo"
    torch.distributed.init_process_group("gloo", f"file://{meeting}", rank=rank, world_size=2)
    getattr(importlib.import_module(module), function)(*args)
    torch.distributed.destroy_process_group()
