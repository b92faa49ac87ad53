"""Trains braindecode's ShallowFBCSPNet from the lake, embeds with it, and searches the embeddings.

eeglake ingest data/eegmmidb mmi
python examples/train_braindecode.py mmi --classes eyes_open eyes_closed
"""

import argparse
import json

import eeglake.torch
import torch
from braindecode.models import ShallowFBCSPNet


def balanced_accuracy(model: torch.nn.Module, windows: eeglake.torch.Dataset) -> float:
    model.eval()
    with torch.no_grad():
        pairs = [(model(batch["signal"]).argmax(1), batch["target"]) for batch in windows]
    predicted, target = map(torch.cat, zip(*pairs, strict=True))
    return torch.stack([(predicted[target == c] == c).float().mean() for c in target.unique()]).mean().item()


def embed_and_search(
    model: ShallowFBCSPNet, train: eeglake.torch.Dataset, key: str, view: str, lake: str
) -> None:
    def features(signal: torch.Tensor) -> torch.Tensor:
        """Returns each filter's log power over the window: the classifier's input, averaged over time."""
        for name, layer in model.named_children():
            if name != "final_layer":
                signal = layer(signal)
        return signal.mean((2, 3))

    # Each run of this script has other weights, and a view never mixes two models.
    eeglake.embed(
        features, train.datasets[0], view, name="shallow", trained_on=train, replace=True, lake=lake
    )
    found = eeglake.search(view, like=key, k=5, other_subjects=True, lake=lake)
    (label,) = eeglake.read_features(view, key, lake=lake)["label"]
    print(f"other people's windows nearest to {key} ({label}):", *found["label"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("dataset")
    parser.add_argument("--view", help="where the embeddings go; by default DATASET-shallow")
    parser.add_argument("--lake")
    parser.add_argument("--classes", nargs="+", help="the labels to tell apart; by default all")
    parser.add_argument("--epochs", type=int, default=5)
    args = parser.parse_args()
    torch.manual_seed(0)

    labelled = f"label in {json.dumps(args.classes, ensure_ascii=False)}" if args.classes else "label != nil"
    common = {"lake": args.lake, "batch": 32, "classes": args.classes}
    train = eeglake.torch.Dataset(
        args.dataset, where=f'split == "train" && {labelled}', balance=True, **common
    )
    # Splits go by subject, so the score is on people whom the model has not seen.
    unseen = eeglake.torch.Dataset(train.datasets, where=f'split != "train" && {labelled}', **common)

    model = ShallowFBCSPNet(n_chans=len(train.channels), n_outputs=len(train.classes), n_times=train.samples)
    optimizer = torch.optim.AdamW(model.parameters(), lr=1e-3)
    for epoch in range(args.epochs):
        model.train()
        train.set_epoch(epoch)
        for batch in train:
            loss = torch.nn.functional.cross_entropy(model(batch["signal"]), batch["target"])
            optimizer.zero_grad()
            loss.backward()
            optimizer.step()
        print(
            f"epoch {epoch}: loss {loss.item():.3f}, balanced accuracy {balanced_accuracy(model, unseen):.3f}"
        )
    key = next(iter(unseen))["window_id"][0]
    embed_and_search(model, train, key, args.view or args.dataset.partition("@")[0] + "-shallow", args.lake)


if __name__ == "__main__":
    main()
