"""The way from a few marked windows to events, on recordings whose first half has alpha waves."""

import edfio
import pandas as pd
import pytest

import eeglake

pytestmark = pytest.mark.filterwarnings("ignore::eeglake.EeglakeWarning")


@pytest.fixture(scope="module")
def spectra(tmp_path_factory, ingest):
    lake = tmp_path_factory.mktemp("labelling")
    ingest(lake, "full")
    eeglake.compute_spectra("full", "raw", lake=lake)
    eeglake.whiten("raw", "emb", dims=8, lake=lake)
    return lake


def keys(lake, label):
    return eeglake.read_features("emb", where=f'label == "{label}"', lake=lake)["window_id"]


def test_search_by_several_examples(spectra, tmp_path):
    closed, opened = keys(spectra, "closed"), keys(spectra, "open")
    found = eeglake.search("emb", like=closed[:3], unlike=opened[:2], min_score=0.5, lake=spectra)
    assert len(found) > 60 and set(found["label"]) == {"closed"} and found["score"].min() >= 0.5
    merged = eeglake.search("emb", like=closed[:3], min_score=0.5, events=True, lake=spectra)
    assert merged["duration"].max() > 2


def test_a_few_labels_become_annotations(spectra, tmp_path):
    marks = dict.fromkeys(keys(spectra, "closed")[::25], "alpha") | dict.fromkeys(
        keys(spectra, "open")[::20], "none"
    )
    assert eeglake.probe("emb", marks, save="alpha", lake=spectra)["balanced_accuracy"] == 1
    unsure = eeglake.predict("alpha", "emb", "found", least_certain=3, lake=spectra)["least_certain"]
    assert len(unsure) == 3 and not {row["key"] for row in unsure} & set(marks)

    found = eeglake.events("found", 'predicted == "alpha"', lake=spectra).to_pandas()
    assert len(found) == 12 and set(found["onset"]) == {0} and set(found["duration"]) == {20}
    path = tmp_path / "alpha.edf"
    eeglake.write_events(
        "found", path, 'predicted == "alpha"', recording=found["recording_id"][0], lake=spectra
    )
    assert edfio.read_edf(path).annotations == (edfio.EdfAnnotation(0, 20, "alpha"),)


def test_a_numeric_target_from_a_data_frame(spectra):
    rows = eeglake.read_features("emb", where="label != nil", lake=spectra).to_pandas()
    table = pd.DataFrame({"window_id": rows["window_id"], "depth": 10.0 * (rows["label"] == "closed")})
    result = eeglake.probe("emb", table, target="depth", lake=spectra)
    assert result["r2"] > 0.9 and result["mae"] < result["baseline_mae"] / 4
