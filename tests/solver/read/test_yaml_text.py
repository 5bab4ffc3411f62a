"""Diagram files as people type and save them, and the errors for their slips."""

import json
import os
import random
import re
import unicodedata
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from blockstep import InputError, Notice, load
from blockstep.solver.read.diagram import read_diagram
from blockstep.solver.read.documents import read_document
from blockstep.solver.read.shipped import shipped
from blockstep.solver.read.tree import parse_tree

from support import write

EXAMPLES = int(os.environ.get("BLOCKSTEP_EXAMPLES", 200))

SAMPLE = """\
parameters:
  größe: 470 µF
  on: 010
solver: {step: 0.5, stop: 1}
blocks:
  no: {type: constant, value: -größe * on}
  y: {type: GAIN, gain: 1.0e3}
  Zähler: {type: Sum, signs: "+-"}
connections:
  - no -> y, Zähler.in2
  - y -> Zähler.in1
log:
  off: Zähler
"""


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize(
    "data",
    [
        *(SAMPLE.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(
            SAMPLE.replace(*pair).encode()
            for pair in [("\n", "\r\n"), (" ", "\xa0"), ("-g", "−g"), ("->", "→")]
        ),
        SAMPLE.replace('"+-"', "“+-”").encode(),
        SAMPLE.replace('"+-"', "+-").encode(),
        f"---\n{SAMPLE}---\n".encode(),
        unicodedata.normalize("NFD", SAMPLE).encode(),
    ],
    ids=lambda data: "",
)
def test_every_way_to_save_a_file_gives_one_result(tmp_path, data):
    (path := tmp_path / "diagram.yaml").write_bytes(data)
    assert load(path).run()["off"] == pytest.approx([-4.7 + 0.0047] * 3)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("[1 0; 0 1]", [[1, 0], [0, 1]]),
        ("[1, -2; 3, 4]", [[1, -2], [3, 4]]),
        ("[[1 -2], [3 4]]", [[1, -2], [3, 4]]),
        ("[1 -2]", [1, -2]),
        ("[1 - 2]", [-1]),
        ("[470 µF]", [470e-6]),
        ("[1,5]", [1, 5]),
        ("[1 ms, 2 ms]", [0.001, 0.002]),
        ("max(1, min(2, 3), 1)", 2),
        ("[max(1, 2), 3]", [2, 3]),
    ],
)
def test_values_without_quotes(tmp_path, written, expected):
    blocks = f"  c: {{type: Constant, value: [1, 1]}}\n  g: {{gain: {written}, type: Gain}}\n"
    text = f"# Ω\nblocks:\n{blocks}connections: [c -> g]"
    assert load(write(tmp_path, text))._model.instances["g"].block.gain.tolist() == expected


LOOP = """\
parameters:
  tau: 0.01
solver: {step: 1e-3, stop: 0.1}
blocks:
  source: {type: Step, final: 5}
  error: {type: Sum, signs: "+-"}
  plant: {type: TransferFunction, num: [1], den: [tau, 1]}
connections:
  - source -> error.in1
  - plant -> error.in2
  - error -> plant
log:
  y: plant
"""
PLANT = "{type: TransferFunction, num: [1], den: [tau, 1]}"


