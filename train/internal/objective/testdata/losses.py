"""Works out each objective's loss and gradients from the papers' formulas, with PyTorch and SciPy.

A case's file has the weights, the batch and what the host drew at random. The answer goes beside it.
"""

import sys
from pathlib import Path

import models as m
import recent
import scipy.signal
import torch
import torch.nn.functional as F
from biot import biot
from bursts import correction, paired_spectra
from safetensors.torch import load_file, save_file

RATE = 200


def reconstruction(rebuilt, target, hidden, present, stress=None, visible_weight=0.1):
    n = rebuilt.shape[2]
    target, hidden = target[..., :n], hidden.expand_as(target)[..., :n].bool()
    present = present.bool()[..., None].expand_as(hidden)
    stress = torch.ones_like(target) if stress is None else stress.expand(*target.shape[:2], -1)[..., :n]

    def score(prediction):
        errors = F.smooth_l1_loss(prediction, target, reduction="none")
        masked = (errors * stress)[hidden & present].sum() / stress[hidden & present].sum()
        return masked, errors[~hidden & present].mean()

    masked, visible = score(rebuilt)
    mean_masked, mean_visible = score(target.mean(2, keepdim=True).expand_as(target))
    baseline = mean_masked + visible_weight * mean_visible
    return {
        "loss": masked + visible_weight * visible,
        "masked": masked,
        "visible": visible,
        "baseline": baseline,
    }


def plus(terms, name, weight, value):
    return {**terms, name: value, "loss": terms.get("loss", 0) + weight * value}


def autoencode(case, w, x, present):
    if "femba" in case:
        return None, m.femba_decoder(w / "decoder", m.femba(w / "encoder", x))
    tokens = (
        m.labram(w / "encoder", x, present)
        if "labram" in case
        else m.mest(w / "encoder", x, "sparse" in case)
    )
    features, rebuilt = m.channel_decoder(w / "decoder", tokens, present)
    return features, rebuilt + m.level(x) if "mest-tiny" in case else rebuilt


