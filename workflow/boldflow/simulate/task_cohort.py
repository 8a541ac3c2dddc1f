"""The synthetic task cohort, written as a small BIDS derivative."""

from pathlib import Path

import nibabel
import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from boldflow import __version__
from boldflow.core.arrays import Array, child_seed
from boldflow.io.confounds import MOTION
from boldflow.io.images import VoxelGrid, write_image
from boldflow.io.output import write_json, write_table, write_text
from boldflow.signal.task import boxcar
from boldflow.simulate import design, neural
from boldflow.simulate.layout import CORNER_MM, cohort_files, grid_shape, scan_files
from boldflow.simulate.options import TASK_REGIONS, Cohort
from boldflow.simulate.pairs import autoregression

# In MNI space. SMC is the DI paper's pair of Talairach points, converted.
CENTRES = np.array([[-12, -88, 0], [12, -88, 0], [-26, -44, -10], [26, -44, -10], [-39, -22, 54], [40, -17, 58]])
ACTIVE_MM, ANATOMY_MM, JITTER_MM = 8.0, 12.0, 1.0
LEAD_IN = 300  # steps
NEURAL_NOISE = 2.5  # white, at each step: a state's standard deviation is then about 0.6
SHARED_BY_HOMOLOGUES = 0.4  # of that noise's variance
VOXEL_NOISE, GLOBAL_NOISE = 0.3, 0.05  # percent of the mean signal
BRAIN_CENTRE, BRAIN_RADII = [0, -53, 24], [56, 51, 50]  # mm
CSF_MM, WHITE_MATTER_MM = 10, (14, 26)  # from that centre
BASELINE, BASELINE_PER_MM = 1000, 2
GLOBAL_PERSISTENCE, DRIFT_SD = 0.6, 0.3  # the latter in percent
SUBJECT_LOG_SD, REGION_LOG_SD = 0.15, 0.1  # of transit times, and the former also of links
VISUAL_DRIVE, MOTOR_DRIVE = 1.5, 0.5
MOTION_STEPS = [0.02] * 3 + [0.0003] * 3  # SDs, in mm and radians


def grid(voxel_mm: float) -> VoxelGrid:
    return VoxelGrid(grid_shape(voxel_mm), nibabel.affines.from_matvec(voxel_mm * np.eye(3), CORNER_MM))


def _brain(space: VoxelGrid) -> Array:
    """A rounded box that holds all six regions."""
    return (((space.coordinates() - BRAIN_CENTRE) / BRAIN_RADII) ** 6).sum(axis=1) < 1


def _within(space: VoxelGrid, centre: Array, radius: float) -> Array:
    return np.linalg.norm(space.coordinates() - centre, axis=1) <= radius


def region_signals(cohort: Cohort, condition: str, types: list[str], transit: Array, rng: np.random.Generator) -> Array:
    """BOLD in percent, (volumes, regions)."""
    return _bold(*_network(cohort, condition, types, rng), transit)


def region_series(cohort: Cohort, condition: str, rng: np.random.Generator) -> list[tuple[Array, list[str]]]:
    """Each subject's regional means and block types, without the images between: a quick way to many cohorts."""
    types = [design.block_types(rng) for _ in range(cohort.subjects)]
    networks = [_network(cohort, condition, block_types, rng) for block_types in types]
    weights, delays, drives = zip(*networks)
    transit = np.concatenate([_transit(rng) for _ in networks])
    bold = _bold(block_diag(*weights), block_diag(*delays), np.hstack(drives), transit)
    voxels = 4 / 3 * np.pi * (ACTIVE_MM / cohort.voxel_mm) ** 3
    noisy = bold + VOXEL_NOISE / np.sqrt(voxels) * rng.standard_normal(bold.shape)
    series = [
        person + GLOBAL_NOISE * autoregression(len(person), GLOBAL_PERSISTENCE, rng)[:, None]
        for person in np.hsplit(noisy, len(types))
    ]
    return list(zip(series, types))


def _transit(rng: np.random.Generator) -> Array:
    """Vessels differ between subjects and regions, but favour no region."""
    return rng.lognormal(0, SUBJECT_LOG_SD) * rng.lognormal(0, REGION_LOG_SD, 6)


