"""Prints the weights after five steps of each optimiser, and the rates of PyTorch's schedulers."""

import json

import torch
from torch.optim import SGD, Adam, AdamW, lr_scheduler

SETTINGS = {"lr": 0.1, "betas": (0.8, 0.95), "eps": 1e-6, "weight_decay": 0.3}


class Lamb(torch.optim.Optimizer):
    """You et al.'s algorithm 2, without bias correction and with the weights' norm capped at 10."""

    @torch.no_grad()
    def step(self):
        for group in self.param_groups:
            (b1, b2), (w,) = group["betas"], group["params"]
            state = self.state[w]
            state["m"] = b1 * state.get("m", 0) + (1 - b1) * w.grad
            state["v"] = b2 * state.get("v", 0) + (1 - b2) * w.grad**2
            u = state["m"] / (state["v"].sqrt() + group["eps"]) + group["weight_decay"] * w
            w -= group["lr"] * (w.norm().clamp(max=10) / u.norm() if w.norm() > 0 else 1) * u


class StableAdamW(torch.optim.Optimizer):
    """Wortsman et al.'s algorithm 2, with the running averages corrected as in Adam."""

    @torch.no_grad()
    def step(self):
        for group in self.param_groups:
            (b1, b2), (w,) = group["betas"], group["params"]
            state = self.state[w]
            state["t"] = state.get("t", 0) + 1
            state["m"] = b1 * state.get("m", 0) + (1 - b1) * w.grad
            state["v"] = b2 * state.get("v", 0) + (1 - b2) * w.grad**2
            m, v = state["m"] / (1 - b1 ** state["t"]), state["v"] / (1 - b2 ** state["t"])
            rate = group["lr"] / (w.grad**2 / v).mean().sqrt().clamp(min=1)
            w -= rate * (m / (v.sqrt() + group["eps"]) + group["weight_decay"] * w)


def train(make, bias_decay):
    matrix, bias = torch.tensor([9.0, -8.0, 0.5], requires_grad=True), torch.zeros(3, requires_grad=True)
    optimizer = make([{"params": [matrix]}, {"params": [bias], "weight_decay": bias_decay, "lr": 0.05}])
    for _ in range(5):
        optimizer.zero_grad()
        (matrix * (bias + 1) - 2).square().sum().backward()
        torch.nn.utils.clip_grad_norm_([matrix, bias], 50)
        optimizer.step()
    return matrix.tolist() + bias.tolist()


def rates(make, step=lambda scheduler: scheduler.step()):
    optimizer = SGD([torch.zeros(1)], lr=1)
    scheduler, values = make(optimizer), []
    for _ in range(20):
        values.append(optimizer.param_groups[0]["lr"])
        optimizer.step()
        step(scheduler)
    return values


def trapezoid(optimizer):
    parts = [
        lr_scheduler.LinearLR(optimizer, 0.25, 1, 3),
        lr_scheduler.ConstantLR(optimizer, 1),
        lr_scheduler.LinearLR(optimizer, 1, 0, 4),
    ]
    return lr_scheduler.SequentialLR(optimizer, parts, [4, 16])


def cosine(optimizer):
    parts = [lr_scheduler.LinearLR(optimizer, 0.25, 1, 3), lr_scheduler.CosineAnnealingLR(optimizer, 16, 0.1)]
    return lr_scheduler.SequentialLR(optimizer, parts, [4])


print(
    json.dumps(
        {
            "adamw": train(lambda groups: AdamW(groups, **SETTINGS), 0),
            "adam": train(lambda groups: Adam(groups, **SETTINGS), 0.3),
            "lamb": train(lambda groups: Lamb(groups, SETTINGS), 0),
            "stable-adamw": train(lambda groups: StableAdamW(groups, SETTINGS), 0),
            "trapezoid": rates(trapezoid),
            "cosine": rates(cosine),
            # PyTorch ends each phase on a step, so its 21 steps span what our 20 do.
            "one-cycle": rates(
                lambda o: lr_scheduler.OneCycleLR(
                    o, 1, 21, pct_start=5 / 21, div_factor=2, final_div_factor=5, cycle_momentum=False
                )
            ),
            "cyclic": rates(lambda o: lr_scheduler.CyclicLR(o, 0.1, 1, 5, cycle_momentum=False)),
            "plateau": rates(
                lambda o: lr_scheduler.ReduceLROnPlateau(o, factor=0.2, patience=4), lambda s: s.step(1)
            ),
        }
    )
)
