"""Gives braindecode's models, and a FEMBA made of mambapy's layers, random weights.

Each is saved as its authors' training code would save it, and passed through our converter. Beside
NAME.safetensors goes NAME.want, with a batch of windows and the tokens that the model makes of it.
With a second argument, the models have their published sizes.
"""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np
import torch
from braindecode.models import BENDR, EEGPT, EEGNet, Labram
from braindecode.models.eegpt import CHANNEL_DICT
from braindecode.models.labram import LABRAM_CHANNEL_ORDER
from mambapy.mamba import MambaBlock, MambaConfig
from safetensors.torch import save_file
from torch import nn

sys.path.insert(0, str(Path(__file__).parents[2] / "python" / "src"))
from eeglake.convert import convert  # noqa: E402

FOLDER, FULL = Path(sys.argv[1]), len(sys.argv) > 2


def size(**small):
    return {} if FULL else small


def save(name, model, channels, samples, tokens, checkpoints=lambda state: [state]):
    with torch.no_grad():
        for key, value in model.state_dict().items():
            if value.is_floating_point():
                noise = torch.randn_like(value) * (0.1 if value.dim() < 2 else 0.2 / value[0].numel() ** 0.5)
                value += noise.abs() if "running_var" in key else noise
        x = torch.randn(2, len(channels), samples)
        y = tokens(model.eval(), x)
    files = []
    for checkpoint in checkpoints(model.state_dict()):
        files.append(FOLDER / f"{name}-{len(files)}.pth")
        torch.save(checkpoint, files[-1])
    convert(files, FOLDER / f"{name}.safetensors")
    save_file({"x": x, "y": y.contiguous()}, FOLDER / f"{name}.want")
    (FOLDER / f"{name}.channels").write_text(" ".join(channels))


def prefixed(prefix, state):
    return {prefix + key: value for key, value in state.items()}


def labram():
    def checkpoints(state):
        return [
            {
                "model": prefixed("student.", state),
                "args": argparse.Namespace(lr=np.float64(1e-3)),
                "epoch": 3,
            }
        ]

    names = list(LABRAM_CHANNEL_ORDER)[::-1]
    model = Labram(n_times=400, n_chans=len(names), n_outputs=2, use_mean_pooling=True, **size(num_layers=1))

    def tokens(model, x):
        return model(x, ch_names=names, return_features=True)["features"]

    save("labram", model, names, 400, tokens, checkpoints)


def eegpt():
    def checkpoints(state):
        student = {key.replace("target_", ""): torch.zeros_like(value) for key, value in state.items()}
        return [{"state_dict": {**student, **state}}]

    names = list(CHANNEL_DICT)[::-1]
    model = EEGPT(
        n_outputs=2,
        chs_info=[{"ch_name": name} for name in names],
        n_times=192,
        patch_stride=64,
        chan_proj_type="none",
        return_encoder_output=True,
        **size(embed_dim=32, depth=2),
    )
    save("eegpt", model, names, 192, lambda model, x: model(x), checkpoints)


def bendr():
    def authors(state):
        """The release has a file for each stage, with older names and a convolution for a linear layer."""
        context = {"mask_replacement": torch.randn(model.encoder_h)}
        for key, value in state.items():
            if key.startswith("contextualizer."):
                key = key.removeprefix("contextualizer.").replace("conditioning.3", "conditioning.4")
                key = key.replace("parametrizations.weight.original0", "weight_g")
                key = key.replace("parametrizations.weight.original1", "weight_v")
                context[key] = value[..., None] if key == "input_conditioning.4.weight" else value
        return [model.encoder.state_dict(), context]

    def tokens(model, x):
        return model.contextualizer(model.encoder(x))[:, :, 1:].transpose(1, 2)

    model = BENDR(
        n_chans=20, n_outputs=2, **size(encoder_h=32, contextualizer_hidden=50, transformer_layers=2)
    )
    model.contextualizer.norm = nn.Identity()
    for layer in model.contextualizer.transformer_layers:
        layer.activation_relu_or_gelu = 0  # PyTorch's fast path would want the norms' weights
    names = [f"E{i}" for i in range(20)]
    save("bendr", model, names, 1000, tokens)
    save("bendr-authors", model, names, 1000, tokens, authors)


def eegnet():
    def tokens(model, x):
        return nn.Sequential(*list(model.children())[:-1])(x)[:, :, 0].transpose(1, 2)

    model = EEGNet(n_chans=22, n_outputs=4, n_times=512)
    assert sum(p.numel() for p in model.parameters()) == 2484
    save("eegnet", model, [f"E{i}" for i in range(22)], 512, tokens)


def femba():
    def tokens(model, x):
        h = model.patch_embed.proj(x[:, None]).flatten(1, 2).transpose(1, 2) + model.pos_embed
        for both, norm in zip(model.mamba_blocks, model.norm_layers, strict=True):
            h = norm(h + both.mamba_fwd(h) + both.mamba_rev(h.flip(1)).flip(1))
        return h

    channels, samples, filters = (22, 1280, 35) if FULL else (6, 160, 5)
    width = filters * channels // 2
    config = MambaConfig(d_model=width, n_layers=1, expand_factor=4)
    model = nn.Module()
    model.patch_embed = nn.ModuleDict({"proj": nn.Conv2d(1, filters, (2, 16), (2, 16))})
    model.pos_embed = nn.Parameter(torch.zeros(1, samples // 16, width))
    model.mamba_blocks = nn.ModuleList(
        nn.ModuleDict({"mamba_fwd": MambaBlock(config), "mamba_rev": MambaBlock(config)}) for _ in range(2)
    )
    model.norm_layers = nn.ModuleList(nn.LayerNorm(width) for _ in range(2))
    save(
        "femba",
        model,
        [f"E{i}" for i in range(channels)],
        samples,
        tokens,
        lambda state: [prefixed("model.", state)],
    )


warnings.simplefilter("ignore")
torch.manual_seed(0)
for make in (labram, eegpt, bendr, eegnet, femba):
    make()
