import mne
import numpy as np
import pytest

import eeglake
import eeglake.torch

PLAIN = {"bandpass": None, "notch": None, "rate": 64, "scale.method": "none"}
CAP = ["Fp1", "Fpz", "C3", "Cz", "T7", "O2"]


@pytest.fixture(autouse=True)
def own_lake(tmp_path, monkeypatch):
    monkeypatch.setenv("EEGLAKE_LAKE", str(tmp_path / "lake"))
    monkeypatch.setenv("EEGLAKE_CACHE", str(tmp_path / "cache"))


def new_raw(names=CAP, seed=0):
    volts = np.random.default_rng(seed).normal(0, 20e-6, (len(names), 20 * 64))
    raw = mne.io.RawArray(volts, mne.create_info(names, 64, "eeg"), verbose=False)
    return raw.set_annotations(mne.Annotations([0, 10], [10, 10], ["rest", "task"]))


def test_a_raw_gives_the_rows_of_its_file(ingest, recordings, tmp_path):
    ingest(tmp_path / "lake", "files", "bandpass=[1, 20]", "dtype=float16")
    raw = mne.io.read_raw_edf(recordings / "p03.edf", verbose=False)
    eeglake.ingest({"p1": raw}, "mine", like="files")
    want, labels, _ = eeglake.read_arrays("files", where='recording_id == "clinic/p03.edf"')
    got, own_labels, subjects = eeglake.read_arrays("mine")
    np.testing.assert_allclose(got, want, atol=2e-3)
    assert own_labels.tolist() == labels.tolist() and set(subjects) == {"mine/p1"}

    assert np.array_equal(eeglake.preprocess(raw, like="files")["signal"], got)
    assert np.array_equal(eeglake.preprocess(recordings / "p03.edf", like="files")["signal"], want)
    part = eeglake.preprocess(raw, like="files", start=4, stop=8)
    assert part["start_s"].tolist() == [4, 6]
    np.testing.assert_allclose(part["signal"], got[2:4], atol=2e-3)
    with pytest.raises(eeglake.BadInputError, match="keeps no window"):
        eeglake.preprocess(raw.copy().crop(0, 1), like="files")
    assert not list((tmp_path / "cache").rglob("*.fif"))


@pytest.mark.filterwarnings("error::eeglake.EeglakeWarning")
def test_a_second_call_adds_only_what_is_new_or_changed():
    raws = {"a": new_raw(), "b, 2": new_raw(seed=1)}
    options = {"set": {**PLAIN, "montage": CAP}, "subjects": {"a": "ann", "b, 2": 7}}
    first = eeglake.ingest(raws, "d", **options)
    _, labels, subjects = eeglake.read_arrays("d")
    assert labels[:4].tolist() == ["rest", "rest", "task", "task"] and set(subjects) == {"d/ann", "d/7"}
    assert eeglake.ingest(raws, "d", **options)["version"] == first["version"]

    changed = eeglake.ingest({**raws, "a": new_raw(seed=2)}, "d", **options)
    assert (changed["files_replaced"], changed["total_windows"]) == (1, 8)
    eeglake.ingest(raws, "d", **options, labels={"a": 0, "b, 2": "ill"})
    assert eeglake.read_arrays("d")[1].tolist() == ["0"] * 4 + ["ill"] * 4


