"""A model that cannot be right is refused at load, at its line."""

import math

import pytest

import blockstep

from support import fed, write

MATRICES = {"type": "KalmanFilter", "A": "[[1, 1], [0, 1]]", "C": "[1, 0]", "Q": "1", "R": "1"}
EQUATIONS = {
    "type": "ExtendedKalmanFilter",
    "states": "[a, b]",
    "f": "{a: a + b}",
    "h": "a",
    "Q": "1",
    "R": "1",
}
LUENBERGER = MATRICES | {"type": "LuenbergerObserver"}
CASES = [
    (MATRICES, "Q", "eye(3)", "Q is 3x3, but A has 2 states"),
    (MATRICES, "Q", "[[1, 0.5], [0, 1]]", "Q is not symmetric"),
    (MATRICES, "Q", "[[1, 2], [2, 1]]", "Q is indefinite"),
    (MATRICES, "R", "-1", "R is indefinite"),
    (MATRICES, "R", "[1, 1]", "R has 2 value(s), but C has 1 rows"),
    (MATRICES, "P0", "[1, -1e-30]", "P0 is indefinite"),
    (MATRICES, "G", "[1, 2, 3]", "G has 3 value(s)"),
    (MATRICES | {"continuous": "true"}, "substeps", "1e6", "too many substeps"),
    (MATRICES | {"type": "ParticleFilter"}, "particles", "1", "Give 2 or more"),
    (MATRICES | {"type": "ParticleFilter"}, "particles", "1e6", "too many particles"),
    (MATRICES, "method", "rk4", "its model is discrete"),
    (MATRICES, "y_every", "1.5", "not a whole number"),
    (MATRICES | {"C": "[0, 1]"}, "gain", "steady", "no steady gain"),
    (MATRICES | {"type": "ParticleFilter"}, "R", "0", "R is singular"),
    (MATRICES | {"type": "KalmanBucyFilter"}, "R", "0", "R is singular"),
    (MATRICES | {"type": "UnscentedKalmanFilter"}, "kappa", "-2", "can turn negative"),
    (MATRICES | {"type": "TwoStageKalmanFilter"}, "constants", "[0]", "the model moves it"),
    (LUENBERGER, "poles", "[-100, -200]", "give poles in z"),
    (LUENBERGER, "poles", "[0.5]", "1 pole(s), but 2 state(s)"),
    (LUENBERGER, "L", "[3, 3]", "does not decay"),
    (LUENBERGER | {"C": "[0, 1]"}, "poles", "[0.5, 0.4]", "cannot be placed"),
    (LUENBERGER | {"poles": "[0.5, 0.4]", "Q": "0", "R": "0"}, "gate", "4", "gate counts sigmas"),
    (LUENBERGER | {"poles": "[0.1, 0.2]"}, "y_every", "10", "with fewer the error does not decay"),
    (MATRICES | {"gain": "steady"}, "y_every", "10", "made for a new y at each hit"),
    (MATRICES | {"Q": "[1, 0]"}, "gain", "steady", "have noise in Q"),
    (LUENBERGER | {"A": "[[1, 1], [0, 0]]"}, "poles", "[0.5, 0.4]", "dies out within one sample"),
    (LUENBERGER, "poles", "[0.5+0.2j, 0.5-0.2j]", "a row [re, im]"),
    (EQUATIONS | {"x0": "[4, 0]", "lower": "0"}, "angles", "[a]", "both lower and upper"),
    (EQUATIONS, "f", "{c: a}", "f names 'c'"),
    (EQUATIONS, "f", "[a]", "f gives 1 value(s), but there are 2 states"),
    (EQUATIONS, "f", "{a: aa + b}", "f.a: unknown name 'aa'"),
    (EQUATIONS, "f", "{a: a +}", "cannot read 'a +'"),
    (EQUATIONS, "f", "{a: [a, b]}", "gives 2 values"),
    (EQUATIONS, "h", "x[2]", "cannot evaluate"),
    (EQUATIONS, "A", "eye(2)", "both f and A"),
    (EQUATIONS | {"h": "p"}, "let", "{p: q, q: p}", "depends on itself"),
    (EQUATIONS, "inputs", "[a]", "stands twice"),
    (EQUATIONS, "angles", "[theta]", "angles names 'theta'"),
    (EQUATIONS, "Q", "{a: 1, bb: 1}", "Did you mean 'b'?"),
    (EQUATIONS, "Q", "{a: oops}", "unknown name 'oops'"),
    (EQUATIONS | {"upper": "{a: 1}"}, "x0", "[2, 0]", "outside its limits"),
    (EQUATIONS | {"continuous": "true"}, "method", "exact", "only A and B"),
]


@pytest.mark.parametrize(("block", "name", "value", "message"), CASES, ids=[case[-1] for case in CASES])
def test_refusals(tmp_path, block, name, value, message):
    entries = {name: value} | {key: text for key, text in block.items() if key != name}
    lines = [
        "blocks:",
        "  kf:",
        *(f"    {key}: {text}" for key, text in entries.items()),
        "  y: {type: Clock}",
    ]
    text = "\n".join([*lines, "connections: [y -> kf.y]", "solver: {step: 1, stop: 3}"])
    with pytest.raises(blockstep.InputError) as caught:
        blockstep.load(write(tmp_path, text))
    assert message in str(caught.value)
    assert caught.value.at.line == 3


def test_a_function_that_cannot_be_traced_is_refused():
    block = {"type": "ExtendedKalmanFilter", "f": lambda x, u: math.sin(x[0]), "C": 1, "Q": 1, "R": 1}
    with pytest.raises(blockstep.InputError, match="f cannot be traced"):
        blockstep.load(fed(block, {"y": "t"}))


@pytest.mark.parametrize("kind", ["KalmanFilter", "UnscentedKalmanFilter", "ParticleFilter"])
def test_a_nan_that_was_not_announced_fails_the_run(kind):
    diagram = fed({"type": kind, "A": 1, "C": 1, "Q": 1, "R": 1, "gate": 3}, {"y": "sqrt(0.5 - t)"})
    with pytest.raises(blockstep.SimulationError, match="not finite"):
        blockstep.load(diagram | {"log": {"x": "block.x"}}).run()


def test_a_diagram_from_python_names_the_block_once():
    with pytest.raises(blockstep.InputError, match=r"^block 'b': forgetting is above 1"):
        blockstep.load({"blocks": {"b": {"type": "RecursiveLeastSquares", "forgetting": 2}}})
