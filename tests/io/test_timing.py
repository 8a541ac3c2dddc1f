"""Events in each tool's form, and the design that they give."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from boldflow import InputError, InputWarning
from boldflow.io.events import read_events
from boldflow.io.grid import TableFormat
from boldflow.signal.task import evoked, time_course
from support import damaged

FORM = TableFormat()
FORMS = {
    "go.tsv": ("onset\tword\tduration\ttrial_type\tTrialType\tmodulation\n", '{}\t"1,234\t{}\tgo\tx 1 0.5\t{}\n'),
    "go.csv": ("Onset,Duration,Modulation,Condition\n", "{},{},{},go\n"),
    "go.txt": ("", "{}  {}\t{}\n"),
    "go.1D": ("", "{0}*{2}:{1} "),
}
EVENTS = st.lists(
    st.tuples(
        st.integers(-20, 900).filter(lambda onset: onset != -1), st.integers(0, 40), st.sampled_from([-2, 0.5, 1])
    ),
    min_size=1,
)


def written(folder, name, events):
    header, line = FORMS[name]
    (folder / name).write_text(header + "".join(line.format(*event) for event in events))
    return folder / name


def timing(events):
    return [(event.onset, event.duration, event.amplitude) for event in events]


@pytest.mark.parametrize("name", FORMS)
@settings(max_examples=25, derandomize=True, deadline=None)
@given(EVENTS)
def test_every_form_reads_back(tmp_path_factory, name, events):
    found = read_events(written(tmp_path_factory.getbasetemp(), name, events), FORM, style="fsl" * ("txt" in name))
    assert timing(found) == events
    assert {event.trial_type for event in found} == {"go"}


@pytest.mark.filterwarnings("ignore::boldflow.InputWarning")
@pytest.mark.parametrize("name", FORMS)
def test_damaged_bytes_give_an_input_error(tmp_path, rng, name):
    path, refused = written(tmp_path, name, [(10, 2, 1), (30, 2, 1), (50, 2, 1)]), 0
    for content in damaged(path.read_bytes(), rng):
        path.write_bytes(content)
        try:
            read_events(path, FORM)
        except InputError:
            refused += 1
    assert refused


def test_afni_has_a_row_for_each_run(tmp_path):
    (path := tmp_path / "go.1D").write_text("10 50 90\n20 60 100\n")
    with pytest.raises(InputError, match="events_format"):
        read_events(path, FORM, run="2")
    with pytest.warns(InputWarning, match="no durations"):
        assert [event.onset for event in read_events(path, FORM, run="02", style="afni")] == [20, 60, 100]
    path.write_text("10:5 *\n*\n")
    assert read_events(path, FORM, run="2") == []
    with pytest.raises(InputError, match="rows for 2 runs"):
        read_events(path, FORM)


@pytest.mark.filterwarnings("ignore::boldflow.InputWarning")
def test_real_events_with_similar_columns(data):
    for path in (data / "formats/bids_events_extra").iterdir():
        expected, found = pd.read_csv(path, sep="\t").dropna(subset="trial_type"), read_events(path, FORM)
        assert [event[:3] for event in found] == list(zip(expected.onset, expected.duration, expected.trial_type))


def test_early_events_and_a_centred_modulator_give_nilearns_design(tmp_path):
    from nilearn.glm.first_level import glover_hrf, make_first_level_design_matrix

    table = pd.DataFrame({"onset": [-8, 40, 90, 140], "duration": 16, "trial_type": "go", "modulation": [3, -1, 0, -2]})
    table.to_csv(tmp_path / "events.tsv", sep="\t", index=False)
    theirs = make_first_level_design_matrix(2.0 * np.arange(100), table, "glover", None, oversampling=16).go
    ours = evoked(read_events(tmp_path / "events.tsv", FORM), "go", 100, 2.0, glover_hrf(2.0, 16), 16)
    assert ours[0] > 3
    np.testing.assert_allclose(ours, theirs, atol=0.02 * theirs.max())


@pytest.mark.parametrize("shift", [0, -0.05])
def test_spms_modulator_is_off_between_trials(tmp_path, shift):
    course = np.repeat([0, 0, 2, 0, 0, -1, 0, 0.5, 0, -1.5], 16)
    savemat(tmp_path / "DCM.mat", {"DCM": {"U": {"name": "go", "u": course[:, None] + shift, "dt": 0.125}}})
    found = time_course(read_events(tmp_path / "DCM.mat", FORM), ["go"], 10, 2.0)
    np.testing.assert_allclose(found, course[::16] / 2, atol=1e-12)


def test_spms_conditions_with_a_modulator_and_an_empty_cell(tmp_path):
    def cell(*values):
        return np.array([*values, None], dtype=object)[:-1]

    pmod = {"name": cell("rt"), "param": cell([1.0, 2, 6]), "poly": cell(1)}
    content = {"names": cell("go", "miss"), "onsets": cell([0, 20, 40], []), "durations": cell(2, []), "pmod": pmod}
    savemat(tmp_path / "conditions.mat", content)
    with pytest.warns(InputWarning, match="seconds"):
        found = read_events(tmp_path / "conditions.mat", FORM)
    assert [(event.trial_type, event.amplitude) for event in found[2:]] == [
        ("go", 1),
        *zip(["goxrt^1"] * 3, [-2, -1, 3]),
    ]
