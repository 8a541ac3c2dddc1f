"""The choices that `classify` and `predict` share, and where a score comes from."""

from typing import Self

from pydantic import Field, model_validator

from boldflow.core.errors import InputError
from boldflow.core.options import BaseOptions, Location, Names, Pair


class Decoding(BaseOptions):
    pairs: list[Pair] = []
    """The pairs whose estimates are features. By default all that were estimated."""
    condition: str | None = None
    """The condition to use. By default the first."""
    session: str | None = None
    """The visit to use, with `study.sessions: visits`. By default the first."""
    confounds: Names = []
    """Columns of `study.participants` whose effects are removed in each training fold. Text is a category.
    `motion` is mean framewise displacement, unless it is a column.
    """
    sites: str | None = None
    """The column of the sites. Their means are removed in each training fold, and permutations stay within them."""
    leave_site_out: bool = False
    """Hold out each site in turn."""
    test_cohort: dict[str, Names] = {}
    """Test on those with this value in `study.participants`, as in `{cohort: later}`, and train on the rest."""
    combat: bool = False
    """Also give the sites' features one spread, by ComBat in each training fold."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if (self.leave_site_out or self.combat) and not self.sites:
            raise InputError(f"{'combat' if self.combat else 'leave_site_out'} needs `sites`")
        if self.leave_site_out and self.test_cohort:
            raise InputError("give leave_site_out or test_cohort, not both")
        return self


class Score(BaseOptions):
    score: str = Field(min_length=1)
    """The column to predict."""
    table: Location | None = None
    """The table that has it. By default `study.participants`."""
    where: dict[str, Names] = {}
    """Use only the table's rows that have these values, such as `{timepoint: 4}`."""
    subject_column: str | None = None
    """The table's column that names the subjects, unless it has a usual name such as `participant_id` or `BIDS_ID`."""
