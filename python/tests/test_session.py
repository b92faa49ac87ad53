import io
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from processes import children_of, is_running

import eeglake

SOURCE = Path(eeglake.__file__).parents[1]
KEY = "clinic/p01.edf@2000"


def sessions(parent=None):
    return children_of(parent or os.getpid(), " session ")


def read(lake):
    return eeglake.read_windows("full", KEY, lake=lake)["window_id"]


def test_one_process_serves_many_calls_and_outlives_errors(lake):
    read(lake)
    (first,) = sessions()
    with pytest.raises(eeglake.NotFoundError):
        eeglake.read_windows("ful", KEY, lake=lake)
    assert read(lake) == [KEY] and sessions() == [first]
    os.kill(first, signal.SIGKILL)
    while is_running(first):
        time.sleep(0.01)
    assert read(lake) == [KEY]


def test_threads_do_not_get_each_others_answers(lake):
    keys = [f"clinic/p{i % 12:02}.edf@{2000 * (i % 20)}" for i in range(60)]
    with ThreadPoolExecutor(3) as pool:
        assert (
            list(pool.map(lambda k: eeglake.read_windows("full", k, lake=lake)["window_id"][0], keys)) == keys
        )


def test_a_session_sees_what_other_processes_do_at_once(tmp_path, program):
    def elsewhere(*args):
        subprocess.run([program, f"--lake={tmp_path}/lake", *args], check=True, capture_output=True)

    for value in range(3):
        (tmp_path / "v.csv").write_text(f"id,x\na,{value}\n")
        if value == 1:
            elsewhere("rm", "v")  # the next view has the same name and version
        elsewhere("features", "import", tmp_path / "v.csv", "v", "--key=id")
        assert eeglake.read_features("v", "a", lake=tmp_path / "lake")["x"] == [value]


def test_a_session_follows_the_working_folder(lake, tmp_path, monkeypatch):
    read(lake)
    monkeypatch.chdir(tmp_path)
    assert eeglake.run("export", "full", "rows.csv", lake=lake, columns=("label", "split"))["rows"] == 240
    assert (tmp_path / "rows.csv").read_text().startswith("window_id,")


def test_errors_have_classes_and_name_pythons_options(lake, tmp_path):
    with pytest.raises(eeglake.InvalidError, match="^start= and stop= need edf=$"):
        eeglake.search("v", like=KEY, start=3, lake=lake)
    with pytest.raises(ValueError, match="ls has no option jsn=; did you mean json=True"):
        eeglake.run("ls", jsn=True, lake=lake)
    shutil.copytree(lake, tmp_path, dirs_exist_ok=True)
    max((tmp_path / "datasets" / "full").glob("*.parquet")).write_bytes(b"")
    with pytest.raises(eeglake.DamagedError):
        list(eeglake.Batches("full", lake=tmp_path))
    with pytest.raises(eeglake.EeglakeError) as failure:
        eeglake.run("verify", "full", lake=tmp_path)
    assert "full" in str(failure.value.result)


def test_a_warning_points_at_the_callers_line(tmp_path):
    with pytest.warns(eeglake.EeglakeWarning, match="float64") as caught:
        eeglake.write_features("v", ["a"], np.ones((1, 2)), lake=tmp_path)
    assert caught[0].filename == __file__


def test_a_fork_has_its_own_session_and_does_not_keep_its_parents_alive(lake):
    code = f"""
import os, eeglake
def read(): return eeglake.read_windows("full", {KEY!r}, lake={str(lake)!r})["window_id"]
read()
forked = os.fork() == 0
assert all(read() == [{KEY!r}] for _ in range(50))
os.write(1, b"ok\\n")
input()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-Wignore", "-c", code], cwd=SOURCE, **pipes) as client:
        assert client.stdout.readline() == client.stdout.readline() == b"ok\n"
        (session,) = children_of(client.pid, " session --descriptor")
        client.kill()
        deadline = time.monotonic() + 60
        while is_running(session):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        client.stdin.write(b"\n")


class Terminal(io.StringIO):
    """Presses Ctrl-C once a bar has been drawn."""

    def __init__(self, is_terminal):
        super().__init__()
        self.isatty = lambda: is_terminal
        self.pressed = False

    def write(self, text):
        if "%|" in text and not self.pressed:
            self.pressed = True
            threading.Timer(0.05, signal.pthread_kill, [threading.main_thread().ident, signal.SIGINT]).start()
        return super().write(text)


@pytest.fixture
def ctrl_c():
    """Makes Ctrl-C interrupt, also where the tests run as a background job, which ignores it."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.filterwarnings("ignore::eeglake.EeglakeWarning")
@pytest.mark.parametrize("place", ["terminal", "notebook"])
def test_a_long_job_shows_progress_and_answers_ctrl_c(tmp_path, monkeypatch, place):
    vectors = np.random.default_rng(0).random((300, 4), np.float32)
    eeglake.write_features("v", [str(i) for i in range(300)], vectors, lake=tmp_path)
    monkeypatch.setattr(sys, "stderr", Terminal(place == "terminal"))
    if place == "notebook":
        monkeypatch.setitem(sys.modules, "ipykernel", sys)
    with pytest.raises(KeyboardInterrupt):
        eeglake.run("features project", "v", method="tsne", steps=10**8, lake=tmp_path)
    assert "projecting:   0%|" in sys.stderr.getvalue() and sessions() == []
    assert len(eeglake.read_features("v", lake=tmp_path)) == 300
