"""Runs PyTorch's and mambapy's layers on random weights, and saves outputs and gradients.

Each file has "weight.NAME" for the weights and the input x, "probe", and under "want." the output y
and the gradient of sum(y * probe) for each weight.
"""

import sys
from pathlib import Path

import torch
from mambapy.mamba import MambaBlock, MambaConfig
from safetensors.torch import save_file
from torch import nn

BLOCK_NAMES = {
    "self_attn.in_proj_": "attn.qkv.",
    "self_attn.out_proj": "attn.proj",
    "linear": "mlp.fc",
}


def block_name(name):
    for theirs, ours in BLOCK_NAMES.items():
        name = name.replace(theirs, ours)
    return "blocks.0." + name


def save(case, module, shape, forward=None, rename=lambda name: name):
    with torch.no_grad():
        for parameter in module.parameters():
            parameter += 0.1 * torch.randn_like(parameter)
    x = torch.randn(shape, requires_grad=True)
    y = forward(module, x) if forward else module(x)
    probe = torch.randn(y.shape)
    (y * probe).sum().backward()
    tensors = {"probe": probe, "want.y": y}
    for name, value in [("x", x), *((rename(name), p) for name, p in module.named_parameters())]:
        tensors["weight." + name], tensors["want.gradient." + name] = value, value.grad
    save_file({k: v.detach().contiguous() for k, v in tensors.items()}, Path(sys.argv[1]) / case)


def block(norm_first):
    return nn.TransformerEncoderLayer(16, 4, 24, 0.0, "gelu", batch_first=True, norm_first=norm_first)


def masked(layer, x):
    unseen_keys = torch.arange(7).expand(3, 7) == 2
    unseen_pairs = torch.ones(7, 7).triu(3).bool()
    return layer(x, src_mask=unseen_pairs, src_key_padding_mask=unseen_keys)


def features_last(layer, x):
    return layer(x.transpose(1, 2)).transpose(1, 2)


torch.manual_seed(0)
save("pre-norm", block(True), (3, 7, 16), rename=block_name)
save("post-norm", block(False), (3, 7, 16), rename=block_name)
save("masked", block(True), (3, 7, 16), masked, block_name)
save("mamba", MambaBlock(MambaConfig(d_model=20, n_layers=1, expand_factor=2)), (2, 11, 20))
save("conv", nn.Conv1d(3, 5, 15, stride=8, padding=7), (2, 50, 3), features_last)
save("grouped", nn.Conv1d(6, 6, 5, padding=2, groups=3, bias=False), (2, 9, 6), features_last)
save("filter", nn.Conv1d(3, 6, 10, stride=3, padding=4, groups=3, bias=False), (2, 3, 47))
save("group-norm", nn.GroupNorm(2, 6), (2, 9, 6), features_last)
save("batch-norm", nn.BatchNorm1d(6), (4, 6, 5))
