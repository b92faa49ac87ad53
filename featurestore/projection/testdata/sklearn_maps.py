"""Prints scikit-learn's PCA of some vectors, and how faithful its t-SNE map and ours are."""

import json
import sys
from pathlib import Path

import numpy as np
from scipy.spatial.distance import pdist, squareform
from sklearn.decomposition import PCA
from sklearn.manifold import TSNE, trustworthiness
from sklearn.manifold._t_sne import _joint_probabilities, _kl_divergence

given = json.loads(Path(sys.argv[1]).read_text())
vectors = np.array(given["vectors"])
pca = PCA(3).fit(vectors)
affinities = _joint_probabilities(squareform(pdist(vectors, "sqeuclidean")), 30, 0)


def quality(places):
    divergence, _ = _kl_divergence(np.array(places, float).ravel(), affinities, 1, len(vectors), 2)
    return {"divergence": divergence, "trustworthiness": trustworthiness(vectors, places)}


json.dump(
    {
        "pca": pca.transform(vectors).tolist(),
        "explained": pca.explained_variance_ratio_.tolist(),
        "ours": quality(np.array(given["map"])),
        "theirs": quality(TSNE(random_state=0).fit_transform(vectors)),
    },
    sys.stdout,
)
