"""The encoders in plain PyTorch, layer by layer as their papers describe them, for the test sizes."""

import torch
import torch.nn.functional as F
from mambapy.mamba import MambaBlock, MambaConfig

HEADS = 2
# The rows of Fp1, Fpz, Fp2 and F7 in the embedding tables.
LABRAM_ROWS, EEGPT_ROWS = torch.tensor([1, 2, 3, 16]), torch.tensor([0, 1, 2, 7])


class Weights:
    """A subtree of the tensors: w / "a" descends, and w["b"] reads."""

    def __init__(self, tensors, prefix=""):
        self.tensors, self.prefix = tensors, prefix

    def __truediv__(self, name):
        return Weights(self.tensors, f"{self.prefix}{name}.")

    def __getitem__(self, name):
        return self.tensors[self.prefix + name]

    def get(self, name, default=None):
        return self.tensors.get(self.prefix + name, default)

    def blocks(self):
        names = {
            k[len(self.prefix) :].split(".")[1] for k in self.tensors if k.startswith(self.prefix + "blocks.")
        }
        return [self / "blocks" / i for i in range(len(names))]


def linear(w, x):
    return F.linear(x, w["weight"], w.get("bias"))


def norm(w, x, eps=1e-5):
    return x if w.get("weight") is None else F.layer_norm(x, x.shape[-1:], w["weight"], w["bias"], eps)


def batch_norm(w, x, eps=1e-5):
    return F.batch_norm(x, None, None, w["weight"], w["bias"], training=True, eps=eps)


def rotate(x, times):
    turning = x.shape[-1] // 2
    angles = times[:, None] / 2 * 10000 ** (-torch.arange(0, turning, 2) / turning)
    pairs = torch.complex(x[..., 0:turning:2], x[..., 1:turning:2]) * torch.exp(1j * angles)
    return torch.cat([torch.view_as_real(pairs).flatten(-2), x[..., turning:]], -1)


def block(w, x, seen=None, post=False, eps=1e-5, times=None):
    def attention(x):
        q, k, v = linear(w / "attn.qkv", x).chunk(3, -1)
        q, v = q + w.get("attn.q_bias", 0), v + w.get("attn.v_bias", 0)
        q, k, v = (t.unflatten(-1, (HEADS, -1)).transpose(-2, -3) for t in (q, k, v))
        q, k = norm(w / "attn.q_norm", q, eps), norm(w / "attn.k_norm", k, eps)
        if times is not None:
            q, k = rotate(q, times), rotate(k, times)
        y = F.scaled_dot_product_attention(q, k, v, attn_mask=seen)
        return linear(w / "attn.proj", y.transpose(-2, -3).flatten(-2))

    def mlp(x):
        return linear(w / "mlp.fc2", F.gelu(linear(w / "mlp.fc1", x)))

    for i, branch in ((1, attention), (2, mlp)):
        if post:
            x = norm(w / f"norm{i}", x + branch(x), eps)
        else:
            x = x + w.get(f"gamma_{i}", 1) * branch(norm(w / f"norm{i}", x, eps))
    return x


def blocks(w, x, **options):
    for layer in w.blocks():
        x = block(layer, x, **options)
    return x


