import numpy as np

from molprep.geometry.ordering import clusters


def test_clusters_are_compact_and_no_larger_than_asked():
    points = np.random.default_rng(0).permutation(30).astype(float)[:, None]
    groups = sorted(sorted(points[rows, 0]) for rows in clusters(points, 11))
    assert groups == [list(range(first, first + 10)) for first in (0, 10, 20)]
