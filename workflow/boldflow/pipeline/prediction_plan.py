"""What the job of a study's predictions reads."""

from typing import Any

from boldflow.pipeline.studies import StudyFiles


def feature_methods(study: StudyFiles) -> list[str]:
    return list(dict.fromkeys(method for options in study.analysis.predict.values() for method in options.features))


def prediction_settings(study: StudyFiles) -> dict[str, dict[str, Any]]:
    """By name. The check has read the scores into each sample, so the job follows their values and no file's date."""
    return {
        name: {
            "score": options.score,
            "permutations": options.permutations,
            "sample": study.plan.predicted[name],
            "files": study.sample_files(options.features, study.plan.predicted[name]),
        }
        for name, options in study.analysis.predict.items()
    }
