import fractions

import pytest
import torch
from safetensors.torch import load_file

from eeglake.convert import convert, main


def test_shared_and_half_tensors_become_float32(tmp_path):
    weight = torch.arange(6).reshape(2, 3).half()
    torch.save({"state_dict": {"a": weight, "b": weight.T}, "epoch": 1}, tmp_path / "in.ckpt")
    main([str(tmp_path / "in.ckpt"), str(tmp_path / "out.safetensors")])
    tensors = load_file(tmp_path / "out.safetensors")
    assert tensors.keys() == {"a", "b"}
    assert torch.equal(tensors["b"], weight.T.float())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"a": torch.ones(1), "other": fractions.Fraction(1, 3)}, "more than weights"),
        ([1, 2], "no named tensors"),
    ],
)
def test_other_content_is_refused(tmp_path, content, message):
    torch.save(content, tmp_path / "in.pth")
    with pytest.raises(ValueError, match=message):
        convert([tmp_path / "in.pth"], tmp_path / "out.safetensors")
    assert not (tmp_path / "out.safetensors").exists()


def test_a_forgotten_output_overwrites_nothing(tmp_path):
    (tmp_path / "b.pt").write_text("kept")
    with pytest.raises(SystemExit):
        main([str(tmp_path / "a.pt"), str(tmp_path / "b.pt")])
    assert (tmp_path / "b.pt").read_text() == "kept"