def per_token(present, tokens):
    return present.repeat_interleave(tokens.shape[1] // present.shape[1], 1)


def level(x):
    """Each channel's mean over the samples that are not masked."""
    return torch.where(x == 0, torch.nan, x).nanmean(2, keepdim=True).nan_to_num()


def mest(w, x, sparse=False):
    if not sparse:  # mest-tiny
        x = torch.where(x == 0, 0, x - level(x))
    grid = linear(w / "patch_embed", x.unfold(2, 32, 32)) + w["channel_embed"][:, None] + w["time_embed"]
    if sparse:
        channel, time = torch.cartesian_prod(torch.arange(grid.shape[1]), torch.arange(grid.shape[2])).T
        seen = (channel[:, None] == channel) | ((time[:, None] - time).abs() <= 3)
        return norm(w / "norm", blocks(w, grid.flatten(1, 2), seen=seen))
    for i, layer in enumerate(w.blocks()):
        grid = block(layer, grid) if i % 2 else block(layer, grid.transpose(1, 2)).transpose(1, 2)
    return norm(w / "norm", grid).flatten(1, 2)


def channel_decoder(w, tokens, present):
    features = blocks(w, tokens, seen=per_token(present, tokens).bool()[:, None, None])
    return features, linear(w / "head", features).reshape(*present.shape, -1)


def femba(w, x):
    def mamba(w, x):
        layer = MambaBlock(MambaConfig(d_model=x.shape[-1], n_layers=1, expand_factor=2))
        return torch.func.functional_call(layer, {name: w[name] for name, _ in layer.named_parameters()}, x)

    kernel = w["patch_embed.weight"].reshape(-1, 1, 2, 32)
    h = F.conv2d(x[:, None], kernel, w["patch_embed.bias"], stride=(2, 32)).flatten(1, 2).transpose(1, 2)
    h = h + w["time_embed"]
    for layer in w.blocks():
        both = mamba(layer / "mamba_fwd", h) + mamba(layer / "mamba_rev", h.flip(1)).flip(1)
        h = norm(layer / "norm", h + both)
    return h


def femba_decoder(w, tokens):
    if w.get("conv.weight") is None:
        return linear(w / "head", blocks(w, tokens)).unflatten(2, (-1, 32)).transpose(1, 2).flatten(2)
    plane = F.conv2d(tokens[:, None], w["conv.weight"][None, None], padding=15)[:, 0]
    kernel = w["head.weight"].T.reshape(-1, 1, 2, 32)
    grid = plane.transpose(1, 2).unflatten(1, (len(kernel), -1))
    return F.conv_transpose2d(grid, kernel, w["head.bias"][None], stride=(2, 32))[:, 0]


def only_present(function, grid, present):
    """Calls function on each window's present channels alone. The others come out as zeros."""
    windows = []
    for window, has in zip(grid, present.bool(), strict=True):
        y = function(window[has], has)
        windows.append(y.new_zeros(len(has), *y.shape[1:]).index_put((has,), y))
    return torch.stack(windows).flatten(1, 2)


def labram_patches(w, x, present):
    def embed(window, _):
        h = window.reshape(1, 1, -1, 200)
        for i, stride, pad in ((1, 8, 7), (2, 1, 1), (3, 1, 1)):
            conv, group = w / f"patch_embed.conv{i}", w / f"patch_embed.norm{i}"
            h = F.conv2d(h, conv["weight"][:, :, None], conv["bias"], (1, stride), (0, pad))
            h = F.gelu(F.group_norm(h, 4, group["weight"], group["bias"]))
        return h[0].permute(1, 2, 0).reshape(len(window), x.shape[2] // 200, -1)

    return only_present(embed, x, present)


def labram_blocks(w, patches, present):
    def contextualize(grid, has):
        h = grid + w["pos_embed"][LABRAM_ROWS[has], None] + w["time_embed"][: grid.shape[1]]
        h = torch.cat([w["cls_token"] + w["pos_embed"][0], h.flatten(0, 1)])
        return norm(w / "norm", blocks(w, h, eps=1e-6), 1e-6)[1:].reshape(grid.shape)

    return only_present(contextualize, patches.unflatten(1, (present.shape[1], -1)), present)


def labram(w, x, present):
    return labram_blocks(w, labram_patches(w, x, present), present)


def eegpt_blocks(w, x, **options):
    return norm(w / "norm", blocks(w, x, eps=1e-6, **options), 1e-6)


def eegpt_step(w, window, step, channels):
    patches = window[channels, 64 * step : 64 * (step + 1)]
    tokens = linear(w / "patch_embed", patches) + w["chan_embed.weight"][EEGPT_ROWS[channels]]
    return eegpt_blocks(w, torch.cat([tokens, w["summary_token"]]))[len(channels) :]


def bendr_features(w, x):
    for i, stride in enumerate((3, 2, 2, 2, 2, 2)):
        layer = w / "features" / i
        x = F.conv1d(x, layer["conv.weight"], layer["conv.bias"], stride, 1)
        x = F.gelu(F.group_norm(x, x.shape[1] // 2, layer["norm.weight"], layer["norm.bias"]))
    return x.transpose(1, 2)


def bendr_context(w, h):
    kernel = torch._weight_norm(w["position.weight_v"], w["position.weight_g"][None, None], 2)
    h = h + F.gelu(F.conv1d(h.transpose(1, 2), kernel, w["position.bias"], padding=12, groups=16)).transpose(
        1, 2
    )
    h = linear(w / "input", norm(w / "input_norm", h))
    return linear(w / "output", blocks(w, F.pad(h, (0, 0, 1, 0), value=-5)))[:, 1:]


def spectrogram(x, hop, centred, trim):
    spectra = torch.stft(
        x.flatten(0, 1), 33, hop, window=torch.hann_window(33), center=centred, return_complex=True
    )
    h = spectra.abs()[:, 0:16:2, trim : spectra.shape[2] - trim]
    h = (h - h.mean(2, keepdim=True)) / h.std(2, correction=0, keepdim=True).clamp(min=1e-9)
    return h.unflatten(0, x.shape[:2])


def bert(w, x):
    h = linear(w / "input", x)
    angles = torch.arange(h.shape[-2])[:, None] / 10000 ** (torch.arange(0, h.shape[-1], 2) / h.shape[-1])
    h = h + torch.stack([angles.sin(), angles.cos()], -1).flatten(1)
    return blocks(w, norm(w / "input_norm", h), post=True)


def bert_head(w, h):
    return linear(w / "head", norm(w / "norm", F.gelu(linear(w / "hidden", h))))


def temporal(w, x, stride=1, after=7, eps=1e-5):
    h = F.conv2d(F.pad(x[:, None], (8, after)), w["conv_temporal.weight"][:, None, None], stride=(1, stride))
    return batch_norm(w / "bnorm_temporal", h, eps)


def front(w, x, stride=1, after=7, eps=1e-5, max_norm=1e9, pool=1):
    h = temporal(w, x, stride, after, eps)
    spatial = w["conv_spatial.weight"].renorm(2, 0, max_norm)[:, None, :, None]
    h = F.avg_pool2d(F.conv2d(h, spatial, groups=h.shape[1]), (1, pool))
    return batch_norm(w / "bnorm_1", h, eps)[:, :, 0]


def eegnet(w, x):
    h = F.avg_pool1d(F.elu(front(w, x, after=8, eps=1e-3, max_norm=1)), 4)
    h = F.conv1d(h, w["conv_separable_depth.weight"], padding=8, groups=h.shape[1])
    h = F.conv1d(h, w["conv_separable_point.weight"][:, :, None])
    return F.avg_pool1d(F.elu(batch_norm(w / "bnorm_2", h, 1e-3)), 8).transpose(1, 2)


def vision_transformer(w, planes):
    patch = (4, 16)
    tokens = bert(
        w / "encoder",
        linear(w / "encoder.patch_embed", F.unfold(planes, patch, stride=patch).transpose(1, 2)),
    )
    size = (planes.shape[2], planes.shape[3] // 16 * 16)
    return F.fold(linear(w / "decoder.head", tokens).transpose(1, 2), size, patch, stride=patch)


def hojjati_view(w, frames):
    h = frames.flatten(0, 1)[:, None]
    h = F.conv2d(h, w["temporal.weight"][:, None, None], w["temporal.bias"])
    h = F.conv2d(h, w["spatial.weight"][..., None], w["spatial.bias"])[:, :, 0]
    h = F.avg_pool1d(F.elu(batch_norm(w / "bnorm", h)), 10).transpose(1, 2)
    h = linear(w / "project", h).unflatten(0, frames.shape[:2]) + w["frame_embed"][:, None]
    return linear(w / "head", norm(w / "norm", blocks(w, h.flatten(1, 2)).mean(1)))


def hojjati(w, frames):
    spectra = torch.stft(
        frames.flatten(0, 2), 64, 16, window=torch.hann_window(64), center=False, return_complex=True
    )
    spectra = spectra.mean(2).unflatten(0, frames.shape[:3])
    return hojjati_view(w / "time", frames), hojjati_view(
        w / "frequency", torch.cat([spectra.real, spectra.imag], 2)
    )