def test_a_folder_takes_subjects_and_labels_by_path(recordings):
    names = [f"p{i:02}.edf" for i in range(12)]
    people = {name: i // 2 for i, name in enumerate(names)}
    eeglake.ingest(
        recordings, "d", set={**PLAIN, "montage": ["C3"]}, subjects=people, labels=dict.fromkeys(names, "x")
    )
    _, labels, subjects = eeglake.read_arrays("d")
    assert set(labels) == {"x"} and set(subjects) == {f"clinic/{i}" for i in range(6)}


@pytest.mark.filterwarnings("error::eeglake.EeglakeWarning")
def test_each_epoch_is_a_window_that_its_neighbours_do_not_touch():
    events = np.array([[100, 0, 1], [400, 0, 2], [700, 0, 1]])
    epochs = mne.Epochs(new_raw(), events, {"left": 1, "right": 2}, -0.5, 1, baseline=None, verbose=False)
    settings = {**PLAIN, "montage": CAP}
    eeglake.ingest({"p1": epochs}, "d", set=settings)
    x, y, _ = eeglake.read_arrays("d", microvolts=True)
    np.testing.assert_allclose(x, epochs.get_data(units="uV"), atol=1e-4)
    assert y.tolist() == ["left", "right", "left"]

    at_events = {**settings, "window": {"seconds": 1, "events": ["b"], "offset": -0.25}}
    eeglake.ingest({"p1": epochs}, "events", set=at_events, labels={"p1": np.array(["a", "b", "a"])})
    np.testing.assert_allclose(eeglake.read_arrays("events")[0], x[1:2, :, 16:80], atol=1e-4)

    eeglake.ingest({"all": epochs, "one": epochs[1]}, "filtered", set={**settings, "bandpass": [2, 20]})
    filtered = eeglake.read_arrays("filtered")[0]
    assert np.array_equal(filtered[1], filtered[3])


@pytest.mark.filterwarnings("ignore:.*none of the channels")
@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ({"../p1": None}, {}, "a recording's name"),
        ({"p1": np.zeros((2, 9))}, {}, "no Raw or Epochs"),
        ({"p1": new_raw()}, {"labels": {"p2": "x"}}, "not among the recordings"),
        ({"p1": new_raw(), "p2": new_raw()}, {"subjects": {"p1": "x"}}, "lacks 'p2'"),
        ({"p1": new_raw(), "p2": new_raw(["X", "Y"])}, {"set": {**PLAIN, "montage": CAP}}, "p2.fif"),
    ],
)
def test_mistakes_are_refused(source, options, message):
    with pytest.raises((eeglake.EeglakeError, TypeError), match=message):
        eeglake.ingest(source, "d", **options)


def test_mixed_montages_carry_their_positions_to_torch_and_mne():
    measured = new_raw(["Cz", "X1"], seed=1)
    places = {"Cz": [0.001, 0.002, 0.1], "X1": [0.05, 0.05, 0.05]}
    measured.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    eeglake.ingest({"a": new_raw(), "b": measured}, "d", set={**PLAIN, "montage": "native"})

    (batch,) = eeglake.torch.Dataset("d", shuffle=False, crop=2)
    assert batch["signal"].shape == (8, 6, 128) and batch["channel_mask"].sum(1).tolist() == [6] * 4 + [2] * 4
    np.testing.assert_allclose(batch["positions"][-1, :2], list(places.values()), atol=1e-7)
    assert batch["positions"][-1, 2:].isnan().all()
    assert eeglake.preprocess(measured, like="d")["signal"].shape == (4, 2, 320)
    assert eeglake.read_arrays("d", where='subject_id == "d/b"')[0].shape == (4, 2, 320)
    with pytest.raises(eeglake.MismatchError, match="other channels"):
        eeglake.read_arrays("d")

    both = eeglake.read_epochs("d", ["d/a.fif@0", "d/b.fif@0"])
    assert set(both.ch_names) - set(both.info["bads"]) == {"Cz"}
    np.testing.assert_allclose(both.get_data("Cz")[1, 0], measured.get_data("Cz")[0, :320], atol=1e-10)


@pytest.mark.filterwarnings("ignore:Montage name")
@pytest.mark.parametrize("montage", ["10-20", "tcp22"])
def test_mne_places_and_plots_the_epochs(montage):
    import matplotlib.pyplot as plt

    names = [
        "Fp1",
        "Fp2",
        "F7",
        "F3",
        "Fz",
        "F4",
        "F8",
        "T3",
        "C3",
        "Cz",
        "C4",
        "T4",
        "T5",
        "P3",
        "Pz",
        "P4",
        "T6",
    ]
    eeglake.ingest({"a": new_raw([*names, "O1", "O2", "A1", "A2"])}, "d", set={**PLAIN, "montage": montage})
    epochs = eeglake.read_epochs("d", ["d/a.fif@0", "d/a.fif@5000"])
    plt.close(epochs.average().plot_topomap(1.0, show=False))
    if montage == "10-20":
        ours = np.array([channel["loc"][:3] for channel in epochs.info["chs"]])
        theirs = np.array([channel["loc"][:3] for channel in epochs.set_montage("standard_1020").info["chs"]])
        assert np.linalg.norm(ours - theirs, axis=1).max() < 0.02
