"""A model, in a module that other processes can import."""

import os
import signal

import torch

import eeglake


class Power(torch.nn.Module):
    def __init__(self, seed=0):
        super().__init__()
        torch.manual_seed(seed)
        self.layers = torch.nn.Sequential(torch.nn.Dropout(), torch.nn.Linear(4, 3))
        self.calls = 0

    def forward(self, signal):
        self.calls += 1
        return self.layers(signal.std(-1))


def embed_as_rank(lake):
    wrapped = torch.nn.parallel.DistributedDataParallel(Power())
    result = eeglake.embed(wrapped, "d", "emb", batch=16, replace=True, lake=lake)
    assert (result["windows"], result["rows"]) == ([128, 112][torch.distributed.get_rank()], 240), result


def die_while_embedding(lake):
    model = Power()
    model.register_forward_hook(lambda *_: os.kill(os.getpid(), signal.SIGKILL) if model.calls == 4 else None)
    eeglake.embed(model, "d", "emb", batch=16, commit_every=1e-6, lake=lake)
