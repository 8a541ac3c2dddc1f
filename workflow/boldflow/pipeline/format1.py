"""Results of format 1 have no receipts. They are known by their released names, and by the number in their JSON."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from boldflow.connectivity.registry import METHODS
from boldflow.core.names import slug
from boldflow.io.output import COMPACT, read_json
from boldflow.study.config.analysis import MAIN, PATIENTS

TABLES = [
    *("estimates", "group", "group_regions", "group_networks", "group_brain", "evidence", "evidence_summary"),
    *("classifiers", "predictions", "axis", "activation", "clusters", "claims", "di_kt_readings"),
    *("dcm_fits", "dcm_parameters", "dcm_models", "dcm_group", "dcm_predictions"),
]


def unclaimed_results(results: Path) -> Iterator[str]:
    """After a whole run, any that are left belong to an earlier config: the run has written all others anew."""
    for scope in (results / MAIN, results / PATIENTS):
        for path in _candidates(scope):
            if path.is_file():
                yield str(path.relative_to(results))


def _candidates(scope: Path) -> Iterator[Path]:
    sidecars = [scope / "tables" / f"{name}.json" for name in TABLES]
    sidecars += scope.glob("figures/*.json")
    for method in METHODS:
        sidecars += [scope / "estimates" / method / "pooled.json"]
        for path in (*scope.glob(f"estimates/{method}/sub-*.json"), *scope.glob(f"run_halves/{method}/sub-*.json")):
            sidecars += [path] * (path.stem == _subject_stem(_format_1(path).get("settings", {})))
    for sidecar in filter(_format_1, sidecars):
        yield from (sidecar.with_suffix(ending) for ending in (".json", ".tsv", COMPACT))
        yield from (sidecar.with_suffix(ending) for ending in (".png", ".pdf") if sidecar.parent.name == "figures")
    yield from (path for path in scope.glob("dcm/*/sub-*.json") if "fit" in _format_1(path))
    for index in scope.glob("cleaned/sub-*/subject.json"):
        if index.parent.name == _subject_stem(content := _format_1(index)):
            series = [index.with_name(Path(scan["file"]).name) for scan in content["scans"]]
            yield from (*series, *(path.with_suffix(".json") for path in series), index)


def _subject_stem(content: dict[str, Any]) -> str | None:
    """A copy that the user has renamed does not match it."""
    return f"sub-{slug(content['subject'])}" if "subject" in content else None


def _format_1(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, AttributeError):
        if (content := read_json(path)).get("format_version") == 1:
            return content
    return {}
