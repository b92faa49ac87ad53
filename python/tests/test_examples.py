import os
import runpy
import signal
import subprocess
import sys
from pathlib import Path

import torch
from processes import children_of

PACKAGE = Path(__file__).parents[1]
EXAMPLES = PACKAGE.parent / "examples"


def run_example(name, monkeypatch, *args):
    monkeypatch.setattr(sys, "argv", [name, *map(str, args)])
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")


def test_braindecode_learns_from_the_lake(ingest, tmp_path, monkeypatch, capsys):
    ingest(tmp_path, "eyes", "split={val: 0.4, test: 0}")
    run_example("train_braindecode.py", monkeypatch, "eyes", f"--lake={tmp_path}", "--epochs=3")
    assert float(capsys.readouterr().out.split()[-1]) > 0.9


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
