"""Load a MEST that eeglake trained into PyTorch, and embed some windows with it.

    eeglake weights export first first.safetensors
    eeglake export mmi windows.npy --format npy
    python examples/mest_in_pytorch.py first.safetensors windows.npy embeddings.npy

The modules have the names of the exported tensors, so load_state_dict needs no renaming.
"""

import json
import sys
from collections import OrderedDict

import numpy as np
import torch
from safetensors import safe_open
from safetensors.torch import load_file
from torch import Tensor, nn


class Attention(nn.Module):
    def __init__(self, width: int, heads: int) -> None:
        super().__init__()
        self.heads = heads
        self.qkv, self.proj = nn.Linear(width, 3 * width), nn.Linear(width, width)

    def forward(self, x: Tensor) -> Tensor:
        q, k, v = self.qkv(x).unflatten(2, (3, self.heads, -1)).permute(2, 0, 3, 1, 4)
        return self.proj(nn.functional.scaled_dot_product_attention(q, k, v).transpose(1, 2).flatten(2))


class Block(nn.Module):
    def __init__(self, width: int, heads: int) -> None:
        super().__init__()
        self.norm1, self.attn, self.norm2 = nn.LayerNorm(width), Attention(width, heads), nn.LayerNorm(width)
        self.mlp = nn.Sequential(
            OrderedDict(fc1=nn.Linear(width, 4 * width), act=nn.GELU(), fc2=nn.Linear(4 * width, width))
        )

    def forward(self, x: Tensor) -> Tensor:
        x = x + self.attn(self.norm1(x))
        return x + self.mlp(self.norm2(x))


class MEST(nn.Module):
    """Maps [batch, channels, samples] to [batch, channels, patches, width]."""

    def __init__(
        self, channels: int, samples: int, width: int, layers: int, heads: int, patch: int, centre: bool
    ) -> None:
        super().__init__()
        self.patch, self.centre = patch, centre
        self.patch_embed = nn.Linear(patch, width)
        self.channel_embed = nn.Parameter(torch.zeros(channels, width))
        self.time_embed = nn.Parameter(torch.zeros(samples // patch, width))
        self.blocks = nn.ModuleList(Block(width, heads) for _ in range(layers))
        self.norm = nn.LayerNorm(width)

    def forward(self, signal: Tensor) -> Tensor:
        if self.centre:  # a sample of exactly 0 is a masked one
            shown = signal.ne(0)
            signal = shown * (signal - signal.sum(2, keepdim=True) / shown.sum(2, keepdim=True).clamp(min=1))
        grid = self.patch_embed(signal.unfold(2, self.patch, self.patch))
        grid = grid + self.channel_embed[:, None] + self.time_embed
        for block in self.blocks:  # across channels, then across time, and so on
            grid = grid.transpose(1, 2)
            grid = block(grid.flatten(0, 1)).reshape(grid.shape)
        return self.norm(grid.transpose(1, 2) if len(self.blocks) % 2 else grid)


def load(path: str) -> MEST:
    with safe_open(path, "pt") as file:
        metadata = file.metadata()
    settings, windows = json.loads(metadata["encoder"]), json.loads(metadata["input"])
    if settings.get("attention") != "alternating":
        sys.exit(f"{path} holds {metadata['model']}; this example builds MEST with alternating attention")
    sizes = {key: settings[key] for key in ("width", "layers", "heads", "patch", "centre")}
    model = MEST(len(windows["channels"]), windows["samples"], **sizes)
    model.load_state_dict(load_file(path))
    return model.eval()


def embed(model: MEST, signal: Tensor) -> Tensor:
    """Average the tokens of the channels that are present, as `eeglake embed` does."""
    present = signal.ne(0).any(2, keepdim=True)  # an absent channel is stored as zeros
    with torch.no_grad():
        return (model(signal).mean(2) * present).sum(1) / present.sum(1)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    encoder, signals = load(sys.argv[1]), torch.from_numpy(np.load(sys.argv[2])).float()
    np.save(sys.argv[3], torch.cat([embed(encoder, batch) for batch in signals.split(32)]).numpy())
