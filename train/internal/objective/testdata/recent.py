"""The losses of CBraMod, REVE and LUNA in plain PyTorch, for the test sizes.

Each window is worked out alone, from the channels that it has, so nothing here masks or pads.
"""

import itertools

import mne
import models as m
import torch
import torch.nn.functional as F

CHANNELS = ["Fp1", "Fpz", "Fp2", "F7"]


def positions(in_head_frame):
    montage = mne.channels.make_standard_montage("colin27_1005")
    if in_head_frame:
        montage.apply_trans(mne.channels.compute_native_head_t(montage))
    table = montage.get_positions()["ch_pos"]
    return torch.stack([torch.tensor(table[name]) for name in CHANNELS]).float()


def attention(w, queries, keys, values, heads=m.HEADS):
    """On [positions, batch, width]; it returns the weights too."""
    return F.multi_head_attention_forward(
        *(queries, keys, values, queries.shape[-1], heads, w["qkv.weight"], w["qkv.bias"]),
        *(None, None, False, 0, w["proj.weight"], w["proj.bias"]),
    )


def mlp(w, x):
    return m.linear(w / "fc2", m.norm(w / "norm", F.gelu(m.linear(w / "fc1", x))))


def convolutions(w, patches, stride, pad, groups):
    """Maps [channels, patches, samples] to [channels, patches, filters, steps]."""
    h = patches.flatten(0, 1)[None, None]
    for i, step, edge in ((1, stride, pad), (2, 1, 1), (3, 1, 1)):
        conv, norm = w / f"conv{i}", w / f"norm{i}"
        h = F.conv2d(h, conv["weight"][:, :, None], conv["bias"], (1, step), (0, edge))
        h = F.gelu(F.group_norm(h, groups, norm["weight"], norm["bias"]))
    return h[0].transpose(0, 1).unflatten(0, patches.shape[:2])


def cbramod_tokens(w, patches, has):
    embed = w / "patch_embed"
    h = convolutions(embed, patches[has], 25, 24, 5).flatten(2)
    h = h + m.linear(embed / "spectral", torch.fft.rfft(patches[has], norm="forward").abs())
    grid = h.new_zeros(len(has), *h.shape[1:]).index_put((has,), h).permute(2, 0, 1)
    kernel, bias = embed["position.weight"][:, None], embed["position.bias"]
    h = h + F.conv2d(grid, kernel, bias, padding=(9, 3), groups=len(grid)).permute(1, 2, 0)[has]
    for layer in w.blocks():
        space, time = m.norm(layer / "norm1", h).chunk(2, -1)
        time = time.transpose(0, 1)
        space = attention(layer / "attn.spatial", space, space, space, 1)[0]
        time = attention(layer / "attn.temporal", time, time, time, 1)[0]
        h = h + torch.cat([space, time.transpose(0, 1)], -1)
        h = h + mlp(layer / "mlp", m.norm(layer / "norm2", h))
    return h


def cbramod(_, w, x, present, hidden):
    errors, plain = [], []
    for window, has, mask in zip(x, present.bool(), hidden.bool(), strict=True):
        patches = window.unflatten(1, (-1, 200))
        tokens = cbramod_tokens(w / "encoder", patches * ~mask[..., None], has)
        errors.append((m.linear(w / "decoder.head", tokens) - patches[has])[mask[has]])
        plain.append((patches - window.mean(1)[:, None, None])[has][mask[has]])
    loss = torch.cat(errors).square().mean()
    return {"loss": loss, "masked": loss, "baseline": torch.cat(plain).square().mean()}


