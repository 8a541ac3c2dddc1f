"""Each method beside its peer: the same data, one thread, warm. Prints the table of docs/performance.md."""

import os
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import pandas as pd
import statsmodels.api as sm
from directed_information import compute_DI_MI
from nilearn.glm.first_level import FirstLevelModel
from statsmodels.tsa.stattools import grangercausalitytests
from threadpoolctl import threadpool_limits

import boldflow
from boldflow.activation.granger import granger_map
from boldflow.activation.options import Activation, Contrast
from boldflow.activation.runs import Run
from boldflow.benchmark.contestants import peer_answers
from boldflow.benchmark.datasets import Case
from boldflow.connectivity.kde import best_bandwidths
from boldflow.connectivity.symbols import equal_width_symbols
from boldflow.core.arrays import Array
from boldflow.core.events import Event
from boldflow.signal.hrf import sampled_response
from boldflow.simulate import pairs

PEERS_PYTHON = os.environ.get("PEERS_PYTHON", ".venv-peers/bin/python")
RNG = np.random.default_rng(0)
BRAIN = np.column_stack([pairs.autoregression(192, 0.5, RNG) for _ in range(116)])
TURNS = 5  # short fits take turns with their peer, so that a slow spell of the machine hits both
PAIRS = 116 * 115 // 2
Result = tuple[str, str, float, float, str]  # work, peer, our seconds, the peer's, agreement


def timed(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The fastest of some repeats, the first of which warms up."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def granger() -> Iterator[Result]:
    ours, table = timed(lambda: boldflow.estimate(BRAIN, "granger"), 20)
    order = np.argwhere(~np.eye(116, dtype=bool))
    theirs, p = timed(
        lambda: [grangercausalitytests(BRAIN[:, pair[::-1]], [2])[2][0]["ssr_ftest"][1] for pair in order], 1
    )
    np.testing.assert_allclose(table.p, p, rtol=1e-6)
    yield "`granger`, all pairs of 116 × 192", "statsmodels", ours, theirs, "p equal to 1e-6"


def di_kt() -> Iterator[Result]:
    ours, table = timed(lambda: boldflow.estimate(BRAIN, "di_kt"))
    x, *others = (equal_width_symbols(series, series.std()) for series in BRAIN.T[:41])
    theirs, flows = timed(lambda: [compute_DI_MI(x, y, max(x.max(), y.max()) + 1, 1, "E4", 0)[0][-1] for y in others])
    np.testing.assert_allclose(table.value[:40] * 191, flows)
    yield "`di_kt`, a pair among 116 regions", "directed-information", ours / PAIRS, theirs / 40, "equal to rounding"


def di() -> Iterator[Result]:
    ours, _ = timed(lambda: boldflow.estimate(BRAIN, "di", surrogates=500), 2)
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "pair.npy"), BRAIN[:, :2])
        theirs = float(subprocess.check_output([PEERS_PYTHON, Path(__file__).with_name("ksg_peer.py"), path, "500"]))
    yield (
        "`di` with 500 surrogates, a pair among 116",
        "infomeasure, KSG transfer entropy",
        ours / PAIRS,
        theirs,
        "another estimator",
    )


def bandwidths() -> Iterator[Result]:
    for dimensions in (5, 10):
        points = np.lib.stride_tricks.sliding_window_view(BRAIN[:164, 0], dimensions).copy()
        ours, widths = timed(partial(best_bandwidths, points))
        theirs, peer = timed(partial(sm.nonparametric.KDEMultivariate, points, "c" * points.shape[1], "cv_ml"), 1)
        gain = peer.loo_likelihood(peer.bw, np.log) - peer.loo_likelihood(widths, np.log)
        assert gain > -1e-4
        yield (
            f"`mi` bandwidths, {dimensions} dimensions",
            "statsmodels `cv_ml`",
            ours,
            theirs,
            f"log likelihood {gain:+.3f}",
        )


