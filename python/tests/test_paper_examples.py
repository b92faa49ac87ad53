import json
import subprocess

import numpy as np
import pandas as pd
from test_examples import EXAMPLES, run_example


def test_the_papers_baselines_learn_from_the_lake(ingest, tmp_path, monkeypatch, capsys):
    ingest(tmp_path, "eyes", "split={val: 0.3, test: 0.3}", "rate=128", "window={seconds: 4, stride: 4}")
    monkeypatch.syspath_prepend(EXAMPLES)
    run_example(
        "braindecode_baselines.py", monkeypatch, "eyes", f"--lake={tmp_path}", "--epochs=8", "--batch=8"
    )
    lines = capsys.readouterr().out.splitlines()[-2:]  # MNE prints warnings before them
    assert [line.split(":")[0] for line in lines] == ["SPARCNet", "ContraWR"]
    assert all(float(line.split()[-1]) > 0.8 for line in lines), lines


def test_kaggles_ern_files_become_the_tasks_dataset(program, tmp_path, monkeypatch):
    download = tmp_path / "download"
    for split, subject in (("train", "S02"), ("test", "S01")):
        table = pd.DataFrame(
            np.random.default_rng(0).normal(0, 30, (2101, 4)), columns=["Fz", "Cz", "P08", "EOG"]
        )
        table.insert(0, "Time", table.index / 200)
        table["FeedBackEvent"] = table.index.isin([400, 900, 1500]).astype(int)
        (download / split).mkdir(parents=True)
        table.to_csv(download / split / f"Data_{subject}_Sess01.csv", index=False)
    feedbacks = [f"S02_Sess01_FB00{i},{label}" for i, label in ((1, 1), (2, 0), (3, 1))]
    (download / "TrainLabels.csv").write_text("\n".join(["IdFeedBack,Prediction", *feedbacks]))
    (download / "true_labels.csv").write_text("0\n0\n1\n")
    run_example("ern_to_edf.py", monkeypatch, download, tmp_path / "ern")

    def run(*args):
        return subprocess.run(
            [program, f"--lake={tmp_path}/lake", *args], check=True, capture_output=True
        ).stdout

    task = json.loads(run("tasks", "ern", "--json"))
    run("ingest", tmp_path / "ern", "ern", *task["ingest"], "--set=split={val: 0, test: 0}")
    run("export", "ern", tmp_path / "ern.parquet")
    rows = pd.read_parquet(tmp_path / "ern.parquet").sort_values(["split", "start_s"])
    assert list(rows["split"]) == ["test"] * 3 + ["train"] * 3
    assert list(rows["label"]) == ["error", "error", "correct", "correct", "error", "correct"]
    np.testing.assert_allclose(rows["start_s"][:3], [1.3, 3.8, 6.8], atol=1 / 256)
