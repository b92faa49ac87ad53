"""Turn PyTorch checkpoints into one safetensors file, for `eeglake weights import`.

    python -m eeglake.convert labram-base.pth labram-base.safetensors
    python -m eeglake.convert encoder.pt contextualizer.pt bendr.safetensors

A checkpoint is a pickle, which can run code when it is loaded. This loads weights only.
"""

from __future__ import annotations

import argparse
import pickle
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

# The keys under which training scripts keep the weights, beside the optimiser's state.
_WRAPPERS = ("state_dict", "model", "model_state_dict", "module")


def _plain_data() -> list[Any]:
    """Return the types that checkpoints hold beside tensors, and that run no code when rebuilt."""
    scalar = np.float64(0).__reduce__()[0]
    dtypes = [type(np.dtype(name)) for name in ("float32", "float64", "int32", "int64", "bool")]
    # NumPy 1 and 2 pickle their scalars under different names.
    scalars = [(scalar, f"numpy.{core}.multiarray.scalar") for core in ("core", "_core")]
    return [argparse.Namespace, np.dtype, *dtypes, *scalars]


def _load(path: Path) -> dict[str, Any]:
    import torch

    try:
        with torch.serialization.safe_globals(_plain_data()):
            content = torch.load(path, map_location="cpu", weights_only=True)
    except (pickle.UnpicklingError, RuntimeError, EOFError, KeyError, IndexError) as error:
        raise ValueError(
            f"{path} is no checkpoint, or holds more than weights and plain data; "
            "if you trust it, load it in PyTorch and save its state_dict() alone"
        ) from error
    for key in _WRAPPERS:
        if isinstance(content, Mapping) and isinstance(content.get(key), Mapping):
            content = content[key]
    items = content.items() if isinstance(content, Mapping) else ()
    # Copies, because safetensors refuses tensors that share memory.
    tensors = {
        str(name): value.detach().float().contiguous().clone()
        for name, value in items
        if isinstance(value, torch.Tensor)
    }
    if not tensors:
        raise ValueError(f"{path} holds no named tensors, at its top or under {', '.join(_WRAPPERS)}")
    return tensors


def convert(checkpoints: Sequence[str | Path], output: str | Path) -> int:
    """Write the tensors of all checkpoints to output, as float32, and return their number."""
    from safetensors.torch import save

    tensors: dict[str, Any] = {}
    for checkpoint in checkpoints:
        more = _load(Path(checkpoint))
        if repeated := tensors.keys() & more.keys():
            raise ValueError(f"{checkpoint} repeats the tensor {min(repeated)}; convert it on its own")
        tensors |= more
    Path(output).write_bytes(save(tensors))
    return len(tensors)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        "python -m eeglake.convert", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("checkpoints", nargs="+", metavar="CHECKPOINT")
    parser.add_argument("output", metavar="OUT.safetensors")
    args = parser.parse_args(argv)
    if not args.output.endswith(".safetensors"):  # a forgotten output must not overwrite a checkpoint
        parser.error(f"the last argument is the output, and must end in .safetensors, unlike {args.output}")
    try:
        print(f"wrote {convert(args.checkpoints, args.output)} tensors to {args.output}")
    except ImportError as error:
        sys.exit(f"{error}; install the package with its extra `convert`")
    except (OSError, ValueError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
