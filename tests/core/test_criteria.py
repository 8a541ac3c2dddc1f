import pytest

from boldflow import InputError
from boldflow.core.criteria import holds, parse

ROW = {"age": 20.0, "site": "New York", "iq": None, "Full IQ": -1.5}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("age >= 20", True),
        ("age>20", False),
        ("age = 2e1", True),
        ("site != 'new york'", False),
        ('site in [Rome, "New York"] AND age not in [1, 2]', True),
        ("`Full IQ` < -1", True),
        ("age < 30 or age > 40 and site == Rome", True),
        ("(age < 30 or age > 40) and site == Rome", False),
        ("not age < 30 or site == Rome", False),
        ("iq > 70", None),
        ("iq != 70", None),
        ("iq > 70 and age > 30", False),
        ("iq > 70 or iq is missing", True),
        ("age is not missing and not iq > 70", None),
    ],
)
def test_conditions(text, expected):
    assert holds(parse(text), ROW) is expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected a column's name at character 1, got the end"),
        ("age > old", "expected a number at character 7"),
        ("18 < age < 65", "expected a column's name"),
        ("age > 1 & age < 3", "cannot read '& age < 3' at character 9"),
        ("age > 1 age", "`and`, `or` or the end"),
        ("site == 'A", "cannot read"),
        ("print('a')", "expected one of =="),
        ("(" * 2000 + "a > 1", "nested more than"),
    ],
    ids=lambda text: text[:20],
)
def test_faults_name_their_place(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)
