import numpy as np
import pytest

from edge.core.errors import InputError
from edge.frontend.weights import load_weights, save_weights

WEIGHTS = {"dense": np.arange(6, dtype="f4").reshape(2, 3) / 7, "bias": np.array([-300, 0.5], "f4")}


def test_saved_weights_load_again_to_three_digits(tmp_path):
    save_weights(WEIGHTS, tmp_path / "model.bin")
    loaded = load_weights(tmp_path / "model.bin")
    assert list(loaded) == list(WEIGHTS)
    for name, values in WEIGHTS.items():
        np.testing.assert_allclose(loaded[name], values, rtol=1e-3, strict=True)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (
            lambda data: data.replace(b'"version": 1', b'"version": 2'),
            "has format 2, but this vitald reads 1",
        ),
        (lambda data: data[:-1], "is damaged"),
        (lambda data: data[:-2], "is damaged"),
        (lambda data: data[5:], "is damaged"),
        (lambda data: b"", "is damaged"),
    ],
)
def test_another_format_or_a_damaged_file_is_refused(tmp_path, damage, message):
    path = tmp_path / "model.bin"
    save_weights(WEIGHTS, path)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=f"{message}; install vitald again"):
        load_weights(path)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"model\.bin: the model cannot be read"):
        load_weights(tmp_path / "model.bin")
