# SPDX-License-Identifier: GPL-2.0-or-later
"""Links files as people save them, and generated ones."""

import csv
import io
import json

import pytest

from planning import plan, refusal, smaf_lab

ROWS = [
    ["src", "dst", "rate_mbps", "delivery"],
    ["a", "café", "5.5", "0.5"],
    ["café", "c", "11", "0.25"],
    ["a", "c", "1", "0.125"],
]
HEADER = "src,dst,rate_mbps,delivery\n"


def table(rows=ROWS, delimiter=",", end="\n"):
    return "".join(delimiter.join(row) + end for row in rows)


def quoted(rows):
    return [[f'"{cell}"' for cell in row] for row in rows]


COMMAS = [[cell.replace(".", ",") for cell in row] for row in ROWS]
SAVED = {
    "bom": table().encode("utf-8-sig"),
    "utf-16": table().encode("utf-16"),
    "utf-16be": ("\ufeff" + table()).encode("utf-16-be"),
    "utf-16le-unmarked": table().encode("utf-16-le"),
    "utf-32": table().encode("utf-32"),
    "excel-unicode-text": table(COMMAS, "\t", "\r\n").encode("utf-16"),
    "crlf": table(end="\r\n"),
    "cr": table(end="\r"),
    "no-last-newline": table().rstrip(),
    "ctrl-z": table() + "\x1a",
    "semicolons-and-decimal-commas": table(COMMAS, ";"),
    "quoted-decimal-commas": table(quoted(COMMAS)),
    "tabs": table(delimiter="\t"),
    "aligned": table(delimiter="   "),
    "padded": table(delimiter="\u00a0, "),
    "letter-case": table([["Src", "DST", "Rate (Mbps)", "Delivery"]] + ROWS[1:]),
    "column-order": table([row[::-1] for row in ROWS]),
    "other-columns": table([["", *ROWS[0], "note"]] + [["", *row, '"x,\ny"'] for row in ROWS[1:]]),
    "empty-rows": table(end="\n\n,,,\n \n"),
    "title": 'Survey of "src dst rate delivery; May, 2\n\n' + table(),
    "excel-sep-line": "sep=;\n" + table(COMMAS, ";"),
    "comment": table() + "# measured in May\n",
    "percent": table().replace("0.5", "50%").replace("0.125", "12.5 %"),
    "joined-with-itself": table() + table(),
    "zero-delivery": table() + "c,a,11,0\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_form_gives_the_clean_result(form):
    routes = plan(SAVED[form])["routes"]
    assert {(r["source"], r["destination"]): r["cost_us"] for r in routes} == pytest.approx({
        ("a", "café"): 12000 / 5.5 / 0.5,
        ("café", "c"): 12000 / 11 / 0.25,
        ("a", "c"): 12000 / 5.5 / 0.5 + 12000 / 11 / 0.25,
    })


@pytest.mark.parametrize("row, cause", [
    ("a,b,2,1.5", "outside 0 to 1"),
    ("a,b,2,-0.1", "outside 0 to 1"),
    ("a,b,2,nan", "not a number"),
    ("a,b,0,0.5", "not positive"),
    ("a,b,-2,0.5", "not positive"),
    ("a,b,1e999,0.5", "out of range"),
    ("a,b,0x10,0.5", "not a number"),
    ('a,b,"1,000",0.5', "thousands or decimals"),
    ("a,a,2,0.5", "self-link"),
    ("a,b,1.0,0.4", "conflicting repeat"),
    ("a,b,1,0", "conflicting repeat"),
    ("a,b,2", "delivery is missing"),
    ("a,b,2,0,5", "5 cells"),
    ('"a,b,2,0.5', "never closed"),
    ("a\x1b[2J,b,2,0.5", "control character"),
    ("a,b,\x1b[2J,0.5", '"?[2J"'),
    ("caf\udce9,b,2,0.5", "not UTF-8"),
    ("a" * 256 + ",b,2,0.5", "longer than 255"),
])
def test_bad_row_is_refused_with_its_line_and_cause(row, cause):
    message = refusal(f"Title\r\n{HEADER}a,b,1,0.5\r\n\r\n{row}\r\n")
    assert "line 5: " in message
    assert cause in message


@pytest.mark.parametrize("content, cause", [
    ("", "no header"),
    ("a,b,1,0.5\n", "no header"),
    (HEADER, "lists no link"),
    ("src,dst,delivery\na,b,1\n", "no column rate_mbps"),
    ("src,dst,rate,rate_mbps,delivery\n", "two columns"),
    (b"PK\x03\x04\x00\x00\x08", "not a text file"),
    ('{"type": "NetworkGraph",\n', "line 2: not valid JSON"),
    ('{"nodes": []}', "not a NetJSON graph"),
], ids=range(8))
def test_bad_file_is_refused_with_its_cause(content, cause):
    assert cause in refusal(content)


def test_limits_are_refused_by_name():
    assert "more than 32 different rates" in refusal(
        HEADER + "".join(f"a,b,{rate},1\n" for rate in range(1, 34)))
    assert "more than 16384 nodes" in refusal(
        HEADER + "".join(f"a,n{node},1,1\n" for node in range(16384)))
    assert "larger than 64 MiB" in smaf_lab("plan", "/dev/zero").stderr.decode()


def generate(*flags):
    result = smaf_lab("generate", *flags)
    assert result.returncode == 0, result.stderr
    return result.stdout.decode()


@pytest.mark.parametrize("phy", ["b", "g", "ht"])
@pytest.mark.parametrize("nodes, neighbors", [(2, 1), (12, 6), (60, 1), (60, 14)])
def test_generated_mesh_is_connected_both_ways(phy, nodes, neighbors):
    for seed in range(3):
        result = plan(generate("--nodes", nodes, "--neighbors", neighbors,
                               "--phy", phy, "--seed", seed))
        assert (result["nodes"], result["parts"]) == (nodes, 1), f"seed {seed}"


def test_generated_mesh_is_lossy_asymmetric_and_repeatable():
    text = generate("--nodes", 100, "--neighbors", 10)
    rows = list(csv.DictReader(io.StringIO(text)))
    pairs = {(row["src"], row["dst"]) for row in rows}
    assert len(pairs) == pytest.approx(1000, rel=0.1)
    assert sum((dst, src) not in pairs for src, dst in pairs) > 20
    assert sum(0.1 < float(row["delivery"]) < 0.9 for row in rows) > len(rows) / 3
    assert text == generate("--nodes", 100, "--neighbors", 10)
    assert text != generate("--nodes", 100, "--neighbors", 10, "--seed", 2)


def test_generated_netjson_has_positions_and_the_same_costs_as_csv():
    graph = generate("--netjson")
    assert all("lat" in node["properties"]["location"] for node in json.loads(graph)["nodes"])
    costs = [{(r["source"], r["destination"]): r["cost_us"] for r in plan(text)["routes"]}
             for text in (graph, generate())]
    assert len(costs[0]) == 132
    assert costs[0] == pytest.approx(costs[1])


def test_clean_link_costs_one_frame_at_the_top_rate():
    routes = plan(generate("--clean-link", "--phy", "g"))["routes"]
    assert [route["cost_us"] for route in routes] == pytest.approx([12000 / 54] * 2)