def _network(cohort: Cohort, condition: str, types: list[str], rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Weights, delays and drive. Pictures drive V1; scenes also drive PPA, and each block's onset left SMC."""
    volumes = design.TASK_VOLUMES if condition == "task" else design.REST_VOLUMES
    steps = round(volumes * design.TR / neural.STEP)
    weights, delays = np.zeros((2, 6, 6))
    for link in cohort.wiring:
        if condition in link.conditions:
            pair = TASK_REGIONS.index(link.source), TASK_REGIONS.index(link.target)
            weights[pair], delays[pair] = link.strength * rng.lognormal(0, SUBJECT_LOG_SD), link.delay_s
    shared = np.repeat(rng.standard_normal((steps + LEAD_IN, 3)), 2, axis=1)
    private = rng.standard_normal((steps + LEAD_IN, 6))
    drive = NEURAL_NOISE * (np.sqrt(SHARED_BY_HOMOLOGUES) * shared + np.sqrt(1 - SHARED_BY_HOMOLOGUES) * private)
    if condition == "task":
        scenes = [block for block, kind in zip(design.BLOCKS, types) if kind == "scenes"]
        presses = [(onset + 0.5, 1.0) for onset, _ in design.BLOCKS]
        pictures, places, finger = (boxcar(blocks, steps, neural.STEP) for blocks in (design.BLOCKS, scenes, presses))
        drive[LEAD_IN:] += np.column_stack(
            [VISUAL_DRIVE * pictures, VISUAL_DRIVE * pictures, places, places, MOTOR_DRIVE * finger, 0 * finger]
        )
    return weights, delays, drive


def _bold(weights: Array, delays: Array, drive: Array, transit: Array) -> Array:
    bold = neural.balloon(neural.activity(weights, delays, drive), transit)
    return bold[LEAD_IN :: round(design.TR / neural.STEP)]


def write_subject(cohort: Cohort, folder: str, subject: str, seed: int) -> None:
    rng = np.random.default_rng(child_seed(seed, "task cohort", subject))
    space = grid(cohort.voxel_mm)
    brain = _brain(space)
    active = np.array([_within(space, centre + rng.normal(0, JITTER_MM, 3), ACTIVE_MM) for centre in CENTRES])[:, brain]
    transit = _transit(rng)
    types = design.block_types(rng)
    distance = np.linalg.norm(space.coordinates()[brain] - BRAIN_CENTRE, axis=1)
    for condition in ("task", "rest"):
        files = scan_files(folder, subject, condition)
        signals = region_signals(cohort, condition, types, transit, rng)
        volumes = len(signals)
        artefact = GLOBAL_NOISE * autoregression(volumes, GLOBAL_PERSISTENCE, rng) + rng.normal(
            0, DRIFT_SD
        ) * np.linspace(-1, 1, volumes)
        percent = signals @ active + artefact[:, None] + VOXEL_NOISE * rng.standard_normal((volumes, brain.sum()))
        voxels = np.round((BASELINE + BASELINE_PER_MM * distance) * (1 + percent / 100)).astype(np.int16)
        write_image(voxels.T, space, files["bold"], where=brain, tr=design.TR)
        write_image(brain.astype(np.uint8), space, files["mask"])
        write_json({"RepetitionTime": design.TR, "TaskName": condition, "SkullStripped": True}, files["sidecar"])

        motion = np.cumsum(rng.normal(0, MOTION_STEPS, (volumes, 6)), axis=0)
        confounds = pd.DataFrame(motion, columns=MOTION).assign(
            global_signal=voxels.mean(axis=1),
            csf=voxels[:, distance < CSF_MM].mean(axis=1),
            white_matter=voxels[:, (distance > WHITE_MATTER_MM[0]) & (distance < WHITE_MATTER_MM[1])].mean(axis=1),
        )
        write_text(confounds.to_csv(sep="\t", index=False, float_format="%.6g"), files["confounds"])
        if condition == "task":
            events = pd.DataFrame(design.BLOCKS, columns=["onset", "duration"]).assign(trial_type=types)
            write_text(events.to_csv(sep="\t", index=False), files["events"])


def write_shared_files(cohort: Cohort, folder: str) -> None:
    """The description, the anatomical masks, and the truth."""
    files = cohort_files(folder, cohort)
    description = {
        "Name": "Synthetic task cohort (simulated; no person was scanned)",
        "BIDSVersion": "1.9.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "boldflow", "Version": __version__}],
    }
    write_json(description, files["description"])
    write_text("participant_id\n" + "".join(f"sub-{subject}\n" for subject in cohort.members), files["participants"])
    write_text("code/\n", Path(folder) / ".bidsignore")
    # On a finer grid than the scans, as an atlas would be.
    fine = grid(2.0)
    labels = sum(number * _within(fine, centre, ANATOMY_MM) for number, centre in enumerate(CENTRES, 1))
    write_image(np.asarray(labels, dtype=np.uint8), fine, files["anatomy"])
    truth = [
        (condition, link.source, link.target, link.strength, link.delay_s)
        for link in cohort.wiring
        for condition in link.conditions
    ]
    write_table(
        pd.DataFrame(truth, columns=["condition", "source", "target", "truth", "delay_s"]),
        files["truth"],
        cohort.model_dump(),
    )
