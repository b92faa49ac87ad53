import os
import runpy
import signal
import subprocess
import sys
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
import torch
from processes import children_of

import eeglake

PACKAGE = Path(__file__).parents[1]
EXAMPLES = PACKAGE.parent / "examples"


def run_example(name, monkeypatch, *args):
    monkeypatch.setattr(sys, "argv", [name, *map(str, args)])
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")


def test_braindecode_learns_from_the_lake(ingest, tmp_path, monkeypatch, capsys):
    ingest(tmp_path, "eyes", "split={val: 0.4, test: 0}")
    run_example("train_braindecode.py", monkeypatch, "eyes", f"--lake={tmp_path}", "--epochs=3")
    *_, last_epoch, neighbours = capsys.readouterr().out.splitlines()
    assert float(last_epoch.split()[-1]) > 0.9
    query, labels = neighbours.split(": ")
    assert [f"({label})" for label in labels.split()] == [query.split()[-1]] * 5


@pytest.mark.filterwarnings("ignore")
def test_lightning_learns_from_mixed_montages(recordings, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("EEGLAKE_LAKE", str(tmp_path))
    monkeypatch.setenv("EEGLAKE_CACHE", str(tmp_path / "cache"))
    raws = {path.stem: mne.io.read_raw_edf(path, verbose=False) for path in sorted(recordings.iterdir())}
    wide = dict(list(raws.items())[:6])
    narrow = {name: raw.pick(["O1", "C3"]) for name, raw in list(raws.items())[6:]}
    settings = ["montage=native", "bandpass=null", "notch=null", "rate=64", "window={seconds: 2, stride: 2}"]
    eeglake.ingest(wide, "wide", set=[*settings, "split={val: 0.4, test: 0}"])
    eeglake.ingest(narrow, "narrow", like="wide")
    for epochs in (2, 3):
        flags = ["--view=caps", f"--epochs={epochs}", f"--checkpoints={tmp_path}/saved"]
        run_example("train_lightning.py", monkeypatch, "wide", "narrow", *flags)
    last = capsys.readouterr().out.splitlines()[-1]
    assert "caps has 240 embeddings" in last and float(last.split()[-1]) > 0.9
    assert torch.load(tmp_path / "saved" / "last.ckpt")["epoch"] == 2


def test_csv_files_become_a_dataset(tmp_path, monkeypatch):
    monkeypatch.setenv("EEGLAKE_CACHE", str(tmp_path / "cache"))
    sessions = ["S02_Sess01", "S02_Sess02", "S06_Sess01"]
    for seed, name in enumerate(sessions):
        table = pd.DataFrame(
            np.random.default_rng(seed).normal(0, 10, (4000, 3)), columns=["Cz", "P08", "EOG"]
        )
        table.loc[1060:1069, "Cz"] += 200  # 0.3 s after the first feedback
        table["FeedBackEvent"] = table.index.isin([1000, 2500]).astype(int)
        table.set_index(pd.Index(table.index / 200, name="Time")).to_csv(tmp_path / f"Data_{name}.csv")
    rows = "".join(f"{name}_FB001,0\n{name}_FB002,1\n" for name in sessions)
    (tmp_path / "TrainLabels.csv").write_text("IdFeedBack,Prediction\n" + rows)
    run_example(
        "ingest_csv.py", monkeypatch, tmp_path, tmp_path / "TrainLabels.csv", "ern", f"--lake={tmp_path}/l"
    )

    x, y, subjects = eeglake.read_arrays("ern", lake=tmp_path / "l")
    assert x.shape == (6, 2, 400) and y.tolist() == ["error", "correct"] * 3
    assert subjects.tolist() == ["ern/S02"] * 4 + ["ern/S06"] * 2
    assert all(200 <= peak < 210 for peak in x[::2, 0].argmax(1))


def torchrun(meeting, *args):
    """Starts two ranks. They meet through files, because PyTorch's TCP store listens on all interfaces."""
    command = [sys.executable, "-m", "torch.distributed.run", "--nproc-per-node=2", "--local-addr=127.0.0.1"]
    command += ["--rdzv-backend=c10d", "--rdzv-conf=store_type=file", f"--rdzv-endpoint={meeting}.agent"]
    command += [EXAMPLES / "train_ddp.py", *args, f"--init-method=file://{meeting}"]
    env = {"PYTHONPATH": str(PACKAGE / "src"), "TORCH_DISABLE_SHARE_RDZV_TCP_STORE": "1"}
    return subprocess.Popen(command, env={**os.environ, **env}, stdout=subprocess.PIPE)


def test_ddp_killed_and_resumed_ends_like_one_unbroken_process(lake, tmp_path, monkeypatch):
    monkeypatch.setenv("GLOO_SOCKET_IFNAME", "lo0" if sys.platform == "darwin" else "lo")
    resumed, unbroken, common = tmp_path / "resumed.pt", tmp_path / "unbroken.pt", [f"--lake={lake}", "full"]
    with torchrun(tmp_path / "first", *common, resumed, "--epochs=1000000") as run:
        assert all(run.stdout.readline() for _ in range(3))
        os.kill(children_of(run.pid, "python")[0], signal.SIGKILL)
        run.communicate()
    epochs = f"--epochs={torch.load(resumed)['data']['epoch'] + 2}"
    with torchrun(tmp_path / "second", *common, resumed, epochs) as run:
        assert not run.communicate()[0].startswith(b"epoch 0 batch 1/") and run.returncode == 0

    monkeypatch.setenv("RANK", "0")
    monkeypatch.setenv("WORLD_SIZE", "1")
    run_example(
        "train_ddp.py", monkeypatch, *common, unbroken, epochs, f"--init-method=file://{tmp_path}/third"
    )
    got, want = torch.load(resumed), torch.load(unbroken)
    assert got["data"] == want["data"]
    torch.testing.assert_close(
        got["model"], want["model"], rtol=0, atol=1e-5
    )  # one step moves a weight by 3e-3
