"""BIOT and its objective. The tokens that are dropped or absent are really left out of the sequence."""

import models as m
import torch
import torch.nn.functional as F


def tokens(w, x):
    spectra = torch.stft(x.flatten(0, 1), 200, 50, window=torch.ones(200), center=False, return_complex=True)
    h = m.linear(w / "patch_embed", spectra.abs().transpose(1, 2))
    angles = torch.arange(h.shape[1])[:, None] * 10000 ** (-torch.arange(0, h.shape[2], 2) / h.shape[2])
    h = h + torch.stack([angles.sin(), angles.cos()], -1).flatten(1)
    return (h.unflatten(0, x.shape[:2]) + w["channel_embed"][: x.shape[1], None]).flatten(1, 2)


def encode(w, h):
    for block in w.blocks():
        normed = m.norm(block / "norm1", h)
        q, k, v = (
            m.linear(block / "attn" / name, normed).unflatten(1, (m.HEADS, -1)).transpose(0, 1)
            for name in ("query", "key", "value")
        )
        read = q.softmax(2) / q.shape[2] ** 0.5 @ (k.softmax(1).transpose(1, 2) @ v)
        h = h + m.linear(block / "attn.proj", read.transpose(0, 1).flatten(1))
        h = h + mlp(block / "mlp", m.norm(block / "norm2", h))
    return h.mean(0)


def mlp(w, x):
    return m.linear(w / "fc2", F.gelu(m.linear(w / "fc1", x)))


def biot(_, w, x, present, kept):
    h = tokens(w / "encoder", x)
    has = m.per_token(present, h).bool()
    whole, thinned = (
        torch.stack([encode(w / "encoder", own[mask]) for own, mask in zip(h, masks, strict=True)])
        for masks in (has, has & kept.bool())
    )
    logits = F.normalize(whole) @ F.normalize(mlp(w / "predictor", thinned)).T / 0.2
    own = torch.arange(len(x))
    return {"loss": F.cross_entropy(logits, own), "accuracy": (logits.argmax(1) == own).float().mean()}
