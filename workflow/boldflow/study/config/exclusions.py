"""The config's `exclusions`."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator

from boldflow.core.criteria import parse
from boldflow.core.options import BaseOptions, Names


class Dropped(BaseOptions):
    subject: str
    """The subject's label."""
    session: str | None = None
    """Only this session."""
    condition: str | None = None
    """Only the runs of this task."""
    run: str | None = None
    """Only this run."""
    reason: str = ""
    """Why, for the table and the page."""


def _entries(given: Any) -> Any:
    entries = given if isinstance(given, list) else [given]
    return [{"subject": entry} if isinstance(entry, str | int) else entry for entry in entries]


class Exclusions(BaseOptions):
    keep: Names = []
    """Exclude every subject but these."""
    drop: Annotated[list[Dropped], BeforeValidator(_entries)] = []
    """Subjects to exclude, each a label or an entry such as `{subject: 07, session: 2, reason: fell asleep}`."""
    keep_if: str | None = None
    """A condition on the participants table, such as `age >= 18 and site != "B"`. Others are excluded."""
    max_mean_fd_mm: float | None = Field(None, gt=0)
    """Exclude a run whose mean framewise displacement is larger."""
    max_fd_mm: float | None = Field(None, gt=0)
    """Exclude a run in which any volume's framewise displacement is larger."""
    max_censored: float | None = Field(None, ge=0, lt=1)
    """Exclude a run that loses a larger share of its volumes to censoring and gaps."""
    min_coverage: float | None = Field(None, gt=0, le=1)
    """Exclude a run that has a signal in a smaller share of the study's regions."""
    min_minutes: float | None = Field(None, gt=0)
    """Exclude a person's session whose remaining runs keep fewer minutes after censoring."""

    @field_validator("keep_if")
    @classmethod
    def _readable(cls, text: str) -> str:
        parse(text)
        return text

    @property
    def rules(self) -> list[str]:
        """Those that are set, in the order in which they apply."""
        return [name for name in Exclusions.model_fields if getattr(self, name) not in (None, [])]