class StateSpace(sm.tsa.statespace.MLEModel):
    """DDCM for statsmodels: the state holds the last volumes of both regions."""

    start_params = np.array([0.4, 0, 0, 0.4, 1, 0, 1, 0.3, 0.3])

    def __init__(self, bold: Array, taps: Array) -> None:
        super().__init__(bold, k_states=2 * len(taps), k_posdef=2, initialization="stationary")
        self["design"] = np.kron(taps, np.eye(2))
        self["transition"] = np.eye(self.k_states, k=-2)
        self["selection"] = np.eye(self.k_states, 2)

    def update(self, params: Array, **options: Any) -> None:
        params = super().update(params, **options)
        factor = np.array([[params[4], 0], params[5:7]])
        self["transition", :2, :2] = params[:4].reshape(2, 2)
        self["state_cov"], self["obs_cov"] = factor @ factor.T, np.diag(params[7:] ** 2)


def ddcm() -> Iterator[Result]:
    draws = [
        pairs.observed(pairs.hidden_states(np.array([[0.5, 0], [0.4, 0.5]]), 192, RNG), 2.5, 10, RNG) for _ in range(10)
    ]
    models = [StateSpace(bold - bold.mean(axis=0), sampled_response(2.5)) for bold in draws]
    ours, theirs = np.inf, np.inf
    for _ in range(TURNS):
        elapsed, found = timed(lambda: [boldflow.estimate(bold, "ddcm", 2.5).value[0] for bold in draws], 2)
        peer, fits = timed(lambda: [model.fit(disp=False, maxiter=200).params[2] for model in models], 2)
        ours, theirs = min(ours, elapsed), min(theirs, peer)
    gap = np.median(np.abs(np.subtract(found, fits)))
    assert gap < 0.05
    yield (
        "`ddcm`, two regions",
        "statsmodels state-space MLE",
        ours / 10,
        theirs / 10,
        f"A21 differs by {gap:.3f} (median)",
    )


def network() -> Iterator[Result]:
    runs = RNG.exponential(size=(5, 1, 200, 15))
    for region in range(1, 15):
        runs[..., region] += 0.4 * runs[..., region - 1]
    cases = [Case("chain", run, np.empty(0)) for run in runs]
    for peer in ("pcmci_plus", "var_lingam"):
        ours, theirs = np.inf, np.inf
        for _ in range(TURNS):
            ours = min(ours, timed(lambda: [boldflow.estimate(list(run), "network") for run in runs], 2)[0])
            theirs = min(theirs, sum(answer.seconds for answer in peer_answers(peer, PEERS_PYTHON, cases)))
        yield "`network`, 15 regions × 200", peer, ours / 5, theirs / 5, "another estimator"


def granger_maps() -> Iterator[Result]:
    data = (1000 + 10 * RNG.standard_normal((64, 64, 25, 362))).astype(np.float32)
    events = [Event(30.0 + 42 * block, 12.0, "tap") for block in range(16)]
    run = Run(np.ascontiguousarray(data.reshape(-1, 362).T), 2.0, events, np.empty((362, 0)), np.ones(362, dtype=bool))
    ours, _ = timed(lambda: granger_map([run], Contrast(of=["tap"]), Activation()), 2)
    image, mask = (nibabel.Nifti1Image(voxels, np.eye(4)) for voxels in (data, np.ones(data.shape[:3])))

    def glm(noise: str) -> Any:
        model = FirstLevelModel(t_r=2.0, mask_img=mask, noise_model=noise)
        return model.fit(image, pd.DataFrame(events).iloc[:, :3]).compute_contrast("tap")

    for noise, name in (("ols", "OLS"), ("ar1", "AR(1)")):
        theirs, _ = timed(partial(glm, noise), 2)
        yield "Granger map, 64 × 64 × 25 × 362", f"nilearn's {name} GLM", ours, theirs, "another statistic"


def duration(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    os.environ |= dict.fromkeys(
        ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"], "1"
    )  # for the peers' process
    print("| work | ours | peer | its time | ratio | answers |\n" + "| --- " * 6 + "|")
    with threadpool_limits(1):
        for comparison in (granger, di_kt, di, bandwidths, ddcm, network, granger_maps):
            for work, peer, ours, theirs, agreement in comparison():
                print(
                    f"| {work} | {duration(ours)} | {peer} | {duration(theirs)} | {int(theirs / ours):,}× | "
                    f"{agreement} |",
                    flush=True,
                )
