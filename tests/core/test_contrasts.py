import pytest
from hypothesis import given
from hypothesis import strategies as st

from boldflow import InputError
from boldflow.core.contrasts import contrast_weights

KNOWN = ["hard", "easy", "rest", "2back", "0back", "2-back", "go left", "1", "2", "hard:rt"]


@pytest.mark.parametrize(
    ("formula", "weights"),
    [
        ("hard - easy", {"hard": 1, "easy": -1}),
        ("hard-easy", {"hard": 1, "easy": -1}),
        ("2back \N{MINUS SIGN} 0back", {"2back": 1, "0back": -1}),
        ("2-back - go left", {"2-back": 1, "go left": -1}),
        ("(hard + easy) / 2 - rest", {"hard": 0.5, "easy": 0.5, "rest": -1}),
        ("2*hard - easy * 0.5 - .5*rest", {"hard": 2, "easy": -0.5, "rest": -0.5}),
        ("2 - 1", {"2": 1, "1": -1}),
        ("2 * 1 - 2", {"1": 2, "2": -1}),
        ("-hard:rt", {"hard:rt": -1}),
    ],
)
def test_formulas(formula, weights):
    assert contrast_weights(formula, KNOWN) == weights


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("hrad - easy", "unknown condition 'hrad'; did you mean 'hard'"),
        ("hard-esay", "did you mean 'easy'"),
        ("hard -", "a condition is missing"),
        ("(hard - easy", "not closed"),
        ("hard * easy", "multiplied by a number"),
        ("hard / 0", "not 0"),
        ("hard - hard", "no condition a weight"),
        ("__import__('os')", "unknown condition"),
    ],
)
def test_faults(formula, words):
    with pytest.raises(InputError, match=words):
        contrast_weights(formula, KNOWN)


@given(st.lists(st.sampled_from([*KNOWN, *"+-*/() ", "0.5", "x"]), max_size=9).map("".join))
def test_any_text_gives_weights_or_a_clear_error(formula):
    try:
        assert set(contrast_weights(formula, KNOWN)) <= set(KNOWN)
    except InputError as error:
        assert "the contrast" in str(error)
