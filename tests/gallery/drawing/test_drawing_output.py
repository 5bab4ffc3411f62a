"""What drawings say, and the files that they are written to."""

import re
from html import unescape
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

import blockstep
from blockstep.blocks.protocol.registry import block_types
from blockstep.gallery.drawing import faces, icons

from support import fed, write

pytestmark = pytest.mark.filterwarnings("ignore::blockstep.Notice")

SVG = "{http://www.w3.org/2000/svg}"
ODD = '<b a="1">&amp; $\\x{$ `_a_` *b* #1; \\N "]'


def texts(drawing):
    return [element.text for element in ElementTree.fromstring(drawing.svg()).iter(f"{SVG}text")]


def odd_diagram():
    slot = {"variants": {ODD[:27]: {"type": "Gain"}}}
    return {
        "description": f"{ODD}\x00\x1b",
        "blocks": {"end": "Clock", "graph": slot, "größe 1": "Gain"},
        "connections": ["end -> graph -> größe 1"],
        "log": {ODD[10:]: "graph"},
    }


@pytest.mark.parametrize(
    ("block", "expected"),
    [
        ({"type": "Gain", "gain": "2 * tau"}, ["2 * tau"]),
        ({"type": "Gain", "gain": "tau * 123456789"}, ["K", "K = tau * 123456789"]),
        ({"type": "Integrator", "upper": 3}, ["1", "s", "upper = 3"]),
        ({"type": "UnitDelay"}, ["1", "z"]),
        (
            {"type": "TransferFunction", "num": [-1, 0], "den": [1, "tau - 1", -2]},
            ["− s", "s² + (tau - 1) s − 2"],
        ),
        ({"type": "TransferFunction", "num": "1e-3", "den": ["1/tau", "1e-3"]}, ["1e-3", "(1/tau) s + 1e-3"]),
        ({"type": "TransferFunction", "den": "poly"}, ["1", "poly(s)"]),
        ({"type": "TransferFunction", "den": ["-tau + 3", 1]}, ["(-tau + 3) s + 1"]),
        ({"type": "DiscreteTransferFunction", "num": [2, 0], "den": [1, 0, -0.5]}, ["2 z", "z² − 0.5"]),
        ({"type": "DiscreteFilter", "num": [0, 1], "den": [1, -0.8]}, ["z⁻¹", "1 − 0.8 z⁻¹"]),
        ({"type": "DiscreteIntegrator", "method": "backward"}, ["T z", "z − 1"]),
        ({"type": "TransportDelay", "delay": "tau - 1"}, ["u(t − (tau - 1))"]),
        ({"type": "CompareToConstant", "operator": ">=", "value": 2}, ["u ≥ 2"]),
        ({"type": "Delay", "length": 3}, ["u[k − 3]"]),
        ({"type": "PID", "p": "tau", "i": "i"}, ["PID", "p = tau", "i = 7"]),
    ],
)
def test_a_block_shows_its_equation_as_written(block, expected):
    diagram = blockstep.load(fed(block, "t", parameters={"tau": 2, "i": 7, "poly": [1, 2]}))
    assert set(expected) <= set(texts(diagram.draw()))


def test_every_special_look_belongs_to_a_block_and_its_parameters():
    types, templates = (
        {kind.__name__: kind for kind in block_types().values()},
        faces._LINES | faces._FRACTIONS,
    )
    assert {*icons.ICONS, *templates, *faces._SPECIAL, *faces._VARIABLES} <= set(types)
    for name, lines in templates.items():
        assert set(re.findall(r"\{(\w+)\}", " ".join(lines))) <= set(types[name].__dataclass_fields__)


def test_the_charger_shows_ports_variants_logs_widths_and_rates():
    shown = texts(blockstep.load("charger", use={"observer": "fusion"}).draw())
    assert {"p_meas", "○ kalman", "● fusion", "i_true", "3", "continuous", "50 µs (20 kHz)"} <= set(shown)
    assert "modulator" not in shown
    assert "power = 11e3" in shown


def nested():
    inner = {"blocks": {"u": "Inport", "deep": "Gain", "y": "Outport"}, "connections": ["u -> deep -> y"]}
    outer = {"blocks": {"u": "Inport", "inner": inner, "y": "Outport"}, "connections": ["u -> inner -> y"]}
    return blockstep.load(fed(outer, "t"))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, {"feed"}),
        ({"depth": 1}, {"feed", "inner"}),
        ({"open": True}, {"feed", "inner", "deep"}),
        ({"subsystem": "block"}, {"inner"}),
        ({"subsystem": "block/inner"}, {"deep"}),
    ],
)
def test_subsystems_open_by_level_or_stand_alone(options, expected):
    assert set(texts(nested().draw(**options))) & {"feed", "inner", "deep"} == expected


def test_each_rate_has_its_own_entry_in_the_key():
    blocks = {f"c{k}": {"type": "Clock", "sample_time": k * 1e-3} for k in range(1, 9)}
    blocks["late"] = {"type": "Clock", "sample_time": [2, 0.5]}
    shown = texts(blockstep.load({"blocks": blocks}).draw())
    assert {"1: 1 ms (1 kHz)", "8: 8 ms (125 Hz)", "9: 2 s (0.5 Hz), offset 500 ms", "8"} <= set(shown)


def test_logs_of_outports_and_of_elements_are_named_on_the_wire():
    blocks = {"source": {"type": "Constant", "value": [1, 2]}, "y": "Outport", "gain": "Gain"}
    diagram = {"blocks": blocks, "connections": ["source -> y -> gain"], "log": {"both": "y", "last": "y[1]"}}
    assert "both, [1] last" in texts(blockstep.load(diagram).draw())


