"""Embeds a dataset's windows with your own model, or with a run of the lake."""

import functools
import hashlib
import importlib.util
import inspect
import json
import os
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import timedelta
from typing import Any

import numpy as np
import pyarrow as pa

from eeglake import _program, commands
from eeglake._arrays import to_arrays
from eeglake.batches import Batches
from eeglake.errors import BadInputError, InvalidError, NotFoundError

_NO_END = 1 << 30  # a world in which rank 0 gets one batch


def embed(
    model: Callable[..., Any] | str,
    dataset: str,
    view: str,
    *,
    name: str | None = None,
    inputs: Sequence[str] = ("signal",),
    trained_on: Any = None,
    checksum: str | None = None,
    where: str | None = None,
    batch: int = 64,
    device: Any = None,
    replace: bool = False,
    commit_every: timedelta | float = 60,
    rank: int | None = None,
    world: int | None = None,
    lake: _program.Lake = None,
    **run_options: Any,
) -> dict[str, Any]:
    """Writes a model's vector for each window to a view, and returns counts as `eeglake embed` does.

    It commits as it goes, and skips the windows that the view has. So the same call finishes a job that was
    stopped, and catches up with a dataset that has grown or changed.

    Args:
        model: A module or any callable that maps a batch to (windows, dim), or the name of a run. It gets
            tensors, or NumPy arrays where PyTorch is not installed, and runs in eval mode without gradients.
        name: What lineage calls the model; by default its class or function.
        inputs: The columns that it is called with, such as ("signal", "channel_mask", "positions").
        trained_on: What it has seen, for the check of leakage: datasets by name, subjects by id, the
            `Dataset`, `Windows` or loader that it was trained from, or a list of those. [] means nothing.
        checksum: Tells this model from others of its name. By default that of the weights of the module, or
            of the modules that a method belongs to or a function refers to.
        batch: Windows in a call of the model.
        device: Where the inputs go; by default to the weights.
        replace: Drop the view's rows first, whatever made them.
        commit_every: The longest time between commits, in seconds.
        rank, world: This process's share. By default those of torch.distributed or torchrun, so every rank
            has to make the call; pass rank=0, world=1 to embed on one alone.
        run_options: For a run, the other flags of `eeglake embed`, such as pooling.
    """
    interval = commit_every if isinstance(commit_every, timedelta) else timedelta(seconds=commit_every)
    common = {"where": where, "batch": batch, "commit_every": interval}
    if isinstance(model, str):
        if (name, trained_on, checksum, device, world, tuple(inputs)) != (*[None] * 5, ("signal",)):
            raise InvalidError("name, inputs, trained_on, checksum, device and world are not for a run")
        return commands.run(
            "embed", model, dataset, view, lake=lake, replace=replace, **common, **run_options
        )
    if run_options:
        raise TypeError(f"embed() takes {min(run_options)}= only with the name of a run")

    runner = _Runner(model, [inputs] if isinstance(inputs, str) else inputs, device)
    flags = _program.flags(
        name=name or _name_of(model), checksum=checksum or _checksum(runner.modules), inputs=runner.inputs
    )
    trained = None if trained_on is None else list(_training_data(trained_on))

    def embed_share(**share: object) -> dict[str, Any]:
        args = ["embed-with-client", *flags, *_program.flags(**common, **share), "--", dataset, view]
        with runner.evaluating():
            return _program.run_json(args, lake, json.dumps(trained).encode(), answer=runner.answer)

    result = _share_out(embed_share, replace, rank, world)
    with suppress(NotFoundError):  # a rank without a share may be the first to end
        stored = commands.run("inspect", view, lake=lake)  # with what the other ranks wrote
        dims = {column["name"]: column.get("dim") for column in stored["columns"]}
        result.update(version=stored["version"], rows=stored["rows"], dim=dims["embedding"])
    return result


def _share_out(
    embed_share: Callable[..., dict[str, Any]], replace: bool, rank: int | None, world: int | None
) -> dict[str, Any]:
    """Embeds this process's share. In a process group, it returns when all have."""
    if (rank is None) != (world is None):
        raise InvalidError("give both rank and world, or neither")
    group = sys.modules.get("torch.distributed") if world is None else None
    if not (group and group.is_available() and group.is_initialized()):
        if world is None:
            rank, world = int(os.environ.get("RANK", 0)), int(os.environ.get("WORLD_SIZE", 1))
        if replace and world > 1:
            raise InvalidError(
                "ranks that cannot wait for each other would drop each other's rows; "
                "call torch.distributed.init_process_group first, or embed into a new view"
            )
        return embed_share(rank=rank, world=world, replace=replace)
    first = 0
    if replace:
        if group.get_rank() == 0:
            first = embed_share(world=_NO_END, replace=True)["windows"]
        group.barrier()
    result = embed_share(rank=group.get_rank(), world=group.get_world_size())
    group.barrier()
    return {
        **result,
        "windows": result["windows"] + first,
        "windows_skipped": result["windows_skipped"] - first,
    }


