"""From an estimator's numbers to q-values, verdicts and notes."""

import numpy as np

from boldflow.connectivity.base import Estimates, Remark
from boldflow.connectivity.registry import Method
from boldflow.core.arrays import Array
from boldflow.stats.fdr import adjust_pairs

VERDICTS = ["none", "linked", "drives", "follows", "untestable", "higher", "lower"]
NONE, LINKED, DRIVES, FOLLOWS, UNTESTABLE, HIGHER, LOWER = range(7)


def decide(found: Estimates, wanted: Array, facts: Method, alpha: float) -> tuple[Array, Array, Array]:
    """Matrices of q, of indices into VERDICTS, and of notes."""
    failed = np.zeros_like(wanted)
    reason = np.full(wanted.shape, "", dtype=object)
    for pairs, text in reversed(found.untestable):
        both_ways = pairs | np.transpose(pairs) | np.zeros(wanted.shape, dtype=bool)
        failed |= both_ways
        reason[both_ways] = text

    family = wanted & ~failed & (True if found.family is None else found.family)
    q = adjust_pairs(found.p, family, mirrored=not (facts.test == "each" or facts.two_orders))
    q = np.where(family, q, found.p)
    significant = family & (q <= alpha)
    notes = list(found.notes)
    if found.drives is not None:
        drives = found.drives
    elif facts.test == "each":
        drives = significant & ~significant.T
        notes.append((significant & significant.T, "significant in both directions"))
    else:
        drives = significant & (found.net > 0)

    linked = significant | significant.T | (False if found.linked is None else found.linked)
    verdict = np.where(linked, LINKED, NONE)
    verdict[drives.T], verdict[drives] = FOLLOWS, DRIVES
    if facts.models_task:
        verdict = np.where(significant, np.where(found.value > 0, HIGHER, LOWER), NONE)
    verdict[failed] = UNTESTABLE
    return q, verdict, np.where(failed, reason, _joined(notes, wanted.shape))


def _joined(notes: list[Remark], shape: tuple[int, ...]) -> Array:
    """Each pair's notes as one text. Few combinations occur, so each is spelt once."""
    code = np.zeros(shape, dtype=np.intp)
    texts = [""]
    for pairs, text in notes:
        if np.count_nonzero(pairs):
            applies = np.ones(shape, dtype=bool) & pairs
            before = np.flatnonzero(np.bincount(code[applies]))
            code[applies] = len(texts) + before.searchsorted(code[applies])
            texts += [f"{texts[old]}; {text}" if old else text for old in before]
    return np.array(texts, dtype=object)[code]
