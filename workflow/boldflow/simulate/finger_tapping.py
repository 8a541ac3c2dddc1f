"""The activation paper's experiment, on one synthetic slice: two runs of five taps of 12 s, 30 s apart."""

import numpy as np
from scipy.signal import lfilter

from boldflow.core.arrays import Array
from boldflow.core.events import Event
from boldflow.signal.task import time_course
from boldflow.simulate import neural

SUBJECTS, RUNS, VOLUMES, TR = 12, 2, 181, 2.0
TAPS = [Event(30.0 + 42 * block, 12.0, "tap") for block in range(5)]
SIDE, VOXEL_MM = 20, 3.75
AREAS = [(4, 12, 1.0), (15, 12, 0.6), (9.5, 5, 0.6)]  # place and height: both motor cortices, and the supplementary one
WIDTH = 1.2  # of an area, as a standard deviation in voxels
NOISE, PERSISTENCE = 0.7, 0.3  # percent of the signal, and its lag-1 autocorrelation
SPIKES, SPIKE_SIZE = 0.005, 5.0  # their share of the values, and their size in percent
TRANSIT_LOG_SD, HEIGHT_LOG_SD = 0.15, 0.25  # between subjects
JITTER = 0.5  # voxels


def cohort(rng: np.random.Generator) -> Array:
    """(subjects, runs, volumes, voxels), in percent. The response is the balloon model's, which neither map assumes."""
    steps = round(VOLUMES * TR / neural.STEP)
    drive = np.tile(time_course(TAPS, ["tap"], steps, neural.STEP)[:, None], SUBJECTS)
    responses = neural.balloon(drive, rng.lognormal(0, TRANSIT_LOG_SD, SUBJECTS))[:: round(TR / neural.STEP)].T
    places = np.indices((SIDE, SIDE)).reshape(2, -1).T
    maps = np.zeros((SUBJECTS, SIDE**2))
    for subject_map in maps:
        for *centre, height in AREAS:
            distance = np.linalg.norm(places - centre - rng.normal(0, JITTER, 2), axis=1)
            subject_map += 2 * height * rng.lognormal(0, HEIGHT_LOG_SD) * np.exp(-((distance / WIDTH) ** 2) / 2)
    shape = (SUBJECTS, RUNS, VOLUMES, SIDE**2)
    noise = lfilter([NOISE * np.sqrt(1 - PERSISTENCE**2)], [1, -PERSISTENCE], rng.standard_normal(shape), axis=2)
    spikes = SPIKE_SIZE * rng.standard_normal(shape) * (rng.random(shape) < SPIKES)
    return (responses / responses.max(axis=1, keepdims=True))[:, None, :, None] * maps[:, None, None] + noise + spikes
