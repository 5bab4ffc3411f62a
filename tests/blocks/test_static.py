"""Blocks without memory, against numpy and scipy."""

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator, interp1d

from support import assert_close, response

A, B, C = np.random.default_rng(0).integers(-8, 9, (3, 60, 3)) / 4
TWO, THREE = {"in1": A, "in2": B}, {"in1": A, "in2": B, "in3": C}
ODD = B + 0.125  # never 0


@pytest.mark.parametrize(
    ("kind", "parameters", "inputs", "expected"),
    [
        ("Gain", {"gain": [1, 2, 3]}, A, A * [1, 2, 3]),
        ("Gain", {"gain": B[:2]}, A, A @ B[:2].T),
        ("Bias", {"bias": 2}, A, A + 2),
        ("Sum", {"signs": "+|--"}, THREE, A - B - C),
        ("Sum", {"signs": "-"}, A, -A.sum(1)),
        ("Product", {"ops": "*/"}, {"in1": A, "in2": ODD[:, 0]}, A / ODD[:, :1]),
        ("Product", {"ops": "*"}, A, A.prod(1)),
        ("DotProduct", {}, TWO, np.einsum("ij,ij->i", A, B)),
        ("Abs", {}, A, abs(A)),
        ("Sign", {}, A, np.sign(A)),
        ("Sqrt", {}, A * A, abs(A)),
        ("MinMax", {}, A, A.min(1)),
        ("MinMax", {"function": "max"}, THREE, np.max([A, B, C], 0)),
        ("Polynomial", {"coefficients": [2, 0, -1, 5]}, A, np.polyval([2, 0, -1, 5], A)),
        ("MathFunction", {}, A, np.exp(A)),
        ("MathFunction", {"function": "log"}, np.exp(A), A),
        ("MathFunction", {"function": "10^u"}, A, 10**A),
        ("MathFunction", {"function": "square"}, A, A * A),
        ("MathFunction", {"function": "signed_sqrt"}, A * abs(A), A),
        ("MathFunction", {"function": "reciprocal"}, ODD, 1 / ODD),
        ("MathFunction", {"function": "pow"}, {"in1": abs(ODD), "in2": A}, abs(ODD) ** A),
        ("MathFunction", {"function": "hypot"}, TWO, np.hypot(A, B)),
        ("MathFunction", {"function": "rem"}, {"in1": [5, -5, 5], "in2": [3, 3, -3]}, [2, -2, 2]),
        ("MathFunction", {"function": "mod"}, {"in1": [5, -5, 5, 5], "in2": [3, 3, -3, 0]}, [2, 1, -1, 5]),
        ("TrigonometricFunction", {"function": "acos"}, A / 2, np.arccos(A / 2)),
        ("TrigonometricFunction", {"function": "atan2"}, TWO, np.arctan2(A, B)),
        ("RoundingFunction", {}, A, np.floor(A)),
        ("RoundingFunction", {"function": "fix"}, A, np.trunc(A)),
        ("RoundingFunction", {"function": "round"}, [0.5, 2.5, -2.5, 0.49], [1, 3, -3, 0]),
        ("Quantizer", {}, [0.25, 1.25, -1.25, 0.2], [0.5, 1.5, -1.5, 0]),
        ("Saturation", {"lower": -1, "upper": [0, 1, 2]}, A, np.clip(A, -1, [0, 1, 2])),
        ("SaturationDynamic", {}, {"upper": abs(B), "in": A, "lower": -abs(C)}, np.clip(A, -abs(C), abs(B))),
        ("DeadZone", {"upper": 1}, [-2, -0.5, 0, 1, 3], [-1.5, 0, 0, 0, 2]),
        ("WrapAngle", {}, 9 * A, np.angle(np.exp(9j * A))),
        ("WrapAngle", {"lower": 0, "period": 360}, [-1e-20, 360, -90, 725], [0, 0, 270, 5]),
        ("RelationalOperator", {}, TWO, A <= B),
        ("RelationalOperator", {"operator": "~="}, TWO, A != B),
        ("RelationalOperator", {"operator": "=="}, TWO, A == B),
        ("RelationalOperator", {"operator": "<"}, TWO, A < B),
        ("CompareToConstant", {"operator": ">=", "value": 1}, A, A >= 1),
        ("LogicalOperator", {"operator": "not"}, A, A == 0),
        ("LogicalOperator", {"inputs": 1}, A, A.all(1)),
        ("Switch", {}, THREE, np.where(B > 0, A, C)),
        ("Switch", {"criterion": ">=", "threshold": 1}, THREE, np.where(B >= 1, A, C)),
        ("Switch", {"criterion": "!="}, THREE, np.where(B, A, C)),
        ("MultiportSwitch", {}, {"control": [1, 3.9, 2]} | THREE, [A[0], C[1], B[2]]),
        ("MultiportSwitch", {"zero_based": True, "out_of_range": "last"}, {"control": [0, -1, 7]} | THREE,
         [A[0], C[1], C[2]]),
        ("MultiportSwitch", {"inputs": 1}, {"control": [3, 1], "in1": A}, [A[0, 2], A[1, 0]]),
        ("Selector", {"indices": [2, 0, 2]}, A, A[:, [2, 0, 2]]),
        ("Mux", {}, THREE, np.hstack([A, B, C])),
        ("Outport", {}, A, A),
        ("Expression", {"inputs": ["a", "b"], "expr": "a * b if a > 0 else t"}, {"a": A, "b": B},
         np.where(A > 0, A * B, np.arange(60)[:, None] / 10)),
    ],
)  # fmt: skip
def test_function(kind, parameters, inputs, expected):
    assert_close(response({"type": kind, **parameters}, inputs), expected)


