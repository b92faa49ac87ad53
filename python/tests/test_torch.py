import multiprocessing
from itertools import islice

import pytest
import torch

import eeglake.torch

pytestmark = pytest.mark.filterwarnings("ignore:This DataLoader will create")


def keys_of(batches):
    return [list(batch["window_id"]) for batch in batches]


@pytest.fixture
def dataset(lake):
    return eeglake.torch.Dataset("full", lake=lake, batch=32)


@pytest.mark.filterwarnings("error")
def test_tensors_can_be_changed_in_place(dataset):
    batch = next(iter(dataset))
    assert batch["signal"].mul_(2).shape == (32, 4, 128)
    assert (batch["channel_mask"].dtype, batch["target"].dtype) == (torch.bool, torch.int64)


@pytest.mark.parametrize(("start", "workers"), [("fork", 3), ("spawn", 1)])
def test_workers_give_the_same_epochs(dataset, start, workers):
    loader = torch.utils.data.DataLoader(
        dataset, batch_size=None, num_workers=workers, persistent_workers=True, multiprocessing_context=start
    )
    seen = []
    for epoch in range(2):
        dataset.set_epoch(epoch)
        seen.append(keys_of(dataset))
        assert keys_of(loader) == seen[-1] and len(loader) == len(seen[-1])
    assert seen[0] != seen[1]
    with pytest.raises(RuntimeError, match="eeglake.torch.DataLoader"):
        dataset.state_dict()
    del loader
    assert not multiprocessing.active_children()


@pytest.mark.parametrize("workers", [0, 2])
def test_state_counts_batches_consumed_not_prefetched(lake, dataset, workers):
    whole, seen, state = keys_of(dataset), [], None
    for count in [3, 1, 4, 1]:
        loader = eeglake.torch.DataLoader(
            eeglake.torch.Dataset("full", lake=lake, batch=32), num_workers=workers
        )
        if state:
            loader.load_state_dict(state)
        seen += keys_of(islice(loader, count))
        state = loader.state_dict()
        assert state["batches"] == len(seen)
    assert seen == whole
