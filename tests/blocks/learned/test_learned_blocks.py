import json
import tracemalloc

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.spatial.distance import cdist, pdist

import blockstep
from blockstep import InputError
from blockstep.blocks.learned.direct import DirectFilter, search_of
from blockstep.blocks.learned.examples import Series, examples_of
from blockstep.blocks.learned.network import NeuralNetwork
from blockstep.blocks.learned.recipe import Recipe

from support import fed

DT = 0.01


def record(seed, rows):
    """Two smooth inputs of very different sizes, and a target that depends on their past."""
    a, b = lfilter([0.2], [1, -0.9], np.random.default_rng(seed).normal(size=(2, rows)))
    return Series(DT * np.arange(rows), np.column_stack([a, 400 + 50 * b, np.tanh(a + np.roll(b, 1))]))


def recipe(history, **more):
    given = {"inputs": ["a", "b"], "target": "x", "sample_time": DT, "average": 0.0, "history": history}
    return Recipe(**given | more)


def lagged(values, history):
    return np.array([values[k - history + 1 : k + 1, :2][::-1] for k in range(history - 1, len(values))])


def scaled(series, history, like):
    known = lagged(like.values, history)
    rows = (lagged(series.values, history) - known.mean(axis=(0, 1))) / known.std(axis=(0, 1))
    return rows.reshape(len(rows), -1)


def trained_on(series, block, history):
    return block.fitted(examples_of([series], recipe(history)), recipe(history))


def replayed(trained, series, folder):
    trained.write(folder / "filter.npz")
    np.savez(folder / "data.npz", time=series.time, a=series.values[:, 0], b=series.values[:, 1])
    source = {"type": "FromFile", "path": folder / "data.npz", "interpolation": "hold"}
    blocks = {name: source | {"column": name} for name in "ab"}
    blocks["f"] = {"type": trained.type, "path": folder / "filter.npz"}
    return blockstep.load({"blocks": blocks, "connections": ["a -> f.a", "b -> f.b"]}).run()


