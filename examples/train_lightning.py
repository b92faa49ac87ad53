"""Trains one classifier with Lightning on datasets that were recorded with different caps.

eeglake ingest data/eegmmidb mmi --set montage=native
eeglake ingest data/eegmat mat --like mmi
python examples/train_lightning.py mmi mat --view caps

Stop it, and the same command goes on from the last checkpoint.
"""

import argparse
from pathlib import Path

import eeglake.torch
import lightning
import torch
from lightning.pytorch.callbacks import ModelCheckpoint
from torch import Tensor, nn

INPUTS = ("signal", "channel_mask", "positions")
WIDTH = 32
BANDS = 16


class AnyCap(lightning.LightningModule):
    """Describes each channel by its spectrum and its place on the head, and averages over those present."""

    def __init__(self, classes: int) -> None:
        super().__init__()
        self.channel = nn.Sequential(
            nn.Linear(BANDS + 3, WIDTH), nn.GELU(), nn.Linear(WIDTH, WIDTH), nn.GELU()
        )
        self.head = nn.Linear(WIDTH, classes)

    def forward(self, signal: Tensor, mask: Tensor, positions: Tensor) -> Tensor:
        present = (mask & ~positions[..., 0].isnan())[..., None]  # padding has no position
        power = torch.fft.rfft(signal)[..., 1:].abs().square()
        spectrum = nn.functional.adaptive_avg_pool1d(power, BANDS).add(1e-6).log()
        spectrum = spectrum - spectrum.mean(-1, keepdim=True)
        channels = self.channel(torch.cat([spectrum, 10 * positions.nan_to_num()], -1))
        return (channels * present).sum(1) / present.sum(1).clamp(min=1)

    def training_step(self, batch: dict[str, Tensor]) -> Tensor:
        logits = self.head(self(*(batch[name] for name in INPUTS)))
        return nn.functional.cross_entropy(logits, batch["target"])

    def validation_step(self, batch: dict[str, Tensor]) -> None:
        predicted = self.head(self(*(batch[name] for name in INPUTS))).argmax(1)
        accuracy = (predicted == batch["target"]).float().mean()
        self.log("accuracy", accuracy, batch_size=len(predicted), prog_bar=True, sync_dist=True)

    def configure_optimizers(self) -> torch.optim.Optimizer:
        return torch.optim.AdamW(self.parameters(), lr=1e-2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("datasets", nargs="+")
    parser.add_argument("--view", required=True, help="where the embeddings go")
    parser.add_argument("--lake")
    parser.add_argument("--epochs", type=int, default=5)
    parser.add_argument("--checkpoints", type=Path, default=Path("checkpoints"))
    args = parser.parse_args()
    lightning.seed_everything(0)

    common = {"lake": args.lake, "batch": 32, "columns": [*INPUTS, "label"]}
    train = eeglake.torch.Dataset(args.datasets, where='split == "train"', balance=True, **common)
    unseen = eeglake.torch.Dataset(
        train.datasets, where='split != "train" && label != nil', shuffle=False, **common
    )

    model = AnyCap(len(train.classes))
    last = args.checkpoints / "last.ckpt"
    saver = ModelCheckpoint(args.checkpoints, "last", enable_version_counter=False)
    trainer = lightning.Trainer(max_epochs=args.epochs, callbacks=[saver], logger=False)
    loaders = eeglake.torch.DataLoader(train), eeglake.torch.DataLoader(unseen)
    trainer.fit(model, *loaders, ckpt_path=last if last.exists() else None)
    (scores,) = trainer.validate(model, loaders[1], verbose=False)

    for number, dataset in enumerate(train.datasets):
        result = eeglake.embed(
            model, dataset, args.view, inputs=INPUTS, trained_on=train, replace=number == 0, lake=args.lake
        )
    print(f"{args.view} has {result['rows']} embeddings; accuracy on other people {scores['accuracy']:.3f}")


if __name__ == "__main__":
    main()
