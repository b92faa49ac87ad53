import multiprocessing
import shutil
import signal

import numpy as np
import pytest
import torch
from embedder import Power, die_while_embedding
from ranks import run_two

import eeglake
import eeglake.torch


@pytest.fixture
def store(ingest, tmp_path, monkeypatch):
    ingest(tmp_path / "lake", "d", "split={val: 0.2, test: 0.2}")
    monkeypatch.setenv("EEGLAKE_LAKE", str(tmp_path / "lake"))
    return tmp_path / "lake"


def check_view(view, model, count=240, **tolerance):
    rows = eeglake.read_features(view)
    signals = torch.from_numpy(eeglake.read_windows("d", rows["window_id"])["signal"])
    assert len(rows) == len(set(rows["window_id"])) == count
    np.testing.assert_allclose(
        rows["embedding"], model.eval()(signals).detach(), **{"atol": 1e-6, **tolerance}
    )


def test_a_model_embeds_with_lineage_and_only_what_is_new(store, recordings, tmp_path):
    model = Power()
    result = eeglake.embed(model, "d", "emb", name="my-net", where="label != nil")
    assert result == {
        "view": "emb",
        "version": 0,
        "rows": 216,
        "windows": 216,
        "windows_skipped": 0,
        "dim": 3,
    }
    assert model.training and model.layers[0].training
    assert "my-net" in str(eeglake.lineage("emb")) and "sha256:" in str(eeglake.lineage("emb"))

    (tmp_path / "more").mkdir()
    shutil.copy(recordings / "p00.edf", tmp_path / "more")
    eeglake.run("ingest", tmp_path / "more", "d")
    again = eeglake.embed(lambda x: model(x), "d", "emb", name="my-net")
    assert (again["windows"], again["windows_skipped"]) == (44, 216)
    check_view("emb", model, 260)

    with pytest.raises(eeglake.MismatchError, match="replace=True"):
        eeglake.embed(Power(seed=1).forward, "d", "emb", name="my-net")
    eeglake.embed(Power(seed=1), "d", "emb", replace=True)
    check_view("emb", Power(seed=1), 260)


@pytest.mark.parametrize("dtype", [torch.bfloat16, torch.float16])
def test_half_models_get_half_inputs(store, dtype):
    eeglake.embed(Power().to(dtype), "d", "emb")
    check_view("emb", Power(), atol=0.02)


def test_a_function_gets_the_mask_and_the_positions(store):
    def centre(signal, mask, positions):
        return (positions * mask[..., None]).sum(1).numpy() / 3

    eeglake.embed(centre, "d", "emb", inputs=["signal", "channel_mask", "positions"])
    right, front, up = eeglake.read_features("emb", limit=1)["embedding"][0]
    assert right < 0 and front < 0 < up  # of C3, C4 and O1


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda x: x, r"shape \(64, 4, 128\)"),
        (lambda x: (x, x), "returns a tuple"),
        (lambda x: x.std(-1).log(), "clinic/p00.edf@0 is not finite"),
    ],
)
def test_what_is_no_vector_is_refused(store, model, message):
    with pytest.raises(eeglake.BadInputError, match=message):
        eeglake.embed(model, "d", "emb", name="wrong")


def test_an_interrupted_job_keeps_its_work(store):
    def interrupt(model, *_):
        if model.calls == 4:
            raise KeyboardInterrupt

    model = Power()
    model.register_forward_hook(interrupt)
    with pytest.raises(KeyboardInterrupt):
        eeglake.embed(model, "d", "emb", batch=16)
    assert eeglake.embed(model, "d", "emb")["windows_skipped"] == 48


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_killed_job_resumes(store):
    victim = multiprocessing.get_context("fork").Process(target=die_while_embedding, args=[store])
    victim.start()
    victim.join()
    assert victim.exitcode == -signal.SIGKILL
    assert eeglake.embed(Power(), "d", "emb")["windows_skipped"] == 48
    check_view("emb", Power())


@pytest.mark.filterwarnings("ignore:.*fork")
def test_two_ranks_share_the_work(store, tmp_path):
    eeglake.embed(Power(seed=1), "d", "emb")
    run_two(tmp_path / "meeting", "embedder", "embed_as_rank", store, start="fork")
    check_view("emb", Power())


def test_torchruns_variables_share_the_work_without_a_process_group(store, monkeypatch):
    monkeypatch.setenv("WORLD_SIZE", "3")
    for rank, windows in [(2, 0), (1, 40), (0, 200)]:
        monkeypatch.setenv("RANK", str(rank))
        assert eeglake.embed(Power(), "d", "emb", batch=200)["windows"] == windows
    check_view("emb", Power())
    with pytest.raises(eeglake.InvalidError, match="init_process_group"):
        eeglake.embed(Power(), "d", "emb", replace=True)


@pytest.mark.filterwarnings("ignore::eeglake.EeglakeWarning")
def test_the_leakage_check_knows_what_the_model_saw(store):
    def warnings_of_probe(trained_on):
        eeglake.embed(Power(), "d", "emb", trained_on=trained_on, replace=True)
        return " ".join(eeglake.run("probe", "emb", use_split=True)["warnings"] or [])

    train = eeglake.torch.Dataset("d", where='split == "train"')
    test = eeglake.torch.Windows("d", where='split == "test" && label != nil')
    clean = warnings_of_probe([])
    assert warnings_of_probe(eeglake.torch.DataLoader(train)) == clean
    assert "Power" in warnings_of_probe(None)
    for leak in ["d", test.subjects[:1], [train, torch.utils.data.Subset(test, [0])]]:
        assert test.subjects[0] in warnings_of_probe(leak)


@pytest.mark.filterwarnings("ignore::eeglake.EeglakeWarning")
def test_a_run_embeds_by_its_name(store):
    eeglake.run("pretrain", "d", "first", model="mest-tiny", steps=0, backend="go", set={"encoder.layers": 1})
    assert eeglake.embed("first", "d", "emb", where="start_s == 0", backend="go")["rows"] == 12
