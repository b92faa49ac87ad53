"""Trains a small autoencoder on several processes. Kill it, and the same command goes on.

torchrun --nproc-per-node 2 examples/train_ddp.py mmi checkpoint.pt

The number of processes may change between runs: the batches stay the same.
"""

import argparse
import os
from pathlib import Path

import eeglake.torch
import torch
import torch.distributed as dist
from torch import nn


def save(path: Path, parts: dict) -> None:
    # The rename makes sure that a kill never leaves half a checkpoint.
    partial = path.with_suffix(".partial")
    torch.save({name: part.state_dict() for name, part in parts.items()}, partial)
    partial.replace(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("dataset")
    parser.add_argument("checkpoint", type=Path)
    parser.add_argument("--lake")
    parser.add_argument("--epochs", type=int, default=2)
    parser.add_argument("--batch", type=int, default=32, help="over all processes")
    parser.add_argument("--init-method", default="env://", help="how the processes find each other")
    args = parser.parse_args()

    rank, world = int(os.environ["RANK"]), int(os.environ["WORLD_SIZE"])
    dist.init_process_group("gloo", args.init_method, rank=rank, world_size=world)  # "nccl" on GPUs
    torch.manual_seed(0)
    data = eeglake.torch.Dataset(
        args.dataset, lake=args.lake, batch=args.batch, where='split == "train"', drop_last=True
    )
    channels = len(data.channels)
    model = nn.Sequential(
        nn.Conv1d(channels, 16, 8, stride=8), nn.GELU(), nn.ConvTranspose1d(16, channels, 8, stride=8)
    )
    optimizer = torch.optim.AdamW(model.parameters(), lr=3e-3)

    parts = {"model": model, "optimizer": optimizer, "data": data}
    if args.checkpoint.exists():
        for name, state in torch.load(args.checkpoint).items():
            parts[name].load_state_dict(state)
    parallel = nn.parallel.DistributedDataParallel(model)

    for epoch in range(data.epoch, args.epochs):
        data.set_epoch(epoch)
        for batch in data:
            output = parallel(batch["signal"])
            error = (output - batch["signal"][..., : output.shape[-1]]) * batch["channel_mask"][..., None]
            loss = error.square().mean()
            optimizer.zero_grad()
            loss.backward()
            optimizer.step()
            if rank == 0:
                save(args.checkpoint, parts)  # a real run saves every few minutes
                print(
                    f"epoch {epoch} batch {data.state_dict()['batches']}/{len(data)}: loss {loss.item():.4f}",
                    flush=True,
                )
    dist.destroy_process_group()


if __name__ == "__main__":
    main()