@pytest.mark.parametrize(
    ("old", "new", "place", "words"),
    [
        ("type: Step", "type: Stpe", "5:18", "Did you mean 'Step'?"),
        ("type: Step", "typ: Step", "5:12", "Did you mean 'type'?"),
        ("final:", "finl:", "5:24", "Did you mean 'final'?"),
        ("[tau, 1]", "[tua, 1]", "7:50", "Did you mean 'tau'?"),
        ("error.in1", "error.inn1", "9:15", "Did you mean 'in1'?"),
        ("error.in1", "eror.in1", "9:15", "Did you mean 'error'?"),
        ("y: plant", "y: plan", "13:6", "Did you mean 'plant'?"),
        ("log:", "logs:", "12:1", "Did you mean 'log'?"),
        ("  - source -> error.in1\n", "", "6:3", "input 'in1' is not connected"),
        ("error.in2", "error.in1", "10:14", "driven twice: by 'source' on line 9"),
        (PLANT, "{type: StateSpace, A: [1 0; 0 1], B: [1 2 3], C: [1 0]}", "7:47", "B has 3 value(s)"),
        ("final: 5", "final: 5, sample_time: 1.5m", "5:47", "does not fit the step"),
        ("final: 5", "final: 1,5", "5:31", "decimal comma"),
        ("tau: 0.01", "tau: 0,01", "2:8", "decimal comma"),
        ("[tau, 1]", "[0,5, 1]", "7:50", "decimal comma"),
        ("final: 5", "final: ", "5:24", "'final' has no value"),
        ("final: 5", "final:5", "5:24", "space after the colon"),
        ("y: plant", "y:", "13:3", "'y' has no value"),
        ("  tau", "\ttau", "2:1", "indented with a tab"),
        ("  error:", "\terror:", "6:1", "indented with a tab"),
        ("  error:", "  source:", "6:3", "stands twice, first on line 5"),
        ('Sum, signs: "+-"', "Product, ops: */", "6:32", 'in quotes: "*/"'),
        ("log:\n  y: plant", "log: {y: plant.out[0]}", "12:19", 'needs quotes: "plant.out[0]"'),
        ("0.01", "[1, 2] * 3", "2:16", 'needs quotes: "[1, 2] * 3"'),
        ("final: 5}", "final: 5", "6:8", "opens on line 5"),
        ("0.01", "!!python/object/apply:os.getcwd []", "2:8", "no tags"),
        ("0.01", "0.01\x07", "2:12", "control character"),
        ("log:", "---\nlog:", "13:1", "second document"),
        ("log:", "format: 2\nlog:", "12:9", "has format 2"),
    ],
)
def test_a_slip_gives_its_place_and_remedy(cli, tmp_path, old, new, place, words):
    write(tmp_path, LOOP.replace(old, new))
    status, out, err = cli("run", "diagram.yaml")
    assert (status, out) == (2, "")
    assert err.startswith(f"diagram.yaml:{place}: "), err
    assert words in err


def test_errors_of_all_sections_come_at_once(tmp_path):
    text = LOOP
    for pair in [
        ("stop", "stpo"),
        ("Step", "Stpe"),
        ("[1]", "[x]"),
        ("-> error.in2", "error"),
        ("y: pl", "y: p"),
    ]:
        text = text.replace(*pair)
    with pytest.raises(InputError) as raised:
        load(write(tmp_path, text))
    assert [error.at.line for error in raised.value.errors] == [3, 5, 7, 10, 13]


def test_anchors_and_merge_keys(tmp_path):
    text = "blocks:\n  a: &a {type: Step, initial: 2, final: 3, time: 5}\n  b: {<<: *a, final: 4}\n"
    assert load(write(tmp_path, text)).run()["b"][[0, -1]].tolist() == [2, 4]


