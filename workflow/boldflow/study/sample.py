"""The people and the scans that a classifier or a prediction uses."""

from typing import Any

from pydantic import BaseModel


class Sample(BaseModel):
    condition: str
    session: str  # empty without visits
    pairs: list[tuple[str, str]]  # empty for all
    subjects: list[str]
    scores: dict[str, float] = {}  # this and what follows are by subject, and empty unless the config asks for them
    confounds: dict[str, list[float | str]] = {}
    sites: dict[str, str] = {}
    test_cohort: dict[str, bool] = {}
    leave_site_out: bool = False
    combat: bool = False

    @property
    def validation(self) -> str:
        return "test cohort" if self.test_cohort else "each site" if self.leave_site_out else "folds"

    def choices(self, subjects: Any) -> dict[str, Any]:
        """The arguments of `boldflow.classify` and `boldflow.predict`, for these subjects in their order."""
        columns: dict[str, Any] = {"sites": self.sites, "confounds": self.confounds, "test_cohort": self.test_cohort}
        given = {name: [column[subject] for subject in subjects] for name, column in columns.items() if column}
        return given | {"leave_site_out": self.leave_site_out, "combat": self.combat}
