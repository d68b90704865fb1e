import numpy as np
import pytest

from edge.core.errors import InputError
from edge.vitals.heart.model import MODEL_FILE, Model, shipped


def test_a_saved_model_loads_again(tmp_path):
    shipped().save(tmp_path / "model.json")
    assert np.array_equal(Model.load(tmp_path / "model.json").hidden, shipped().hidden)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version":1', '"version":2', "has format 2, but this vitald reads 1"),
        ('"version":1,', "", "is damaged"),
        ('"bias"', '"other"', "is damaged"),
        ("}", "", "is damaged"),
    ],
)
def test_another_format_or_a_damaged_file_is_refused(tmp_path, old, new, message):
    path = tmp_path / "model.json"
    path.write_text(MODEL_FILE.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"{message}; install vitald again"):
        Model.load(path)
