"""The methods paragraph's sentences on seed maps."""

from boldflow.core.errors import listed
from boldflow.seeds.options import least_subjects
from boldflow.study.config.analysis import Config
from boldflow.study.plan import Plan


def seed_map_sentences(config: Config, plan: Plan, subjects: int) -> list[str]:
    if not (options := config.seed_maps):
        return []
    place = "vertex" if plan.on_surface else "voxel"
    removed = " once the evoked responses were removed" * bool(plan.seeds_remove_task)
    measures = {
        "correlation": f"as Fisher's z of their correlation{removed}",
        "gppi": "as a generalised psychophysiological interaction (McLaren et al. 2012)",
    }
    sentences = [
        f"The coupling of {listed(map(plan.spelt, options.seeds))} with each {place}, cleaned like the seed, was "
        f"mapped {', and '.join(text for method, text in measures.items() if method in options.methods)}."
    ]
    if subjects >= least_subjects(config.alpha) and plan.seeds_share_grid:
        sentences.append(
            f"Each {place} was t-tested over subjects, two-sided, and each map's family-wise error was held at "
            f"{config.alpha:g} by the largest |t| of {options.sign_flips:,} sign flips (Winkler et al. 2014)."
        )
    return sentences
