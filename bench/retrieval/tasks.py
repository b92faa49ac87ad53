"""Scores embeddings on five tasks of search and probing. docs/results.md describes them."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from plant import NO_EVENT
from workspace import DATASETS, FITTED, GROUPS, Workspace, parser, print_table, subject_filter

TASKS = ["Eyes, neighbours", "Events", "Person", "Eyes, probed", "Arithmetic"]
NEIGHBOURS = 5


def cosines(a: pd.DataFrame, b: pd.DataFrame) -> NDArray[np.float64]:
    x, y = (np.stack(list(rows["embedding"])).astype(np.float64) for rows in (a, b))
    return x @ y.T / np.outer(np.linalg.norm(x, axis=1), np.linalg.norm(y, axis=1))


def share_alike(queries: pd.DataFrame, rows: pd.DataFrame, column: str) -> float:
    """Returns the share of the queries' nearest rows in other people that agree with them in a column."""
    nearness = cosines(queries, rows)
    nearness[queries["subject_id"].to_numpy()[:, None] == rows["subject_id"].to_numpy()] = -np.inf
    nearest = np.argsort(-nearness, axis=1)[:, :NEIGHBOURS]
    return float(np.mean(rows[column].to_numpy()[nearest] == queries[column].to_numpy()[:, None]))


def score(w: Workspace, name: str, group: str) -> list[float]:
    """Scores the views NAME-mmi, NAME-eegmat and NAME-planted on a group of people."""
    chosen = {dataset: subject_filter(dataset, people) for dataset, people in GROUPS[group].items()}
    mmi = w.read(f"{name}-mmi", chosen["mmi"])
    planted = w.read_planted(f"{name}-planted", GROUPS[group]["planted"])
    eegmat = w.read(f"{name}-eegmat", chosen["eegmat"])
    rest, arithmetic = eegmat[eegmat["label"] == "rest"], eegmat[eegmat["label"] != "rest"]
    nearest_at_rest = rest["subject_id"].to_numpy()[cosines(arithmetic, rest).argmax(axis=1)]

    def probe(view: str, where: str) -> float:
        return float(w.run("probe", view, "--folds", 4, "--where", where)["balanced_accuracy"])

    return [
        share_alike(mmi[mmi["label"] == "eyes_closed"], mmi, "label"),
        share_alike(planted[planted["kind"] != NO_EVENT], planted, "kind"),
        float(np.mean(nearest_at_rest == arithmetic["subject_id"].to_numpy())),
        probe(f"{name}-mmi", chosen["mmi"] + ' && label in ["eyes_open", "eyes_closed"]'),
        probe(f"{name}-eegmat", chosen["eegmat"]),
    ]


def make_views(w: Workspace, seeds: int) -> dict[str, list[str]]:
    """Makes the views of eeglake's own methods, and returns each method's names, one for each seed."""
    for dataset in DATASETS:
        w.run("features", "compute", "bandpower", dataset, f"bandpower-{dataset}")
        w.run("features", "compute", "spectra", dataset, f"spectra-{dataset}")
        fit = ["--where", subject_filter("mmi", FITTED)] if dataset == "mmi" else ["--like", "whitened-mmi"]
        w.run("features", "whiten", f"spectra-{dataset}", f"whitened-{dataset}", "--replace", *fit)
    methods = {"Band power": ["bandpower"], "Spectra": ["spectra"], "Spectra, whitened": ["whitened"]}
    for model in "scalp-tiny", "mest-tiny":
        trained = ["--steps", "200"] if model == "mest-tiny" else []
        for state, options in {"random weights": ["--set", "steps=0"], "trained": trained}.items():
            names = [f"{model}-{state.split()[0]}-{seed}" for seed in range(seeds)]
            for seed, name in enumerate(names):
                w.embed(name, model, "--seed", seed, *options)
            methods[f"`{model}`, {state}"] = names
    return methods


def main() -> None:
    p = parser(__doc__)
    p.add_argument(
        "--views", nargs="+", help="score NAME-mmi, NAME-eegmat and NAME-planted of the lake in --work"
    )
    p.add_argument("--people", nargs="+", choices=GROUPS, default=list(GROUPS))
    p.add_argument("--seeds", type=int, default=1)
    args = p.parse_args()
    w = Workspace(args)
    methods = {name: [name] for name in args.views} if args.views else make_views(w, args.seeds)
    for group in args.people:
        rows = []
        for title, names in methods.items():
            scores = np.mean([score(w, name, group) for name in names], axis=0)
            rows.append([title, *(f"{value:.2f}" for value in scores), f"{scores.mean():.3f}"])
        print(f"\nThe {group} people:\n")
        print_table(["Embedding", *TASKS, "Mean"], rows)


if __name__ == "__main__":
    main()