def test_an_unused_parameter_has_a_notice(tmp_path):
    base = write(tmp_path, LOOP, "base.yaml")
    with pytest.warns(Notice, match=r"diagram.yaml:2:14: parameter 'tua' is not used. Did you mean 'tau'"):
        load(write(tmp_path, f"extends: {base.name}\nparameters: {{tua: 1}}"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "use",
    [
        "metrics: {m: {type: mean, signal: y, upper: spare}}",
        "plots: {p: {signals: [spare * y]}}",
        "studies: {s: {vary: {spare: [1, 2]}}}",
        "blocks: {source: {variants: {a: Step, b: {type: Step, final: spare}}}}",
        "blocks: {source: {variants: {a: Step, b: other.yaml}}}",
    ],
)
def test_a_parameter_for_later_has_no_notice(tmp_path, use):
    write(tmp_path, LOOP, "base.yaml")
    write(tmp_path, "blocks: {c: {type: Constant, value: 2 * spare}}", "other.yaml")
    assert "source" in load(write(tmp_path, f"extends: base.yaml\nparameters: {{spare: 1}}\n{use}")).graph


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", shipped())
def test_shipped_diagrams_use_all_their_parameters(name, tmp_path):
    log = write(tmp_path, "time,voltage,current\n0,1,1\n1,2,1\n", "log.csv")
    needed = {key: log for key, value in read_document(name)["parameters"].items() if value is None}
    assert read_diagram(name, needed, {}).root.parts


WORDS = st.text("abyn_019 .-+*/:#[]{}'\"äΩ", min_size=1, max_size=8).filter(lambda text: text != "<<")
TREES = st.recursive(
    WORDS, lambda t: st.lists(t, max_size=4) | st.dictionaries(WORDS, t, max_size=4), max_leaves=12
)


@settings(max_examples=EXAMPLES, derandomize=True, deadline=None, database=None)
@given(TREES, st.booleans(), st.booleans())
def test_what_pyyaml_or_json_writes_reads_back(tree, flow, unicode):
    assert parse_tree(yaml.safe_dump(tree, default_flow_style=flow, allow_unicode=unicode), Path()) == tree
    assert parse_tree(json.dumps(tree, ensure_ascii=unicode), Path()) == tree


NESTED = """\
extends: base.yaml
parameters: {k: [1, 2], table: {file: table.csv, column: a}, kind: Gain}
zones: {early: [0, 0.05]}
metrics: {m: {type: rms, signal: y, zones: [early], upper: 5%}}
blocks:
  slot:
    use: inner
    sample_time: 2 ms
    variants:
      gain: &gain {type: kind, gain: "[1 2; 3 4]"}
      file: {diagram: base.yaml, tau: 1}
      inner:
        parameters: {n: 2}
        blocks: {u: Inport, parts: {type: Demux, widths: [n, 1]}, y: Outport}
        connections: [u -> parts, "parts.out1[0:1] -> y"]
  wide: {type: Expression, inputs: [a], expr: [a, max(a, 1), "k[1]"]}
  table: {type: LookupTable, breakpoints: table, values: k, extrapolation: hold}
  log: {type: FromFile, path: table.csv, column: 1, time: a, start_at_zero: yes}
connections:
  - plant -> wide -> slot -> table
"""
SCRAPS = [
    *"{}[],:-#&*!|>'\"\t\n .%µ\\",
    "null",
    "[]",
    "{}",
    "-1",
    "0",
    "inf",
    "1e300",
    "1e-300",
    "[[1]]",
    "*gain",
]
SCRAPS += [
    "{a: 1}",
    "[a, b]",
    "[null]",
    "{file: 1}",
    "type",
    "diagram",
    "variants",
    "blocks",
    "use",
    "~x",
    "<<",
]
SCRAPS += ["diagram.yaml", "x" * 300, "extends", "connections", "parameters", "sample_time", "solver", "time"]


def damaged(text, rng):
    words = re.findall(r"[\w.]+|\W", text)
    for _ in range(rng.choice([1, 1, 2, 3])):
        k = rng.choice([k for k, word in enumerate(words) if word != " "])
        words[k : k + rng.choice([0, 1, 1, 1, 5])] = [rng.choice(rng.choice([SCRAPS, words]))]
    return "".join(words)


@pytest.mark.filterwarnings("ignore::blockstep.Notice")
def test_a_damaged_file_loads_or_gives_an_input_error(tmp_path):
    write(tmp_path, "a,b\n0,1\n1,3\n", "table.csv")
    write(tmp_path, LOOP, "base.yaml")
    assert "slot/parts" in load(write(tmp_path, NESTED)).graph
    unplaced = []
    for seed in range(EXAMPLES):
        rng = random.Random(seed)
        try:
            load(write(tmp_path, damaged(rng.choice([NESTED, NESTED, LOOP]), rng)))
        except InputError as error:
            unplaced += [] if error.at else [seed]
    assert unplaced == []


def test_a_file_is_read_afresh_after_a_change_to_it_or_to_its_tree(tmp_path):
    path = write(tmp_path, "parameters: {a: [1, 2]}")
    read_document(path)["parameters"]["a"].clear()
    assert read_document(path)["parameters"] == {"a": ["1", "2"]}
    assert read_document(write(tmp_path, "parameters: {a: [3, 4]}"))["parameters"] == {"a": ["3", "4"]}