@pytest.mark.parametrize(
    ("operator", "by_true_inputs"),
    {"and": "0001", "nand": "1110", "or": "0111", "nor": "1000", "xor": "0101", "nxor": "1010"}.items(),
)
def test_truth_table(operator, by_true_inputs):
    rows = np.indices((2, 2, 2)).reshape(3, -1)
    inputs = {f"in{k + 1}": row * -0.5 for k, row in enumerate(rows)}
    out = response({"type": "LogicalOperator", "operator": operator, "inputs": 3}, inputs)
    assert list(out) == [int(by_true_inputs[count]) for count in rows.sum(0)]


@pytest.mark.parametrize(
    ("parameters", "parts"),
    [({}, [1, 2]), ({"outputs": 2}, [[1, 2, 3], [4, 5]]), ({"widths": [1, 4]}, [1, [2, 3, 4, 5]])],
)
def test_demux(parameters, parts):
    outputs = response({"type": "Demux", **parameters}, "[1, 2, 3, 4, 5]")
    assert [out[0].tolist() for out in outputs] == parts


@pytest.mark.parametrize("size", [5, 40])
@pytest.mark.parametrize("extrapolation", ["linear", "hold"])
@pytest.mark.parametrize(
    ("ours", "scipys"), [("linear", "linear"), ("hold", "previous"), ("nearest", "nearest-up")]
)
def test_table(size, extrapolation, ours, scipys):
    random = np.random.default_rng(size)
    points, values = np.sort(random.normal(size=size)), random.normal(size=size)
    at = np.concatenate([points, random.uniform(-4, 4, 50)])
    block = {"breakpoints": points, "values": values, "interpolation": ours, "extrapolation": extrapolation}
    inside = at if ours == extrapolation == "linear" else np.clip(at, points[0], points[-1])
    expected = interp1d(points, values, scipys, fill_value="extrapolate")(inside)
    assert_close(response({"type": "LookupTable", **block}, at), expected, 1e-10)


@pytest.mark.parametrize(
    ("interpolation", "extrapolation"), [("linear", "linear"), ("linear", "hold"), ("nearest", "hold")]
)
def test_table_of_two_inputs(interpolation, extrapolation):
    random = np.random.default_rng(1)
    rows, columns, values = [-1, 0.1, 0.5, 1.1], [-1.3, 0.2, 1.4], random.normal(size=(4, 3))
    at = np.vstack([random.uniform(-2, 2, (99, 2)), [[1.1, 1.4], [-1, 1.4], [0.1, 0.2]]])
    inside = at if extrapolation == "linear" else np.clip(at, [-1, -1.3], [1.1, 1.4])
    expected = RegularGridInterpolator((rows, columns), values, interpolation, False, None)(inside)
    block = {"type": "LookupTable2D", "breakpoints1": rows, "breakpoints2": columns, "values": values}
    block |= {"interpolation": interpolation, "extrapolation": extrapolation}
    assert_close(response(block, {"in1": at[:, 0], "in2": at[:, 1]}), expected)
