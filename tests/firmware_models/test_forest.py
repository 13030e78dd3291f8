import pickle
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from maskloop.firmware_models.learning import arrays
from maskloop.firmware_models.learning.forest import BadForest, Forest

ensemble = pytest.importorskip("sklearn.ensemble")
ROWS, UNSEEN = np.random.default_rng(0).normal(size=(2, 300, 4))
SMALL = {"n_estimators": 8, "random_state": 0}


@pytest.fixture(scope="module")
def classifier():
    labels = np.array(["in", "out", "rest"])[(ROWS[:, 0] > 0) + (ROWS[:, 1] > 0.5).astype(int)]
    return ensemble.RandomForestClassifier(**SMALL).fit(ROWS, labels)


def test_a_saved_classifier_answers_as_scikit_learn_does(classifier, tmp_path):
    Forest.from_sklearn(classifier, {"trained_on": "noise"}).save(tmp_path / "model")
    forest = Forest.load(tmp_path / "model")
    on_the_edge = np.repeat(classifier.estimators_[0].tree_.threshold[:, None], 4, axis=1)
    rows = np.concatenate([UNSEEN, on_the_edge])
    assert forest.mean(rows) == pytest.approx(classifier.predict_proba(rows), abs=1e-6)
    assert forest.predict(rows).tolist() == classifier.predict(rows).tolist()
    assert forest.about == {"trained_on": "noise"}
    assert forest.predict(np.empty((0, 4))).shape == (0,)


@pytest.mark.parametrize("targets", [ROWS[:, 0] ** 2, ROWS[:, :3] * 5])
def test_a_regressor_answers_as_scikit_learn_does(targets):
    fitted = ensemble.RandomForestRegressor(**SMALL).fit(ROWS, targets)
    assert Forest.from_sklearn(fitted).predict(UNSEEN) == pytest.approx(fitted.predict(UNSEEN), abs=1e-5)


@pytest.mark.parametrize(
    ("name", "spoil", "cause"),
    [
        ("left", np.zeros_like, "do not form trees"),
        ("feature", lambda array: array + 4, "features"),
        ("value", lambda array: array * np.nan, "not finite"),
        ("threshold", lambda array: array[1:], "differ in length"),
        ("classes", lambda array: array.astype(object), "no model"),
    ],
)
def test_a_damaged_forest_is_refused(classifier, tmp_path, name, spoil, cause):
    forest = Forest.from_sklearn(classifier)
    replace(forest, **{name: spoil(getattr(forest, name))}).save(tmp_path / "model")
    with pytest.raises(BadForest, match=cause):
        Forest.load(tmp_path / "model")


def test_a_pickle_or_a_missing_file_is_refused(classifier, tmp_path):
    (tmp_path / "model").write_bytes(pickle.dumps(classifier))
    with pytest.raises(BadForest, match="no model"):
        Forest.load(tmp_path / "model")
    with pytest.raises(BadForest, match="cannot read"):
        Forest.load(tmp_path / "absent")


def test_an_archive_holds_only_what_was_saved_on_numpy_2_0(monkeypatch, tmp_path):
    """Before 2.2, NumPy takes every keyword for the name of an array."""

    def savez(file, **named):
        with zipfile.ZipFile(file, "w") as archive:
            for name, array in named.items():
                with archive.open(f"{name}.npy", "w") as member:
                    np.save(member, array)

    monkeypatch.setattr(np, "savez_compressed", savez)
    arrays.save(tmp_path / "model", {"weights": ROWS}, {"model": "mine"})
    assert list(arrays.load(tmp_path / "model", "mine").arrays) == ["weights"]
