"""Atlases' tables of labels: each form gives each label its own whole name."""

import json
from xml.sax.saxutils import escape

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from boldflow import InputError, InputWarning
from boldflow.io.grid import TableFormat
from boldflow.io.labels import read_labels
from support import damaged

AWKWARD = [
    "NA",
    "None",
    "3rd-Ventricle",
    "Area 4a L",
    "Gyrus, anterior part",
    "Region A",
    "Vermis 1 2",
    "Heschl's (H1)",
]


def lines(form, start=""):
    return lambda named: start + "".join(form.format(i=i, name=name, less=i - 1) + "\n" for i, name in named.items())


def xml(kind, form):
    def write(named):
        body = lines(form)({label: escape(name) for label, name in named.items()})
        return f'<?xml version="1.0" encoding="ISO-8859-1"?>\n<atlas><header><type>{kind}</type></header>{body}</atlas>'

    return write


FORMS = {
    "bids": lines("{i}\tx{i}\t{name}\t#ff0000", "index\tabbreviation\tname\tcolor\n"),
    "xcp_d": lines("{i}\t{name}\tn/a", "index\tlabel\tnetwork_label\n"),
    "freesurfer": lines("{i}   {name}   12 0 255  0", "#No. Label Name: R G B A\n\n0 Unknown 0 0 0 0\n"),
    "fsleyes": lines("{i} 0.5 0.25 1.0 {name}"),
    "itk_snap": lines('  {i}  255 0 0   1 1 1  "{name}"', '0 0 0 0 0 0 0 "Clear Label"\n'),
    "workbench": lines("{name}\n{i} 120 18 131 255"),
    "aal": lines("F{i}\t{name}\t{i}"),
    "numbered": lines("{i} {name}"),
    "neuroparc_csv": lines('{i},"{name}"', "0,null\n"),
    "neuroparc_json": lambda named: json.dumps({"rois": {i: {"label": n} for i, n in ({0: None} | named).items()}}),
    "fsl_probabilistic": xml("Probabalistic", '<label index="{less}" x="1" y="2" z="3">{name}</label>'),
    "fsl_label": xml("Label", '<label index="{i}">{name}</label>'),
    "spm": xml("Label", "<label><index>{i}</index><name>{name}</name></label>"),
}


def names(folder, content, present):
    (folder / "labels.txt").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_labels(folder / "labels.txt", TableFormat()).names(present, "the image")


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.permutations(AWKWARD), st.lists(st.integers(1, 999), min_size=3, max_size=8, unique=True))
def test_every_form_reads_back(tmp_path_factory, form, texts, labels):
    named = dict(zip(labels, texts))
    assert names(tmp_path_factory.getbasetemp(), FORMS[form](named), labels) == named


@pytest.mark.filterwarnings("ignore::boldflow.InputWarning")
@pytest.mark.parametrize("form", FORMS)
def test_damaged_bytes_give_an_input_error(tmp_path, rng, form):
    whole, refused = FORMS[form](dict(enumerate(AWKWARD, 1))).encode(), 0
    for content in damaged(whole, rng):
        try:
            names(tmp_path, content, range(1, 9))
        except InputError:
            refused += 1
    assert refused


@pytest.mark.parametrize(
    ("text", "present", "expected"),
    [
        ("Left V1\nLeft PPA\n", [1, 2], ["Left V1", "Left PPA"]),
        ("Region A\nRegion B\n", [1, 2], ["Region A", "Region B"]),
        ("???\nV1\nPPA\n", [1, 2], ["V1", "PPA"]),
        ("My atlas\nindex\tname\n1\tV1\n2\tPPA\n", [1, 2], ["V1", "PPA"]),
        (",name\n0,V1\n1,PPA\n", [1, 2], ["V1", "PPA"]),
        ("DMN.MPFC (1,55,-3)\nDMN.LP (L) (-39,-77,33)\n", [1, 2], ["DMN.MPFC (1,55,-3)", "DMN.LP (L) (-39,-77,33)"]),
        ("1 Motor_L 2001\n2 Motor_R 2002\n", [1, 2], ["Motor_L", "Motor_R"]),
        ("1 Motor_L 2001\n2 Motor_R 2002\n", [2001, 2002], ["Motor_L", "Motor_R"]),
        ("1 Area 1 9 9 9 0\n2 Area 2 9 9 9 0\n", [1, 2], ["Area 1", "Area 2"]),
        ("ROI Label,ROI Name,R,A,S\n1,V1,-3,4,5\n2,PPA,3,4,5\n", [1, 2], ["V1", "PPA"]),
        ("".join(f"{i} part{i % 50} 1 2 3 0\n" for i in range(1, 100)), [17, 53], ["part17", "part3"]),
    ],
)
def test_names(tmp_path, text, present, expected):
    assert names(tmp_path, text, present) == dict(zip(present, expected))


@pytest.mark.parametrize(
    ("text", "present", "message"),
    [("Air\nV1\nPPA\n", [1, 2], "all names are shifted"), ("V1\nPPA\n", [2001, 2002], "in rising order")],
)
def test_names_that_could_be_shifted(tmp_path, text, present, message):
    with pytest.warns(InputWarning, match=message):
        names(tmp_path, text, present)


def test_a_table_that_counts_from_zero(tmp_path):
    with pytest.raises(InputError, match="names would shift"):
        names(tmp_path, "index\tname\n0\tV1\n1\tPPA\n", [1, 2])
