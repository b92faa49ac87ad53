"""The benchmark's models in PyTorch, on windows that are already in memory.

    peer.py CASE WINDOWS.npy BATCH STEPS eager|compiled

It prints the number of trained parameters, and the windows a second after two steps to compile and warm up.
"""

import json
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
import torch.nn.functional as F
from mest_in_pytorch import MEST, Block
from peer_recent import Task, cbramod, luna, reve
from torch import Tensor, nn


def masked(encoder: nn.Module, encode: Callable[[Tensor], Tensor], width: int, heads: int, out: int) -> Task:
    """Lehmann's objective. The tokens have to lie channel after channel, or span all channels."""
    decoder = nn.Sequential(Block(width, heads), nn.Linear(width, out))

    def loss(x: Tensor) -> Tensor:
        hidden = (torch.rand(*x.shape[:2], x.shape[2] // 16) < 0.5).repeat_interleave(16, 2).float()
        patches = decoder(encode(x * (1 - hidden)))
        if out == 16 * x.shape[1]:
            patches = patches.unflatten(2, (-1, 16)).transpose(1, 2)
        errors = F.smooth_l1_loss(patches.reshape(x.shape), x, reduction="none")
        return (errors * hidden).sum() / hidden.sum() + 0.1 * (errors * (1 - hidden)).sum() / (
            1 - hidden
        ).sum()

    return nn.ModuleList([encoder, decoder]), loss


def mest_encoder(channels: int, samples: int) -> nn.Module:
    return MEST(channels, samples, width=160, layers=10, heads=10, patch=32, centre=False)


def mest(channels: int, samples: int) -> Task:
    encoder = mest_encoder(channels, samples)
    return masked(encoder, lambda x: encoder(x).flatten(1, 2), 160, 10, 32)


def stepwise_scan(x: Tensor, delta: Tensor, a: Tensor, b: Tensor, c: Tensor, d: Tensor) -> Tensor:
    """Mamba's recurrence, which a CPU runs faster this way than with either of mambapy's scans."""
    h, ys = x.new_zeros(len(x), *a.shape), []
    for step, drive, into, out_of in zip(*(t.unbind(1) for t in (delta, delta * x, b, c)), strict=True):
        h = torch.addcmul(drive[..., None] * into[:, None], (step[..., None] * a).exp(), h)
        ys.append((h @ out_of[..., None])[..., 0])
    return torch.stack(ys, 1) + d * x


def femba(channels: int, samples: int) -> Task:
    from mambapy.mamba import MambaBlock, MambaConfig

    def mamba() -> nn.Module:
        layer = MambaBlock(MambaConfig(d_model=width, n_layers=1, expand_factor=4))
        layer.selective_scan = stepwise_scan
        return layer

    def encode(x: Tensor) -> Tensor:
        h = encoder.patches(x[:, None]).flatten(1, 2).transpose(1, 2) + encoder.times
        for forward, backward, norm in encoder.blocks:
            h = norm(h + forward(h) + backward(h.flip(1)).flip(1))
        return h

    encoder, width = nn.Module(), 35 * channels // 2
    encoder.patches = nn.Conv2d(1, 35, (2, 16), (2, 16))
    encoder.times = nn.Parameter(torch.zeros(samples // 16, width))
    encoder.blocks = nn.ModuleList(nn.ModuleList([mamba(), mamba(), nn.LayerNorm(width)]) for _ in range(2))
    return masked(encoder, encode, width, 5, 16 * channels)


def labram(channels: int, samples: int) -> Task:
    from braindecode.models import Labram
    from braindecode.models.labram import LABRAM_CHANNEL_ORDER

    names = list(LABRAM_CHANNEL_ORDER)
    encoder = Labram(n_times=samples, n_chans=len(names), n_outputs=2, use_mean_pooling=True)

    def encode(x: Tensor) -> Tensor:
        return encoder(x, ch_names=names[:channels], return_features=True)["features"]

    return masked(encoder, encode, 200, 10, 200)


def bendr(channels: int, _: int) -> Task:
    from braindecode.models import BENDR

    model = BENDR(n_chans=channels, n_outputs=2, drop_prob=0.15, layer_drop=0.01, final_layer=False)
    model.contextualizer.norm = nn.Identity()
    model.mask = nn.Parameter(torch.randn(512, 1) / 512**0.5)

    def loss(x: Tensor) -> Tensor:
        features = model.encoder(x)
        batch, _, steps = features.shape
        starts = (torch.rand(batch, 1, steps) < 0.065).float()
        hidden = F.max_pool1d(F.pad(starts, (9, 0)), 10, 1).bool()
        context = model.contextualizer(torch.where(hidden, model.mask, features))[:, :, 1:]
        logits = F.normalize(context).transpose(1, 2) @ F.normalize(features) / 0.1
        offsets = F.pad(torch.randint(1, steps, (batch, steps, 20)), (1, 0))  # its own step comes first
        logits = logits.gather(2, (torch.arange(steps)[:, None] + offsets) % steps)
        return features.square().mean() - logits.log_softmax(2)[..., 0][hidden[:, 0]].mean()

    return model, loss


def eegnet(channels: int, samples: int) -> Task:
    from braindecode.models import EEGNet

    encoder = nn.Sequential(*list(EEGNet(n_chans=channels, n_outputs=2, n_times=samples).children())[:-1])

    def loss(x: Tensor) -> Tensor:
        places = torch.rand(channels, samples // 16).argsort().repeat_interleave(16, 1) / (samples // 16)
        z = F.normalize(encoder(torch.cat([x * (places < 0.375), x * (places >= 0.625)])).flatten(2).mean(2))
        logits = (z @ z.T / 0.1).fill_diagonal_(-torch.inf)
        return F.cross_entropy(logits, torch.arange(len(z)).roll(len(x)))

    return encoder, loss


def training(model: nn.Module, loss: Callable[[Tensor], Tensor]) -> Callable[[Tensor], Any]:
    optimizer = torch.optim.AdamW(model.parameters(), 2e-5, fused=True)

    def step(x: Tensor) -> None:
        optimizer.zero_grad()
        loss(x).backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1, foreach=True)
        optimizer.step()

    return step


TASKS = {
    "mest": mest,
    "femba-tiny": femba,
    "labram-base": labram,
    "bendr": bendr,
    "eegnet": eegnet,
    "cbramod": cbramod,
    "reve-base": reve,
    "luna-base": luna,
}
WARM_UP = 2


def main(case: str, windows: str, batch: int, steps: int, mode: str) -> None:
    warnings.simplefilter("ignore")
    torch.manual_seed(0)
    torch.set_flush_denormal(True)  # as XLA does
    batches = torch.from_numpy(np.load(windows)).float().split(batch)[:-1]
    eager = mode == "eager"
    if case == "embed":
        model = mest_encoder(*batches[0].shape[1:]).eval()
        # Freezing lets the compiler pack the weights once, and fuse what follows each product.
        embed = torch.compile(lambda x: model(x).mean((1, 2)), options={"freezing": True}, disable=eager)
        step: Callable[[Tensor], Any] = torch.no_grad()(embed)
    else:
        model, loss = TASKS[case](*batches[0].shape[1:])
        step = training(model, torch.compile(loss, disable=eager))
    for i in range(WARM_UP):
        step(batches[i])
    start = time.perf_counter()
    for i in range(WARM_UP, WARM_UP + steps):
        step(batches[i % len(batches)])
    speed = batch * steps / (time.perf_counter() - start)
    print(json.dumps({"parameters": sum(p.numel() for p in model.parameters()), "windows_per_second": speed}))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4]), sys.argv[5])
