"""Gives braindecode's models, and a FEMBA made of mambapy's layers, random weights.

Each is saved as its authors' training code would save it, and passed through our converter. Beside
NAME.safetensors goes NAME.want, with a batch of windows and the tokens that the model makes of it.
With a second argument, the models have their published sizes.
"""

import argparse
import json
import os
import sys
import warnings
from pathlib import Path

import mne
import numpy as np
import torch
from braindecode.models import BENDR, BIOT, EEGPT, LUNA, REVE, CBraMod, EEGNet, Labram
from braindecode.models.eegpt import CHANNEL_DICT
from braindecode.models.labram import LABRAM_CHANNEL_ORDER
from mambapy.mamba import MambaBlock, MambaConfig
from safetensors.torch import save_file
from torch import nn

sys.path.insert(0, str(Path(__file__).parents[2] / "python" / "src"))
from eeglake.convert import convert  # noqa: E402

FOLDER, FULL = Path(sys.argv[1]), len(sys.argv) > 2
CAP = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "C3", "Cz", "C4", "P3", "Pz", "P4", "O1", "O2", "T7-P7"]


def size(**small):
    return {} if FULL else small


def save(name, model, channels, samples, tokens, checkpoints=lambda state: [state]):
    with torch.no_grad():
        for key, value in model.state_dict().items():
            if value.is_floating_point() and not key.endswith("rotary_emb.freqs"):  # those are constants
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


def cbramod():
    def tokens(model, x):
        return model.encoder(model.patch_embedding(model.rearrange(x)))

    model = CBraMod(n_outputs=2, n_chans=len(CAP), n_times=1000, **size(n_layer=2))
    save("cbramod", model, CAP, 1000, tokens)


def positions(in_head_frame):
    """Where MNE has the channels of CAP. A pair sits at its midpoint."""
    montage = mne.channels.make_standard_montage("colin27_1005")
    if in_head_frame:
        montage.apply_trans(mne.channels.compute_native_head_t(montage))
    table = montage.get_positions()["ch_pos"]
    return np.array([np.mean([table[pole] for pole in name.split("-")], 0) for name in CAP], np.float32)


def reve():
    def tokens(model, x):
        return model(x, pos=model.get_positions(CAP).expand(len(x), -1, -1), return_features=True)["features"]

    # Without this file, the constructor would download its table of positions.
    table = dict(zip(CAP, positions(in_head_frame=False).tolist(), strict=True))
    (FOLDER / "reve_positions.json").write_text(json.dumps(table))
    os.environ["REVE_POSITIONS_PATH"] = str(FOLDER)
    model = REVE(n_outputs=2, n_chans=len(CAP), n_times=800, attention_pooling=True, **size(depth=1))
    save("reve", model, CAP, 800, tokens)


def biot():
    def tokens(model, x):
        outputs = []
        model.encoder.transformer.register_forward_hook(lambda _, __, output: outputs.append(output))
        model(x)
        return outputs[0]

    model = BIOT(n_chans=16, n_outputs=2, n_times=600, sfreq=200, **size(num_layers=2))
    save("biot", model, [f"E{i}" for i in range(16)], 600, tokens)


def luna():
    def add_norm(mlp):
        """The authors have a layer norm behind this activation, which braindecode lacks."""
        mlp.norm = nn.LayerNorm(mlp.fc1.out_features)
        mlp.act.register_forward_hook(lambda _, __, output: mlp.norm(output))

    def authors(state):
        return [{key.replace("location_embedder.", "location_embedder.0."): v for key, v in state.items()}]

    def tokens(model, x):
        return model(x, channel_locations=torch.tensor(positions(in_head_frame=True)).expand(len(x), -1, -1))

    model = LUNA(n_outputs=2, n_chans=len(CAP), n_times=240, **size(depth=2))
    add_norm(model.channel_location_embedder)
    add_norm(model.cross_attn.ffn)
    model.final_layer = nn.Identity()
    save("luna", model, CAP, 240, tokens, authors)


warnings.simplefilter("ignore")
torch.manual_seed(0)
for make in (labram, eegpt, bendr, eegnet, femba, biot, cbramod, reve, luna):
    make()
