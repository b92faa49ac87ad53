import logging
import warnings

import lightning
import pytest
import torch
from learner import Learner, new_loader, new_trainer
from lightning.pytorch.callbacks import ModelCheckpoint
from ranks import run_two

import eeglake.torch

pytestmark = pytest.mark.filterwarnings("ignore")
logging.getLogger("lightning.pytorch").setLevel(logging.ERROR)


def epochs_of(lake, count, **ranks):
    """Returns each batch's keys, as a hand-written loop gets them."""
    data = new_loader(lake, **ranks).dataset
    batches = []
    for epoch in range(count):
        data.set_epoch(epoch)
        batches += [batch["window_id"] for batch in data]
    return batches


@pytest.mark.parametrize(
    ("workers", "sets_epoch", "validates"),
    [
        ({}, False, False),
        ({}, True, True),
        ({"num_workers": 1, "persistent_workers": True}, False, True),
    ],
)
def test_a_run_resumed_from_any_checkpoint_equals_an_unbroken_one(
    lake, tmp_path, workers, sets_epoch, validates
):
    def fit(checkpoint=None, callbacks=()):
        model = Learner(sets_epoch)
        validation = new_loader(lake, batch=240, shuffle=False) if validates else None
        trainer = new_trainer(callbacks=list(callbacks), enable_checkpointing=bool(callbacks))
        trainer.fit(model, new_loader(lake, workers), validation, ckpt_path=checkpoint)
        return model

    moments = {
        "batch": {"every_n_train_steps": 1},
        "epoch": {"save_on_train_epoch_end": True},
        "validation": {"save_on_train_epoch_end": False, "every_n_epochs": 2},
    }
    savers = [
        ModelCheckpoint(tmp_path, name + "-{step}", save_top_k=-1, **when) for name, when in moments.items()
    ]
    whole = fit(callbacks=savers)
    assert whole.seen == epochs_of(lake, 3) and whole.seen[0] != whole.seen[3]

    names = ["batch-step=3", "epoch-step=3", "batch-step=5"] if workers else ["*-step=[1-6]"]
    checkpoints = [path for name in names for path in tmp_path.glob(name + ".ckpt")]
    assert len(checkpoints) == (3 if workers else 8 + validates)
    for checkpoint in checkpoints:
        resumed = fit(checkpoint)
        assert resumed.seen == whole.seen[int(checkpoint.stem[-1]) :], checkpoint.name
        assert torch.equal(resumed.weight, whole.weight)


def test_epochs_that_are_cut_short_and_loaders_that_are_made_anew(lake):
    model = Learner()
    model.train_dataloader = lambda: new_loader(lake)
    new_trainer(limit_train_batches=2, reload_dataloaders_every_n_epochs=1).fit(model)
    assert model.seen == [keys for i, keys in enumerate(epochs_of(lake, 3)) if i % 3 < 2]
    assert len(new_trainer().predict(model, new_loader(lake))) == 3


@pytest.mark.parametrize("sets_epoch", [False, True])
def test_a_bare_dataset_warns_unless_its_epoch_is_set(lake, sets_epoch):
    model = Learner(sets_epoch)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", eeglake.EeglakeWarning)
        new_trainer().fit(model, new_loader(lake).dataset)
    assert model.seen == (epochs_of(lake, 3) if sets_epoch else epochs_of(lake, 1) * 3)
    assert sum("same shuffled order" in str(warning.message) for warning in caught) == (not sets_epoch)


def test_fabric_goes_on_from_a_state(lake):
    loader = new_loader(lake)
    loader.load_state_dict({**loader.state_dict(), "epoch": 1, "batches": 2})
    wrapped = lightning.Fabric(accelerator="cpu").setup_dataloaders(loader)
    assert [batch["window_id"] for _ in range(2) for batch in wrapped] == epochs_of(lake, 3)[5:]


def test_two_ranks_share_each_batch_and_resume(lake, tmp_path):
    # The loader is made before the process group, as with ddp_spawn, and sent to both ranks.
    run_two(tmp_path / "meeting", "learner", "fit_and_resume", new_loader(lake), tmp_path)
    for rank in range(2):
        whole, *resumed = torch.load(tmp_path / f"seen-{rank}")
        assert whole == epochs_of(lake, 3, rank=rank, world=2)
        assert resumed == [whole[3:], whole[4:]]
