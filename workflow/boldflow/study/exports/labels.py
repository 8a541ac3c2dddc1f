"""Users' names as the labels that a format allows."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import count

LONGEST = 40  # several labels share one file name


def distinct_labels(names: Iterable[str], allowed: str = "", gap: str = "") -> dict[str, str]:
    """ASCII letters, digits and `allowed`, with `gap` in place of the rest. No two differ only in case.

    A name that fits already keeps its spelling. One that would collide gets an ending such as x2.
    """
    wanted = {name: _plain(name, allowed, gap) for name in names}
    labels, taken = {}, set()
    for name in sorted(wanted, key=lambda name: (wanted[name] != name, name)):
        candidates = (wanted[name] + f"x{number}" * (number > 1) for number in count(1))
        labels[name] = next(label for label in candidates if label.lower() not in taken)
        taken.add(labels[name].lower())
    return {name: labels[name] for name in wanted}


def _plain(name: str, allowed: str, gap: str) -> str:
    unaccented = "".join(sign for sign in unicodedata.normalize("NFKD", name) if not unicodedata.combining(sign))
    return re.sub(rf"[^A-Za-z0-9{re.escape(allowed)}]+", gap, unaccented).strip(gap)[:LONGEST] or "x"


def condition_labels(conditions: Iterable[str]) -> dict[str, str]:
    """A difference keeps its sign: `a - b` is aMinusb."""
    spoken = {name: name.replace(" - ", " Minus ").replace(" + ", " Plus ") for name in conditions}
    labels = distinct_labels(spoken.values())
    return (
        {name: labels[text] for name, text in spoken.items()} if len(labels) == len(spoken) else distinct_labels(spoken)
    )