@pytest.mark.parametrize(
    ("rows", "history", "pca"), [(12, 1, None), (333, 5, None), (2000, 30, None), (700, 9, 0.9)]
)
def test_the_block_equals_a_brute_force_evaluation(rows, history, pca, tmp_path):
    known, unseen, epsilon = record(1, rows), record(2, 300), 0.02
    unseen.values[200:, 0] *= 30  # far from all examples
    points, queries = scaled(known, history, known), scaled(unseen, history, known)
    if pca:
        _, singular, axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
        kept = axes[: np.argmax(np.cumsum(singular**2) >= pca * np.sum(singular**2)) + 1]
        assert len(kept) < history
        points, queries = points @ kept.T, queries @ kept.T
    x = known.values[history - 1 :, 2]
    gamma = 1.1 * np.max((pdist(x[:, None]) - 2 * epsilon) / pdist(points))
    upper = np.min(x + epsilon + gamma * cdist(queries, points), axis=1)
    lower = np.max(x - epsilon - gamma * cdist(queries, points), axis=1)

    trained = trained_on(known, DirectFilter(epsilon=epsilon, pca=pca), history)
    result = replayed(trained, unseen, tmp_path)
    assert trained.arrays["gamma"] == pytest.approx(gamma, rel=1e-11)
    for port, expected in {"upper": upper, "lower": lower, "estimate": (upper + lower) / 2}.items():
        np.testing.assert_allclose(result[f"f.{port}"][history - 1 :], expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_every_example_is_consistent_with_its_bounds(seed):
    """Theorem 1 of the paper: no target is further than epsilon outside them."""
    known = record(seed, 400)
    known.values[:, 2] += np.random.default_rng(seed).uniform(-0.05, 0.05, 400)
    examples = examples_of([known], recipe(3))
    trained = trained_on(known, DirectFilter(epsilon=0.05, margin=0.0), 3)
    _, upper, lower = np.transpose([DirectFilter().estimate(trained, r) for r in examples.regressors])
    worst = np.maximum(examples.targets - upper, lower - examples.targets).max()
    assert worst == pytest.approx(0.05, abs=1e-9)


def test_an_input_that_is_not_finite_gives_no_estimate():
    search = search_of(trained_on(record(0, 100), DirectFilter(epsilon=0.01), 1))
    for value in (np.nan, np.inf):
        assert np.isnan(search.bounds([value, 400.0], 1.0)).all()


def test_a_constant_input_is_harmless_until_it_changes():
    known = record(0, 300)
    known.values[:, 1] = 0.1
    trained = trained_on(known, DirectFilter(epsilon=0.01), 1)
    widths = [np.subtract(*DirectFilter().estimate(trained, [known.values[9, 0], b])[1:]) for b in (0.1, 0.2)]
    assert widths[0] <= 0.02 + 1e-9 < 1 < widths[1]


def test_training_holds_no_table_of_pairs():
    known = record(0, 8000)
    trained_on(record(0, 50), DirectFilter(epsilon=0.02), 2)  # so that compiling is not counted
    tracemalloc.start()
    trained_on(known, DirectFilter(epsilon=0.02), 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8000**2 / 10


def test_the_network_gives_what_scikit_learn_predicts(tmp_path, monkeypatch):
    from sklearn.neural_network import MLPRegressor

    predictions, fit = [], MLPRegressor.fit
    monkeypatch.setattr(
        MLPRegressor, "fit", lambda self, x, y: predictions.append(fit(self, x, y).predict(x))
    )
    known = record(1, 500)
    result = replayed(trained_on(known, NeuralNetwork(hidden=6, iterations=100), 3), known, tmp_path)
    x = known.values[2:, 2]
    np.testing.assert_allclose(result["f"][2:], predictions[0] * x.std() + x.mean(), atol=1e-9)
    assert np.std(result["f"][2:] - x) < 0.05 * x.std()


def test_averaging_removes_the_ripple_and_shifts_no_signal_against_another():
    time = np.arange(20_001) * 1e-4
    ripple = 0.3 * np.sin(2 * np.pi * 200 * time + np.pi / 50)
    series = Series(time, np.column_stack([time, 2 * time + ripple, 3 * time - ripple]))
    examples = examples_of([series], recipe(2, average=5e-3))
    np.testing.assert_allclose(examples.targets, 3 * examples.regressors[:, 0], atol=1e-12)
    np.testing.assert_allclose(examples.regressors[:, 1] - examples.regressors[:, 3], 2 * DT, atol=1e-12)
    assert examples.ripple == pytest.approx(0.3, rel=1e-6)


def test_no_regressor_spans_two_records():
    examples = examples_of([record(0, 30), record(1, 40)], recipe(5))
    expected = np.concatenate([lagged(record(0, 30).values, 5), lagged(record(1, 40).values, 5)])
    np.testing.assert_allclose(examples.regressors, expected.reshape(62, 10))


def changed_about(**changes):
    def change(arrays):
        arrays["blockstep_filter"] = json.dumps(json.loads(str(arrays["blockstep_filter"])) | changes)

    return change


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda a: a.update(targets=a["targets"][:-1]), "'targets' has the wrong shape"),
        (lambda a: a.update(basis=a["basis"][1:]), "'basis' has the wrong shape"),
        (lambda a: a.update(points=a["points"][:, 1:]), "'points' has the wrong shape"),
        (lambda a: a.update(points=a["points"][:0], targets=a["targets"][:0]), "wrong shape"),
        (lambda a: a.update(gamma=[1.0, 2.0]), "'gamma' has the wrong shape"),
        (lambda a: a.update(gamma=-1.0), "negative"),
        (lambda a: a.update(center=a["center"] * np.nan), "finite"),
        (lambda a: a.update(center=a["center"].astype(object)), "damaged"),
        (lambda a: a.pop("epsilon"), "damaged"),
        (lambda a: a.pop("blockstep_filter"), "not a trained filter"),
        (changed_about(history=3), "wrong shape"),
        (changed_about(history=2.0), "history"),
        (changed_about(inputs=["a", "a"]), "inputs"),
        (changed_about(sample_time=0), "sample time"),
        (changed_about(format=2), "has format 2"),
    ],
)
def test_a_damaged_file_is_refused(damage, message, tmp_path):
    path = tmp_path / "filter.npz"
    trained_on(record(0, 50), DirectFilter(epsilon=0.01), 2).write(path)
    arrays = dict(np.load(path, allow_pickle=False))
    damage(arrays)
    np.savez(path, **arrays)
    with pytest.raises(InputError, match=f"filter.npz: .*{message}"):
        blockstep.load(fed({"type": "DirectFilter", "path": path}, {"a": "t", "b": "t"}, step=DT))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"type": "NeuralNetwork"}, "holds a DirectFilter"),
        ({"sample_time": 0.02}, "trained for a sample time of 0.01 s"),
        ({"inputs": ["a"]}, "trained on a, b"),
        ({"pca": 0.9}, "trained already"),
        ({"path": None}, "nothing to estimate with"),
    ],
)
def test_a_block_that_does_not_fit_its_file_is_refused(changes, message, tmp_path):
    trained_on(record(0, 50), DirectFilter(epsilon=0.01), 2).write(path := tmp_path / "filter.npz")
    with pytest.raises(InputError, match=message):
        blockstep.load(fed({"type": "DirectFilter", "path": path} | changes, {"a": "t", "b": "t"}, step=DT))