def reve_code(w, places, patches, width):
    points = torch.cat(
        [places.repeat_interleave(patches, 0), torch.arange(patches).repeat(len(places))[:, None]], 1
    )
    waves = torch.tensor(list(itertools.product(range(3), repeat=4))[: width // 2]).float()
    angles = 2 * torch.pi * (points * torch.tensor([1, 1, 1, 0.1]) + 0.4) @ waves.T / 1.8
    learned = m.norm(w / "input_norm", F.gelu(m.linear(w / "input", points)))
    return m.norm(w / "norm", torch.cat([angles.cos(), angles.sin()], 1) + learned)


def reve_layers(w, h):
    """Returns the input and each block's output."""
    layers = [h]
    for layer in w.blocks():
        qkv = m.linear(layer / "attn.qkv", F.rms_norm(h, h.shape[1:], layer["norm1.weight"], 1e-6))
        read = F.scaled_dot_product_attention(*qkv.unflatten(1, (3, m.HEADS, -1)).permute(1, 2, 0, 3))
        h = h + m.linear(layer / "attn.proj", read.transpose(0, 1).flatten(1))
        inner = m.linear(layer / "mlp.fc1", F.rms_norm(h, h.shape[1:], layer["norm2.weight"], 1e-6))
        value, gate = inner.chunk(2, 1)
        h = h + m.linear(layer / "mlp.fc2", value * F.gelu(gate))
        layers.append(h)
    return layers


def reve(_, w, x, present, hidden):
    encoder, decoder = w / "encoder", w / "decoder"
    errors = {"masked": [], "pooled": [], "baseline": []}
    for window, has, mask in zip(x, present.bool(), hidden.bool(), strict=True):
        patches, mask = window[has].unfold(1, 200, 180), mask[has].flatten()
        target = patches.flatten(0, 1)
        tokens = m.linear(encoder / "patch_embed", target)
        code = reve_code(encoder / "position", positions(False)[has], patches.shape[1], tokens.shape[1])
        layers = reve_layers(encoder, (tokens + code)[~mask])

        filled = decoder["mask_token"].expand_as(tokens).index_put((~mask,), layers[-1])
        decoded = reve_layers(decoder, m.linear(decoder / "input", filled + code))[-1]
        errors["masked"].append((m.linear(decoder / "head", decoded) - target)[mask])

        seen = torch.cat(layers)
        pooled = (seen @ encoder["pool_query"] / seen.shape[1] ** 0.5).softmax(0) @ seen
        second = m.linear(decoder / "pooled.fc2", m.linear(decoder / "pooled.fc1", pooled + code).relu())
        errors["pooled"].append((second - target)[mask])
        errors["baseline"].append(1.1 * (patches - window[has].mean(1)[:, None, None]).flatten(0, 1)[mask])
    terms = {name: torch.cat(parts).abs().mean() for name, parts in errors.items()}
    return {**terms, "loss": terms["masked"] + 0.1 * terms["pooled"]}


def luna_places(w, places, width):
    places = (places - places.amin(0)) / (places.amax(0) - places.amin(0) + 1e-8)
    angles = 2 ** torch.arange(width // 6)[:, None] * places[:, None]
    code = torch.stack([angles.sin(), angles.cos()], -1).flatten(1)
    return mlp(w, F.pad(code, (0, width - code.shape[1])))


def luna_over_time(w, h, heads):
    for layer in w.blocks():
        qkv = m.linear(layer / "attn.qkv", m.norm(layer / "norm1", h))
        q, k, v = qkv.unflatten(1, (3, heads, -1)).permute(1, 2, 0, 3)
        size = q.shape[-1]
        turn = torch.exp(1j * torch.arange(len(h))[:, None] * 10000 ** (-torch.arange(0, size, 2) / size))
        q, k = (
            torch.view_as_real(torch.complex(t[..., ::2], t[..., 1::2]) * turn).flatten(-2) for t in (q, k)
        )
        h = h + m.linear(
            layer / "attn.proj", F.scaled_dot_product_attention(q, k, v).transpose(0, 1).flatten(1)
        )
        h = h + mlp(layer / "mlp", m.norm(layer / "norm2", h))
    return m.norm(w / "norm", h)


def luna_window(w, patches, places, mask):
    """Returns the rebuilt patches, and the queries' attention."""
    encoder, unify, decoder = w / "encoder", w / "encoder.unify", w / "decoder"
    spectra = torch.fft.rfft(patches)
    h = convolutions(encoder / "patch_embed", patches, 10, 9, 4).transpose(2, 3).flatten(2)
    h = h + mlp(encoder / "spectral", torch.cat([spectra.abs(), spectra.angle()], -1))
    code = luna_places(encoder / "position", places, h.shape[2])[:, None].expand_as(h)
    h = torch.where(mask[..., None], encoder["mask_token"], h) + code

    queries = m.norm(unify / "queries_norm", unify["queries"])[:, None].expand(-1, h.shape[1], -1)
    keys, values = m.norm(unify / "keys_norm", h), m.norm(unify / "values_norm", h)
    h, weights = attention(unify / "attn", queries, keys, values)
    h = m.blocks(unify, (h + mlp(unify / "mlp", h)).transpose(0, 1))
    memory = luna_over_time(encoder, h.flatten(1), m.HEADS * h.shape[1]).reshape(h.shape).transpose(0, 1)

    normed = m.norm(decoder / "norm1", code)
    h = code + attention(decoder / "attn", normed, normed, normed)[0]
    h = h + attention(decoder / "cross", m.norm(decoder / "norm2", h), memory, memory)[0]
    h = h + mlp(decoder / "mlp", m.norm(decoder / "norm3", h))
    return mlp(decoder / "head", m.norm(decoder / "norm", h)), weights


def luna(w, x, present, hidden):
    """Returns the rebuilt signal, and the penalty on the queries' overlap."""
    signals, overlaps = [], []
    for window, has, mask in zip(x, present.bool(), hidden.bool(), strict=True):
        patches, weights = luna_window(w, window[has].unflatten(1, (-1, 40)), positions(True)[has], mask[has])
        signals.append(torch.zeros_like(window).index_put((has,), patches.flatten(1)))
        overlaps.append(weights @ weights.transpose(1, 2) * (1 - torch.eye(weights.shape[1])))
    return torch.stack(signals), torch.cat(overlaps).square().mean()