def test_text_stays_text_in_svg():
    drawing = blockstep.load(odd_diagram()).draw()
    assert {ODD, ODD[10:], f"● {ODD[:27]}".strip(), "größe 1"} <= set(texts(drawing))
    tags = {element.tag.removeprefix(SVG) for element in ElementTree.fromstring(drawing.svg()).iter()}
    assert tags == {"svg", "title", "rect", "path", "text"}


def test_text_stays_text_in_mermaid():
    source = blockstep.load(odd_diagram()).draw().mermaid()
    labels = [line for label in re.findall(r'"([^"]*)"', source) for line in label.split("<br/>")]
    assert not [label for label in labels if re.search(r"[<>&$`*\\\]]|\b_|_\b", label)]
    assert f"logged as {ODD[10:]}" in [
        re.sub(r"#(\d+);", lambda m: chr(int(m[1])), label) for label in labels
    ]
    assert re.sub(r'"[^"]*"', "", source).isascii()


def test_text_stays_text_in_dot():
    source = blockstep.load(odd_diagram()).draw().dot()
    quoted = r'"((?:[^"\\]|\\.)*)"'
    assert all(set(re.findall(r"\\(.)", label)) <= set('n"\\') for label in re.findall(quoted, source))
    labels = [unescape(re.sub(r"\\(.)", r"\1", label)) for label in re.findall(quoted, source)]
    assert f"logged as {ODD[10:]}" in labels
    assert not set(re.sub(quoted, "", source)) & set('"<$ö')


def test_graph_languages_wire_through_the_ports_of_opened_subsystems():
    drawing = nested().draw(open=True)
    for source, arrow in ((drawing.mermaid(), "-->"), (drawing.dot(), "->")):
        names = dict(re.findall(r'(n\d+)\W+(?:label=")?(\w+)(?:<br/>|\\n|")', source))
        wires = re.findall(rf"(n\d+) {arrow}.*?(n\d+)", source)
        pairs = sorted(f"{names[a]} {names[b]}" for a, b in wires)
        assert pairs == ["deep y", "feed u", "u deep", "u u", "y y"]


@pytest.mark.parametrize(
    ("suffix", "start"),
    [("svg", b"<svg"), ("PNG", b"\x89PNG"), ("pdf", b"%PDF"), ("mmd", b"flowchart LR"), ("dot", b"digraph")],
)
def test_the_suffix_chooses_the_format(tmp_path, suffix, start):
    blockstep.load(odd_diagram()).draw().save(tmp_path / f"a.{suffix}")
    assert [path.read_bytes()[: len(start)] for path in tmp_path.iterdir()] == [start]


def test_the_png_is_the_svg_at_twice_the_size(tmp_path):
    drawing = blockstep.load("pi_loop").draw()
    drawing.save(tmp_path / "a.png")
    pixels, svg = imread(tmp_path / "a.png"), ElementTree.fromstring(drawing.svg())
    assert pixels.shape[:2] == pytest.approx((2 * int(svg.get("height")), 2 * int(svg.get("width"))), abs=1)
    box = next(rect for rect in svg.iter(f"{SVG}rect") if rect.get("stroke") == "#0072b2")
    found = pixels[round(2 * float(box.get("y"))) + 10, round(2 * float(box.get("x"))) + 10, :3]
    np.testing.assert_allclose(255 * found, list(bytes.fromhex(box.get("fill")[1:])), atol=1)


def test_a_png_too_large_to_read_is_refused_and_the_old_file_stays(tmp_path):
    path = write(tmp_path, "old", "a.png")
    blocks = {f"a_rather_long_name_for_the_block_{k}": "Integrator" for k in range(300)}
    diagram = blockstep.load({"blocks": blocks, "connections": [" -> ".join([*blocks, next(iter(blocks))])]})
    with pytest.raises(blockstep.InputError, match="too large for a PNG"):
        diagram.draw().save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_diagrams_and_drawings_show_themselves_in_notebooks():
    diagram = blockstep.load("pi_loop")
    assert diagram._repr_svg_() == diagram.draw()._repr_svg_() == diagram.draw().svg()


def test_the_command_takes_changes_and_names_its_file(cli, tmp_path):
    assert cli("draw", "pi_loop", "--set", "control.p=17")[:2] == (0, "Wrote pi_loop.svg\n")
    assert ">p = 17<" in (tmp_path / "pi_loop.svg").read_text(encoding="utf-8")
    assert cli("draw", "charger", "--use", "observer=fusion", "--subsystem", "observer", "--open")[0] == 0
    assert ">KalmanFilter<" in (tmp_path / "charger-observer.svg").read_text(encoding="utf-8")


def test_the_command_draws_a_plugin_block(cli, tmp_path):
    code = "from blockstep import Block, register\n@register\nclass Kink(Block):\n    knee: float = 1\n"
    write(tmp_path, code + "    def output(self, x, u, now):\n        return u\n", "kink.py")
    write(tmp_path, "blocks: {a: Clock, b: {type: Kink, knee: 4}}\nconnections: [a -> b]\n")
    assert cli("draw", "diagram.yaml", "--plugin", "kink.py", "--out", "a.mmd")[0] == 0
    assert "b<br/>Kink<br/>knee = 4" in (tmp_path / "a.mmd").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["pi_loop", "--out", "a.jpg"], ".svg, .png, .pdf, .mmd, .dot"),
        (["pi_loop", "--out", "nowhere/a.svg"], "Make the folder"),
        (["pi_loop", "--subsystem", "plant"], "This diagram has none"),
        (["charger", "--subsystem", "controler"], "'controller'"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(cli, tmp_path, arguments, remedy):
    status, _, errors = cli("draw", *arguments)
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert remedy in errors
