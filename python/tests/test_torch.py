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


def test_the_loader_counts_epochs_itself_and_resumes_between_them(lake, dataset):
    epochs = []
    for epoch in range(3):
        dataset.set_epoch(epoch)
        epochs.append(keys_of(dataset))
    first, second = (
        eeglake.torch.DataLoader(eeglake.torch.Dataset("full", lake=lake, batch=32)) for _ in "12"
    )
    assert [keys_of(first), keys_of(first)] == epochs[:2]
    second.load_state_dict(first.state_dict())
    assert second.dataset.epoch == 2 and keys_of(second) == epochs[2]
    second.set_epoch(0)
    assert [keys_of(second), keys_of(second)] == epochs[:2]


@pytest.mark.filterwarnings("error::eeglake.EeglakeWarning")
@pytest.mark.parametrize("workers", [0, 1])
def test_a_plain_loader_warns_of_a_repeated_order(dataset, workers):
    loader = torch.utils.data.DataLoader(dataset, batch_size=None, num_workers=workers)
    assert keys_of(dataset) == keys_of(dataset)
    next(iter(loader))
    first = keys_of(loader)
    with pytest.warns(eeglake.EeglakeWarning, match="same shuffled order"):
        assert keys_of(loader) == first
    dataset.set_epoch(1)
    assert keys_of(loader) != first


def test_windows_are_the_streams_in_any_order(lake):
    x, y, subjects = eeglake.read_arrays("half", where="label != nil", lake=lake)
    data = eeglake.torch.Windows("half", where="label != nil", lake=lake)
    assert x.shape == (216, 4, 128) and [data.classes[i] for i in data.targets] == y.tolist()
    assert data.subjects.tolist() == subjects.tolist() and data.window_ids[-1] == "clinic/p11.edf@34000"
    assert (data[-1][0].numpy() == x[-1]).all() and data[0][1].dtype == torch.int64
    with pytest.raises(IndexError):
        data[216]

    part, _ = torch.utils.data.random_split(data, [0.5, 0.5])
    signals, targets = zip(*torch.utils.data.DataLoader(part, batch_size=16, num_workers=2), strict=True)
    assert (torch.cat(signals).numpy() == x[part.indices]).all()
    assert torch.cat(targets).tolist() == data.targets[part.indices].tolist()

    with pytest.warns(eeglake.EeglakeWarning, match="24 of the 240 windows have no label"):
        inputs, target = eeglake.torch.Windows("full", inputs=["signal", "channel_mask"], lake=lake)[19]
    assert target == -1 and inputs["channel_mask"].tolist() == [True, True, True, False]


@pytest.mark.filterwarnings("ignore")
def test_skorch_and_braindecode_learn_from_windows(lake):
    from braindecode import EEGClassifier
    from skorch import NeuralNetClassifier

    class Power(torch.nn.Linear):
        def forward(self, signal):
            return super().forward(signal.std(-1).add(1e-3).log())

    torch.manual_seed(0)
    data = eeglake.torch.Windows("full", where="label != nil", lake=lake)
    common = {"max_epochs": 5, "batch_size": 32, "verbose": 0, "optimizer": torch.optim.Adam}
    for net in [
        NeuralNetClassifier(Power(4, 2), criterion=torch.nn.CrossEntropyLoss, lr=0.3, **common),
        EEGClassifier("ShallowFBCSPNet", module__n_outputs=2, lr=0.003, **common),
    ]:
        assert net.fit(data, data.targets).score(data, data.targets) > 0.9