def mask(case, w, x, present, cells, *_):
    hidden = cells.repeat_interleave(64 if "clustered" in case else 16, 2)[..., : x.shape[2]]
    hidden = hidden.repeat_interleave(x.shape[1] // hidden.shape[1], 1)
    features, rebuilt = autoencode(case, w, x * (1 - hidden), present)
    target = x
    if "lowpass" in case:
        sections = scipy.signal.butter(5, 50, fs=RATE, output="sos")
        target = torch.tensor(scipy.signal.sosfiltfilt(sections, x.numpy(), padlen=200).copy()).float()
    terms = reconstruction(rebuilt, target, hidden, present)
    if "jepa" in case:
        cosines = F.cosine_similarity(features, m.mest(w / "teacher.encoder", x), dim=-1)
        return plus(terms, "alignment", 0.1, 1 - cosines[m.per_token(present, features).bool()].mean())
    if "spectral" in case:
        spectra = [
            torch.fft.rfft(y[present.bool()], norm="ortho").abs()
            for y in (rebuilt, x[..., : rebuilt.shape[2]])
        ]
        return plus(terms, "spectral", 0.1, F.smooth_l1_loss(*spectra))
    if "curriculum" in case:
        return {**terms, "ratio": torch.tensor(0.1)}
    return terms


def forecast(case, w, x, present, *_):
    n = x.shape[2] // 2
    hidden = (torch.arange(2 * n) >= n).float()
    rising = F.pad((torch.arange(n) + 0.5) / n, (n, 0))
    return reconstruction(autoencode(case, w, x * (1 - hidden), present)[1], x, hidden, present, rising)


def nt_xent(first, second, temperature):
    z = F.normalize(torch.cat([first, second]), dim=1)
    logits = (z @ z.T / temperature).fill_diagonal_(-torch.inf)
    return F.cross_entropy(logits, torch.arange(len(z)).roll(len(first)))


def contrast(case, w, x, present, drawn, offsets=None):
    if "frequency" in case:
        views = x, w["view.0"]
    elif "channels" in case:
        views = x, drawn @ x + offsets
    else:
        owners = drawn.repeat_interleave(16, 2)
        views = x * (owners == 1), x * (owners == -1)
    present = present.repeat(2, 1)
    x = torch.where(present.bool()[..., None], torch.cat(views), 0)
    if "eegnet" in case:
        means = m.eegnet(w / "encoder", x).mean(1)
    else:
        tokens = m.mest(w / "encoder", x)
        means = torch.stack(
            [t[has].mean(0) for t, has in zip(tokens, m.per_token(present, tokens).bool(), strict=True)]
        )
    return {"loss": nt_xent(*means.chunk(2), 0.1)}


def bendr(_, w, x, present, hidden, offered):
    b = m.bendr_features(w / "encoder", x)
    b.register_hook(lambda gradient: 0.1 * gradient)
    c = m.bendr_context(w / "encoder", torch.where(hidden.bool()[..., None], w["encoder.mask_token"], b))
    losses, hits = [], []
    for i, t in hidden.nonzero():
        candidates = torch.arange(b.shape[1]).repeat_interleave(offered[i, t].long())
        assert len(candidates) == 21 and (candidates == t).sum() == 1
        logits = F.cosine_similarity(c[i, t], b[i, candidates], dim=-1) / 0.1
        losses.append(-logits.log_softmax(0)[candidates == t])
        hits.append(float(candidates[logits.argmax()] == t))
    terms = plus({"accuracy": torch.tensor(hits).mean()}, "contrast", 1, torch.cat(losses).mean())
    return plus(terms, "features", 1, b.square().mean())


def brainbert(case, w, x, present, times, other_times, rows, other_rows):
    spectral = "brainbert-mini" in case or "stft" in case
    picture, has = x[:, None], present[:, None, :, None]
    if spectral:
        picture = m.spectrogram(x, 1, True, 10) if "stft" in case else m.spectrogram(x, 23, False, 0)
        has = present[..., None, None]
    shown = picture
    for axis, fates, others in ((3, times, other_times), (2, rows, other_rows)):
        shown = torch.where(fates == 2, shown.index_select(axis, others.long()), shown) * (fates != 3)
    rebuilt = inpaint(case, w, shown * has)
    masked = (((times > 0) | (rows > 0)) & has.bool())[..., : rebuilt.shape[3]]
    target = picture[..., : rebuilt.shape[3]]
    terms = plus({}, "masked", 1, (rebuilt - target).abs()[masked].mean())
    if spectral:
        loud = (target > 1) & has.bool()
        return plus(terms, "loud", 2, (rebuilt - target).abs()[masked & loud].sum() / loud.sum())
    return terms


def inpaint(case, w, picture):
    encoder, decoder = w / "encoder", w / "decoder"
    if "brainbert-mini" in case or "transformer" in case:
        return m.bert_head(decoder, m.bert(encoder, picture.transpose(2, 3))).transpose(2, 3)
    if "stft" in case:
        return m.vision_transformer(w, picture)
    if "vit" in case:
        planes = m.vision_transformer(w, m.temporal(encoder, picture[:, 0]).transpose(1, 2))
        return m.linear(decoder / "merge", planes.transpose(2, 3)).permute(0, 3, 1, 2)
    pool, stride = 8 if "pooled" in case else 1, 8 if "strided" in case else 1
    h = m.front(encoder, picture[:, 0], stride, pool=pool).relu().transpose(1, 2)
    h = h if "only" in case else m.bert(encoder, h)
    h = m.linear(decoder / "head", h).transpose(1, 2).repeat_interleave(pool, 2)
    if stride > 1:
        h = F.conv_transpose1d(
            h, decoder["upsample.weight"], decoder["upsample.bias"], stride, groups=h.shape[1]
        )
    return h[:, None]


def eegpt(_, w, x, present, order):
    steps, channels = x.shape[2] // 64, x.shape[1]
    order = order.long().tolist()
    shown, targets = order[steps : steps + 2 * (steps // 2)], order[steps + 2 * (steps // 2) :]
    visible = {cell // channels for cell in shown}
    predictor, reconstructor = w / "predictor", w / "reconstructor"
    times = torch.arange(steps).repeat_interleave(2)
    misaligned, errors = [], []
    for window, has in zip(x, present.bool(), strict=True):

        def at(step, cells, has=has):
            return [cell % channels for cell in cells if cell // channels == step and has[cell % channels]]

        seen = {t: m.eegpt_step(w / "encoder", window, t, at(t, shown)) for t in visible}
        h = [
            m.linear(predictor / "input", seen[t]) if t in seen else predictor["mask_token"]
            for t in range(steps)
        ]
        predicted = m.linear(predictor / "head", m.eegpt_blocks(predictor, torch.cat(h), times=times))
        everything = range(steps * channels)
        wanted = torch.cat(
            [m.eegpt_step(w / "teacher.encoder", window, t, at(t, everything)) for t in range(steps)]
        )
        misaligned.append(predicted - F.layer_norm(wanted, wanted.shape[1:]))

        context = torch.cat([seen.get(t, predicted[2 * t : 2 * t + 2]) for t in range(steps)])
        step, channel = torch.tensor([(t, c) for t in range(steps) for c in at(t, targets)]).T
        queries = reconstructor["mask_token"] + reconstructor["chan_embed.weight"][m.EEGPT_ROWS[channel]]
        h = torch.cat([m.linear(reconstructor / "input", context), queries])
        h = m.eegpt_blocks(reconstructor, h, times=torch.cat([times, step]))[len(context) :]
        errors.append(
            m.linear(reconstructor / "head", h) - F.layer_norm(window.unfold(1, 64, 64)[channel, step], [64])
        )
    terms = plus({}, "alignment", 1, torch.cat(misaligned).square().mean())
    return plus(terms, "reconstruction", 1, torch.cat(errors).square().mean())


def tanh_head(w, x):
    return m.linear(w / "fc2", m.linear(w / "fc1", x).tanh())


def quantise(w, x, present):
    z = F.normalize(tanh_head(w / "quantizer.input", m.labram(w / "encoder", x, present)), dim=-1)
    codebook = F.normalize(w["quantizer.codebook"], dim=-1)
    return z, codebook, torch.cdist(z, codebook[None]).argmin(-1)


def tokenizer(_, w, x, present):
    z, codebook, codes = quantise(w, x, present)
    has = m.per_token(present, z).bool()
    h = m.linear(w / "decoder.patch_embed", z + (codebook[codes] - z).detach())
    h = m.labram_blocks(w / "decoder", h, present)
    terms = plus(
        {"codes_used": torch.tensor(len(codes[has].unique()))},
        "commitment",
        1,
        F.mse_loss(z[has], codebook[codes][has]),
    )
    spectra = torch.fft.fft(x.double().reshape(len(x), -1, 200))
    spectra.imag[..., [0, 100]] = 0  # rounding must not choose between the phases pi and -pi
    for name, part in (("amplitude", spectra.abs()), ("phase", spectra.angle())):
        target = torch.cat([(p[k] - p[k].mean()) / p[k].std() for p, k in zip(part, has, strict=True)])
        terms = plus(terms, name, 1, F.mse_loss(tanh_head(w / "decoder" / name, h)[has], target.float()))
    return terms


def labram(_, w, x, present, hidden):
    codes = quantise(w / "tokenizer", x, present)[2]
    patches = m.labram_patches(w / "encoder", x, present)
    terms, hits = {}, []
    for name, half in (("masked", hidden.bool()), ("complement", ~hidden.bool())):
        h = m.labram_blocks(w / "encoder", torch.where(half, w["decoder.mask_token"], patches), present)
        counted = half[..., 0] & m.per_token(present, h).bool()
        logits = m.linear(w / "decoder.head", h)[counted]
        terms = plus(terms, name, 1, F.cross_entropy(logits, codes[counted]))
        hits.append(logits.argmax(1) == codes[counted])
    return {**terms, "accuracy": torch.cat(hits).float().mean()}


def multiview(_, w, *unused):
    time, frequency = m.hojjati(w / "encoder", torch.cat([w["view.0"], w["view.1"]]).transpose(1, 2))
    terms, projected = {}, []
    views = {"time_view": time, "frequency_view": frequency, "fused_view": torch.cat([time, frequency], 1)}
    for view, both in views.items():
        for i, z in enumerate(both.chunk(2)):
            head = w / "heads" / view / i
            projected.append(
                m.linear(head / "fc2", m.batch_norm(head / "bnorm", m.linear(head / "fc1", z)).relu())
            )
        terms = plus(terms, view, 1, nt_xent(*projected[-2:], 1))

    def pull(a, b):
        scores = {v: (F.cosine_similarity(projected[a], projected[v]) / 10).exp() for v in range(4) if v != a}
        return -(scores[b] / sum(scores.values())).log().mean()

    return plus(terms, "diverse", 1, (pull(0, 1) + pull(1, 0) + pull(2, 3) + pull(3, 2)) / 4)


def luna(_, w, x, present, hidden):
    rebuilt, overlap = recent.luna(w, x, present, hidden)
    terms = reconstruction(rebuilt, x, hidden.repeat_interleave(40, 2), present, visible_weight=0.05)
    return plus(terms, "overlap", 0.8, overlap)


def bursts(_, w, x, present, *unused):
    plain = paired_spectra(w, x, present)
    change = correction(w / "encoder", plain)
    embeddings = (plain + change).flatten(2)
    terms = plus({}, "contrast", 1, nt_xent(*(embeddings - embeddings.mean((0, 1))), 0.2))
    return plus(terms, "change", 8, change.square().mean())


OBJECTIVES = {
    **dict.fromkeys(["mask", "mask-clustered", "mask-lowpass", "jepa", "spectral", "curriculum"], mask),
    **dict.fromkeys(["contrast-frequency", "contrast-channels", "contrast-mask"], contrast),
    **{f.__name__: f for f in (biot, bursts, forecast, bendr, brainbert, eegpt, labram, multiview)},
    **{f.__name__: f for f in (recent.cbramod, recent.reve, luna)},
    "labram-tokenizer": tokenizer,
}

torch.set_num_threads(1)
for path in sorted(Path(sys.argv[1]).iterdir()):
    tensors = load_file(path)
    trained = {
        k.removeprefix("trained."): v.requires_grad_() for k, v in tensors.items() if k.startswith("trained.")
    }
    present, _scale, _positions, signal, *drawn = (
        tensors[f"feed.{i}"] for i in range(sum(k.startswith("feed.") for k in tensors))
    )
    signal = torch.where(present.bool()[..., None], signal, 0)
    loss = OBJECTIVES[path.name.split()[1]]
    answer = loss(path.name, m.Weights({**tensors, **trained}), signal, present, *drawn)
    gradients = torch.autograd.grad(answer["loss"], list(trained.values()), materialize_grads=True)
    answer |= {"gradient." + name: gradient for name, gradient in zip(trained, gradients, strict=True)}
    save_file({k: v.detach().float().contiguous().clone() for k, v in answer.items()}, f"{path}.want")
