"""CBraMod, REVE and LUNA for peer.py: braindecode's encoders, with the decoders and losses of the papers."""

from collections.abc import Callable

import torch
import torch.nn.functional as F
from torch import Tensor, nn

Task = tuple[nn.Module, Callable[[Tensor], Tensor]]  # all weights, and the loss of a batch


def mean_where(hidden: Tensor, errors: Tensor) -> Tensor:
    """Averages [..., samples] over the patches at which hidden, of [...], is 1."""
    return (errors.mean(-1) * hidden).sum() / hidden.sum()


def cbramod(channels: int, samples: int) -> Task:
    from braindecode.models import CBraMod

    model = CBraMod(n_chans=channels, n_times=samples, n_outputs=2, return_encoder_output=True)

    def loss(x: Tensor) -> Tensor:
        patches = x.unflatten(2, (-1, 200))
        hidden = (torch.rand(patches.shape[:3]) < 0.5).float()
        rebuilt = model((patches * (1 - hidden[..., None])).flatten(2))
        return mean_where(hidden, (rebuilt - patches).square())

    return model, loss


def reve(channels: int, _: int) -> Task:
    """Built from its parts, since the whole model would download a table of positions."""
    from braindecode.models.reve import FourierEmb4D, TransformerBackbone

    width = 512
    model = nn.Module()
    model.embed, model.head = nn.Linear(200, width), nn.Linear(width, 200)
    model.fourier, model.norm = FourierEmb4D(width, freqs=4), nn.LayerNorm(width)
    model.place = nn.Sequential(nn.Linear(4, width, bias=False), nn.GELU(), nn.LayerNorm(width))
    model.encoder, model.decoder = (TransformerBackbone(width, n, 8, 64, 1361, True) for n in (22, 4))
    model.query, model.mask = nn.Parameter(torch.randn(width)), nn.Parameter(torch.zeros(width))
    model.second = nn.Sequential(
        nn.Linear(width, 4 * width, bias=False), nn.ReLU(), nn.Linear(4 * width, 200)
    )
    places = 0.1 * torch.rand(1, channels, 3)

    def loss(x: Tensor) -> Tensor:
        grid = x.unfold(2, 200, 180)
        patches, times = grid.flatten(1, 2), grid.shape[2]
        points = FourierEmb4D.add_time_patch(places.expand(len(x), -1, -1), times)
        code = model.norm(model.fourier(points) + model.place(points))
        shown = torch.rand(patches.shape[:2]).argsort()[:, : (channels - int(0.55 * channels)) * times]
        slots = shown[..., None].expand(-1, -1, width)
        layers = model.encoder((model.embed(patches) + code).gather(1, slots), True)
        rebuilt = model.head(model.decoder(model.mask.expand_as(code).scatter(1, slots, layers[-1]) + code))
        seen = torch.cat(layers, 1)
        pooled = (seen @ model.query / width**0.5).softmax(1)[:, None] @ seen
        errors = (rebuilt - patches).abs() + 0.1 * (model.second(code + pooled) - patches).abs()
        return mean_where(torch.ones(patches.shape[:2]).scatter(1, shown, 0), errors)

    return model, loss


def luna(channels: int, samples: int) -> Task:
    from braindecode.models import LUNA
    from braindecode.models.luna import _PatchReconstructionHeadWithQueries

    model = LUNA(n_chans=channels, n_times=samples, n_outputs=2)
    model.final_layer = _PatchReconstructionHeadWithQueries(40, 64, num_heads=2)
    for mlp in (model.channel_location_embedder, model.cross_attn.ffn):  # the authors' norms
        mlp.act = nn.Sequential(mlp.act, nn.LayerNorm(mlp.fc1.out_features))
    places = torch.rand(1, channels, 3)

    def loss(x: Tensor) -> Tensor:
        hidden = (torch.rand(len(x), channels, samples // 40) < 0.5).float()
        tokens, code = model.prepare_tokens(x, places.expand(len(x), -1, -1), hidden.repeat_interleave(40, 2))
        queries, attention = model.cross_attn(tokens)
        h = queries.reshape(len(x), samples // 40, -1)
        for block in model.blocks:
            h = block(h)
        rebuilt = model.final_layer(model.norm(h), code)
        errors = F.smooth_l1_loss(rebuilt, x, reduction="none").unflatten(2, (-1, 40))
        overlap = (attention @ attention.mT * (1 - torch.eye(4))).square().mean()
        return mean_where(hidden, errors) + 0.05 * mean_where(1 - hidden, errors) + 0.8 * overlap

    return model, loss
