"""Trains the supervised baselines of the BIOT and EEGPT papers, as braindecode has them, from the lake.

eeglake ingest data/tuab tuab --recipe biot
python examples/braindecode_baselines.py tuab --models SPARCNet ContraWR

Each model learns on the train split. The epoch that does best on val is scored on test, by balanced
accuracy. Any other of braindecode's models that needs only the windows' shape can be named too.
"""

import argparse
import copy

import braindecode.models
import eeglake.torch
import torch
from train_braindecode import balanced_accuracy


def train(
    name: str, splits: dict[str, eeglake.torch.Dataset], epochs: int, device: torch.device
) -> torch.nn.Module:
    """Returns the model as it was after its best epoch."""
    windows = splits["train"]
    torch.manual_seed(0)
    model = getattr(braindecode.models, name)(
        n_chans=len(windows.channels),
        n_outputs=len(windows.classes),
        n_times=windows.samples,
        sfreq=windows.rate,
    ).to(device)
    optimizer = torch.optim.Adam(model.parameters(), lr=1e-3, weight_decay=1e-5)
    best, best_score = model, -1.0
    for epoch in range(epochs):
        model.train()
        windows.set_epoch(epoch)
        for batch in windows:
            logits = model(batch["signal"].to(device))
            optimizer.zero_grad()
            torch.nn.functional.cross_entropy(logits, batch["target"].to(device)).backward()
            optimizer.step()
        trained = copy.deepcopy(model).cpu()
        score = balanced_accuracy(trained, splits["val"])
        if score > best_score:
            best, best_score = trained, score
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("dataset")
    parser.add_argument("--lake")
    parser.add_argument("--models", nargs="+", default=["SPARCNet", "ContraWR"])
    parser.add_argument("--epochs", type=int, default=20)
    parser.add_argument("--batch", type=int, default=64)
    args = parser.parse_args()

    splits: dict[str, eeglake.torch.Dataset] = {}
    for split in ("train", "val", "test"):
        splits[split] = eeglake.torch.Dataset(
            args.dataset,
            lake=args.lake,
            where=f'split == "{split}" && label != nil',
            batch=args.batch,
            classes=splits["train"].classes if splits else None,
        )
    device = torch.device("cuda" if torch.cuda.is_available() else "cpu")
    for name in args.models:
        model = train(name, splits, args.epochs, device)
        print(f"{name}: balanced accuracy {balanced_accuracy(model, splits['test']):.3f}")


if __name__ == "__main__":
    main()
