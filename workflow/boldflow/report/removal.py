"""What became of the task's evoked responses before each method saw the series."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from boldflow.connectivity.registry import METHODS
from boldflow.connectivity.task.options import REMOVED
from boldflow.core.errors import counted
from boldflow.io.output import read_table

MODELS_INPUTS = "ddcm"
MISTAKEN = "two regions that only respond to the same task can seem to change their coupling"


class Removal(NamedTuple):
    method: str
    asked: bool  # the option `remove_task`
    flexible: int = 0  # the subjects with a run that afforded only a few shapes of response
    canonical: int = 0  # those with a run that afforded only one

    @property
    def safe(self) -> bool:
        return (self.asked and not self.canonical) or self.method == MODELS_INPUTS

    @property
    def in_words(self) -> str:
        if METHODS[self.method].models_task:
            if not self.asked:
                return "Only each trial type's canonical response was removed."
            shape = "with a free shape" + " where the run was long enough" * bool(self.flexible or self.canonical)
            return f"Each trial type's mean evoked response was removed, {shape}."
        if self.asked:
            return "The mean evoked response was removed from runs with a task, by a finite impulse response model."
        modelled = " The model takes the task as its input, where one is given." * (self.method == MODELS_INPUTS)
        return f"Evoked responses were not removed.{modelled}"

    @property
    def shortfalls(self) -> list[str]:
        """Where less was removed than was asked for."""
        instead = {
            "a smaller set of early, late and wide responses": self.flexible,
            "only the canonical response": self.canonical,
        }
        return [
            f"In {counted(subjects, 'subject')}, a run had too few volumes for a free shape, so {what} was removed."
            for what, subjects in instead.items()
            if subjects
        ]

    @property
    def warning(self) -> str:
        if self.asked:
            risk = f" So {MISTAKEN}." if self.canonical else " A response of another shape can pass for a change."
            return " ".join(self.shortfalls) + risk * bool(self.shortfalls)
        return "" if self.safe else f"{self.in_words} So {MISTAKEN}."


def removal_of(method: str, asked: bool, estimates: Iterable[str]) -> Removal:
    """`estimates` has each subject's file. Only a method that models the task notes what it could afford."""
    subjects: Counter[str] = Counter()
    for path in estimates if asked and METHODS[method].models_task else ():
        notes = " ".join(read_table(path, ["note"]).note.unique())
        subjects.update(name for name, text in REMOVED.items() if text and text in notes)
    return Removal(method, asked, subjects["flexible"], subjects["canonical"])
