"""Write the synthetic patient cohort."""

from typing import Any

from boldflow.jobs import job
from boldflow.simulate.patient_cohort import write_cohort
from boldflow.simulate.settings import Cohort

snakemake: Any

with job(snakemake) as settings:
    write_cohort(Cohort.model_validate(settings["cohort"]), settings["folder"], settings["seed"])
