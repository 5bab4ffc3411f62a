import pytest

import blockstep
from blockstep.gallery.panels import cases

DIAGRAM = {
    "parameters": {"a": 1, "b": 1},
    "solver": {"step": 0.1, "stop": 0.2},
    "blocks": {"y": {"type": "Constant", "value": "a * b"}},
    "metrics": {"y": {"type": "mean", "signal": "y"}},
    "studies": {"grid": {"type": "sweep", "vary": {"a": [3, 1], "b": [10, 20, 60]}}},
}


@pytest.mark.parametrize(
    ("options", "names", "means", "errors"),
    [
        ({}, ["a = 3", "a = 1"], {"": [90, 30]}, {"": [3 * 700**0.5, 700**0.5]}),
        (
            {"x": "b", "series": "a"},
            ["b = 10", "b = 20", "b = 60"],
            {"a = 3": [30, 60, 180], "a = 1": [10, 20, 60]},
            {},
        ),
    ],
)
def test_each_bar_is_the_mean_of_its_case(options, names, means, errors, monkeypatch, tmp_path):
    drawn, draw = [], cases.draw_groups
    monkeypatch.setattr(cases, "draw_groups", lambda *given: drawn.append(given[1:4]) or draw(*given))
    plots = {"bars": {"study": "grid", "type": "cases", **options}}
    blockstep.load(DIAGRAM | {"plots": plots}).study("grid").plot(tmp_path / "cases.png")
    assert drawn[0][0] == names
    for found, expected in zip(drawn[0][1:], (means, errors), strict=True):
        assert {name: list(values) for name, values in found.items()} == {
            n: pytest.approx(v) for n, v in expected.items()
        }