class _Runner:
    """Calls a model with the batches that the program sends."""

    def __init__(self, model: Callable[..., Any], inputs: Sequence[str], device: Any) -> None:
        if not callable(model):
            raise TypeError(
                f"a model is a module, a callable or the name of a run, not a {type(model).__name__}"
            )
        self.inputs = list(inputs)
        self._torch: Any = importlib.import_module("torch") if importlib.util.find_spec("torch") else None
        self._model = model
        self.modules: list[Any] = []
        self._dtype = None
        self._device = device
        if self._torch:
            if isinstance(model, self._torch.nn.parallel.DistributedDataParallel):
                self._model = model.module  # whose forward waits for no other rank
            self.modules = _modules_of(self._model, self._torch.nn.Module)
            weights = (t for module in self.modules for t in [*module.parameters(), *module.buffers()])
            if (first := next((t for t in weights if t.is_floating_point()), None)) is not None:
                self._dtype = first.dtype
                self._device = first.device if device is None else device

    @contextmanager
    def evaluating(self) -> Iterator[None]:
        with ExitStack() as undo:
            if self._torch:
                undo.enter_context(self._torch.no_grad())
            for part in [part for module in self.modules for part in module.modules()]:
                undo.callback(setattr, part, "training", part.training)
            for module in self.modules:
                module.eval()
            yield

    def answer(self, question: bytearray) -> bytes:
        batch = to_arrays(pa.ipc.open_stream(pa.py_buffer(question)).read_next_batch())
        keys = batch["window_id"]
        output = self._model(*(self._to_input(batch[name]) for name in self.inputs))
        if isinstance(output, (tuple, dict)):
            raise BadInputError(f"the model returns a {type(output).__name__}; wrap it to return the vectors")
        if self._torch and isinstance(output, self._torch.Tensor):
            output = output.detach().cpu().float()  # NumPy has no bfloat16
        vectors = np.asarray(output).astype("<f4")
        if vectors.ndim != 2 or len(vectors) != len(keys) or vectors.shape[1] == 0:
            raise BadInputError(
                f"the model returns the shape {vectors.shape} for {len(keys)} windows, not (windows, dim); "
                "wrap it to pool or flatten the other axes"
            )
        if not (finite := np.isfinite(vectors).all(axis=1)).all():
            hint = "; positions are NaN where unknown, and for padding" if "positions" in self.inputs else ""
            raise BadInputError(f"the model's vector for {keys[finite.argmin()]} is not finite{hint}")
        return vectors.tobytes()

    def _to_input(self, column: Any) -> Any:
        if not self._torch or not isinstance(column, np.ndarray):
            return column
        tensor = self._torch.from_numpy(column)
        return tensor.to(device=self._device, dtype=self._dtype if tensor.is_floating_point() else None)


def _modules_of(model: Any, module_type: type) -> list[Any]:
    """Returns the modules that a callable is, belongs to, holds or refers to by name."""
    found: dict[int, Any] = {}
    visited = set()
    pending = [model]
    home = getattr(getattr(model, "func", model), "__module__", None)  # a library's functions hold no model
    while pending:
        item = pending.pop()
        if id(item) in visited:
            continue
        visited.add(id(item))
        if isinstance(item, module_type):
            found[id(item)] = item
        elif inspect.ismethod(item):
            pending.append(item.__self__)
        elif isinstance(item, functools.partial):
            pending += [item.func, *item.args, *item.keywords.values()]
        elif inspect.isfunction(item) and item.__module__ == home:
            names = inspect.getclosurevars(item)
            named = {**names.globals, **names.nonlocals}
            pending += [named[name] for name in sorted(named)] + list(item.__defaults__ or ())
        elif inspect.isfunction(item):
            pending.append(getattr(item, "__wrapped__", None))
        elif isinstance(item, (list, tuple, dict)):
            parts = item.values() if isinstance(item, dict) else item
            pending += [part for part in parts if isinstance(part, module_type)]
        elif not isinstance(item, type) and not inspect.ismodule(item):
            pending += [
                part for part in getattr(item, "__dict__", {}).values() if isinstance(part, module_type)
            ]
    return list(found.values())


def _checksum(modules: Sequence[Any]) -> str | None:
    """Hashes the weights' types, shapes and values, without their names, which wrappers change."""
    if not modules:
        return None
    import torch

    digest = hashlib.sha256()
    for module in modules:
        for tensor in module.state_dict().values():
            if isinstance(tensor, torch.Tensor):
                digest.update(f"{tensor.dtype}{tuple(tensor.shape)}".encode())
                digest.update(tensor.detach().cpu().contiguous().reshape(-1).view(torch.uint8).numpy())
    return "sha256:" + digest.hexdigest()


def _name_of(model: Any) -> str:
    name = getattr(model, "__qualname__", type(model).__qualname__).rpartition("<locals>.")[2]
    if name in ("<lambda>", "partial"):
        raise InvalidError("this model has no name of its own for the lineage; give it one with name=")
    return name


def _training_data(source: Any) -> Iterator[dict[str, str]]:
    """Yields the datasets, each with its filter, and the subjects that trained_on stands for."""
    if isinstance(source, str):
        yield {"subject" if "/" in source else "dataset": source}  # an id has its corpus in front
    elif isinstance(source, Batches):
        yield from ({"dataset": name, "where": source._order["where"] or ""} for name in source.datasets)
    elif (subjects := _subjects_of(source)) is not None:
        yield from ({"subject": subject} for subject in set(subjects))
    elif hasattr(source, "dataset") or hasattr(source, "datasets"):  # a loader, or a ConcatDataset
        yield from _training_data(source.dataset if hasattr(source, "dataset") else source.datasets)
    elif isinstance(source, Collection):
        for part in source:
            yield from _training_data(part)
    else:
        raise TypeError(f"trained_on takes names, subjects' ids and eeglake's datasets, not {source!r:.80}")


def _subjects_of(source: Any) -> np.ndarray | None:
    """Returns each window's subject, for `Windows` and for subsets of it."""
    if hasattr(source, "indices") and (subjects := _subjects_of(source.dataset)) is not None:
        return subjects[np.asarray(source.indices, int)]
    return getattr(source, "subjects", None)
