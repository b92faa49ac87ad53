"""Measures what a few labels give: planted spikes are marked in some people, and sought in the others."""

import numpy as np
import pandas as pd
from sklearn import metrics
from workspace import GROUPS, Workspace, parser, print_table, subject_filter

LABELS = [(5, 0), (10, 10), (25, 75)]  # spikes, and other windows
DRAWS = 10


def measure(w: Workspace, view: str, labelled: pd.DataFrame) -> list[float]:
    """Saves a probe of the labelled windows, and scores its predictions for the held-out people."""
    path = w.folder / "labels.csv"
    labelled.assign(label=np.where(labelled["kind"] == "spike", "spike", "other"))[
        ["window_id", "label"]
    ].to_csv(path, index=False)
    marked = subject_filter("planted", GROUPS["chosen"]["planted"])
    w.run("probe", view, "--where", marked, "--labels", path, "--save", "spikes", "--replace")
    classes = w.run("predict", "spikes", view, "found", "--replace")["classes"]
    found = w.read_planted("found", GROUPS["held-out"]["planted"])
    truth, alarms = found["kind"] == "spike", found["predicted"] == "spike"
    chance = np.stack(list(found["probabilities"]))[:, classes.index("spike")]
    return [
        metrics.recall_score(truth, alarms),
        metrics.precision_score(truth, alarms, zero_division=0),
        metrics.average_precision_score(truth, chance),
    ]


def main() -> None:
    p = parser(__doc__)
    p.add_argument(
        "--views", nargs="+", default=["scalp-tiny-trained-0", "bandpower"], help="as tasks.py makes them"
    )
    args = p.parse_args()
    w = Workspace(args)
    rows = []
    for name in args.views:
        view = f"{name}-planted"
        windows = w.read_planted(view, GROUPS["chosen"]["planted"])
        spikes, others = windows[windows["kind"] == "spike"], windows[windows["kind"] != "spike"]
        for marks, counter_examples in LABELS:
            draws = [
                pd.concat(
                    [
                        spikes.sample(marks, random_state=seed),
                        others.sample(counter_examples, random_state=seed),
                    ]
                )
                for seed in range(DRAWS)
            ]
            scores = np.mean([measure(w, view, labelled) for labelled in draws], axis=0)
            rows.append([name, f"{marks} + {counter_examples}", *(f"{value:.2f}" for value in scores)])
    print_table(["Embedding", "Spikes + others", "Recall", "Precision", "Average precision"], rows)


if __name__ == "__main__":
    main()
