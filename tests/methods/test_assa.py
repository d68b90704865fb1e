"""Liu's advanced singular spectrum analysis."""

import numpy as np
import pytest
from scipy.signal import hilbert

from edge.core.subjects import SUBJECTS
from edge.methods.assa import Assa, clustering
from edge.methods.assa.features import ENLARGE, features, shape
from edge.methods.assa.tracker import NUDGE_BPM, Peak, follow, peaks
from edge.methods.base import Window
from edge.methods.heart_band import RATE_HZ

CLUSTERINGS = [clustering.mean_shift, clustering.kmeans, clustering.em, clustering.hierarchical]
TIME_S = np.arange(100) / RATE_HZ


def together(labels):
    return labels[:, None] == labels


def blobs(seed, spread):
    corners = np.repeat([[0, 0], [1, 0], [0.4, 1]], 12, axis=0)
    return corners + spread * np.random.default_rng(seed).standard_normal((36, 2))


def rates(phase, cluster=clustering.mean_shift):
    method = Assa(SUBJECTS["adult"], cluster)
    ends_s = range(method.window_s, len(phase) // 50 + 1, method.hop_s)
    windows = (Window(end, phase[(end - method.window_s) * 50 : end * 50], None, 25) for end in ends_s)
    return [method.estimate(window).heart_bpm for window in windows]


def chest(heart_bpm):
    heart = 2 * np.pi * np.cumsum(heart_bpm) / 3000
    return 4 * np.sin(np.arange(len(heart)) * np.pi / 100) + 0.2 * np.sin(heart) + 0.05 * np.sin(2 * heart)


@pytest.mark.parametrize("seed", range(3))
def test_the_clusterings_match_scikit_learn(seed):
    from sklearn.cluster import AgglomerativeClustering, KMeans, MeanShift
    from sklearn.mixture import GaussianMixture

    points, loose = blobs(seed, 0.17), blobs(seed, 0.5)
    mixture = GaussianMixture(3, covariance_type="diag", random_state=0)
    for ours, theirs in (
        (clustering.mean_shift(points, 0.4), MeanShift(bandwidth=0.4).fit_predict(points)),
        (clustering.kmeans(points, 3), KMeans(3, n_init=4, random_state=0).fit_predict(points)),
        (clustering.em(points, 3), mixture.fit_predict(points)),
        (clustering.hierarchical(loose, 6), AgglomerativeClustering(6, linkage="average").fit_predict(loose)),
    ):
        assert (together(ours) == together(theirs)).all()


@pytest.mark.parametrize("cluster", CLUSTERINGS)
@pytest.mark.parametrize("count", [1, 2, 16])
def test_identical_points_all_get_a_label(cluster, count):
    assert cluster(np.ones((count, 2))).shape == (count,)


def test_shape_is_the_variation_of_the_autocorrelation_envelope():
    series = np.random.default_rng(0).standard_normal(100)
    envelope = np.abs(hilbert(np.r_[0, np.correlate(series, series, "full")]))[100:150] / np.arange(
        100, 50, -1
    )
    assert shape(series[None])[0] == pytest.approx(ENLARGE * envelope.std() / envelope.mean())


def test_features_tell_a_steady_rhythm_from_a_burst_at_its_frequency():
    wave = np.sin(2 * np.pi * 1.2 * TIME_S)
    steady, burst = features(np.array([wave, wave * np.exp(-((TIME_S - 4) ** 2))]))
    assert [steady[0], burst[0]] == pytest.approx([1.2, 1.2], abs=0.02)
    assert burst[1] > 10 * steady[1]


def test_side_lobes_are_not_peaks():
    found = peaks(np.sin(2 * np.pi * 1.2 * TIME_S) + 0.5 * np.sin(2 * np.pi * 2 * TIME_S))
    assert [peak.bpm for peak in found] == pytest.approx([72, 120], abs=0.2)
    assert found[1].amplitude / found[0].amplitude == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("clusters", "expected"),
    [
        pytest.param([[(80, 1), (73, 2)]], (73, 1.5), id="1: near and alike"),
        pytest.param([[(71, 4), (78, 1)], [(70, 1)]], (78, 1), id="2: the next peak"),
        pytest.param([[(90, 2)], [(70, 1)]], (70 + NUDGE_BPM, 1), id="3: a nudge up"),
        pytest.param([[(50, 2)]], (70 - NUDGE_BPM, 1), id="3: a nudge down"),
        pytest.param([[(90, 0.2), (100, 1)], [(66, 1)]], (66, 1), id="4: the next cluster"),
        pytest.param([[(71, 9)], []], None, id="none will do"),
    ],
)
def test_the_four_cases(clusters, expected):
    assert follow(Peak(70, 1), [[Peak(*peak) for peak in row] for row in clusters]) == expected


@pytest.mark.parametrize("cluster", CLUSTERINGS)
def test_it_recovers_from_a_jump_in_the_rate(cluster):
    found = rates(chest(np.repeat([62.0, 105.0], [20 * 50, 30 * 50])), cluster)
    assert [found[0], *found[-3:]] == pytest.approx([62, 105, 105, 105], abs=2)


@pytest.mark.parametrize("scale", [1e-9, -1e12])
def test_the_rate_does_not_depend_on_the_scale(scale):
    assert rates(scale * chest(np.full(16 * 50, 77.0))) == pytest.approx([77] * 3, abs=1)


def test_a_flat_signal_has_no_rate_even_after_a_heart():
    found = rates(np.r_[np.zeros(12 * 50), chest(np.full(20 * 50, 77.0)), np.zeros(12 * 50)])
    assert found[0] is found[-1] is None
    assert any(found)
