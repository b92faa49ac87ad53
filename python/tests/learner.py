"""A Lightning model that remembers its batches, in a module that other processes can import."""

import lightning
import torch
from lightning.fabric.plugins.environments import TorchElasticEnvironment
from lightning.pytorch.callbacks import ModelCheckpoint

import eeglake.torch


class Learner(lightning.LightningModule):
    def __init__(self, sets_epoch=False):
        super().__init__()
        self.weight = torch.nn.Parameter(torch.ones(4, 1))
        self.sets_epoch = sets_epoch
        self.seen = []

    def on_train_epoch_start(self):
        if self.sets_epoch:
            loader = self.trainer.train_dataloader
            getattr(loader, "dataset", loader).set_epoch(self.current_epoch)

    def forward(self, batch):
        return (batch["signal"] * self.weight).square().mean()

    def training_step(self, batch):
        self.seen.append(batch["window_id"])
        return self(batch)

    def validation_step(self, batch):
        self.log("loss", self(batch))

    def configure_optimizers(self):
        return torch.optim.Adam(self.parameters(), 0.1)


def new_loader(lake, workers=None, batch=80, **options):
    """Returns a loader of three batches."""
    data = eeglake.torch.Dataset("full", lake=lake, batch=batch, **options)
    return eeglake.torch.DataLoader(data, **(workers or {}))


def new_trainer(**options):
    quiet = {"logger": False, "enable_progress_bar": False, "enable_model_summary": False}
    return lightning.Trainer(
        max_epochs=3, accelerator="cpu", **{"enable_checkpointing": False, **quiet, **options}
    )


def fit_and_resume(loader, folder):
    seen = []
    for checkpoint in [None, folder / "step=3.ckpt", folder / "step=4.ckpt"]:
        saver = ModelCheckpoint(folder, "{step}", save_top_k=0 if checkpoint else -1, every_n_train_steps=1)
        ranks = {"strategy": "ddp", "devices": 2, "plugins": [TorchElasticEnvironment()]}
        model = Learner()
        new_trainer(callbacks=[saver], enable_checkpointing=True, **ranks).fit(
            model, loader, ckpt_path=checkpoint
        )
        seen.append(model.seen)
    torch.save(seen, folder / f"seen-{torch.distributed.get_rank()}")
