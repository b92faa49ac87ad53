"""Prints scikit-learn's metrics for each case of a JSON file, and its predictions for each probe."""

import json
import sys
import warnings
from pathlib import Path

import numpy as np
from sklearn import metrics
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

warnings.simplefilter("ignore")


def mean_or_none(values):
    values = [value for value in values if np.isfinite(value)]
    return np.mean(values) if values else None


def measure(y, p):
    guess, classes = p.argmax(1), list(range(p.shape[1]))
    positives = [c for c in (classes if len(classes) > 2 else [1]) if (y == c).any()]
    return {
        "accuracy": metrics.accuracy_score(y, guess),
        "balanced_accuracy": metrics.balanced_accuracy_score(y, guess),
        "auroc": mean_or_none(metrics.roc_auc_score(y == c, p[:, c]) for c in positives),
        "auprc": mean_or_none(metrics.average_precision_score(y == c, p[:, c]) for c in positives),
        "kappa": mean_or_none([metrics.cohen_kappa_score(y, guess)]),
        "weighted_f1": metrics.f1_score(y, guess, average="weighted"),
        "confusion": metrics.confusion_matrix(y, guess, labels=classes).tolist(),
    }


def predict(case):
    x, y = np.array(case["features"]), np.array(case["targets"])
    if case["Classifier"] == "knn":
        model = KNeighborsClassifier(int(case["Settings"][0]))
    else:
        weights = None if case["Unweighted"] else "balanced"
        model = LogisticRegression(C=case["Settings"][0], class_weight=weights, tol=1e-9, max_iter=9999)
    model = make_pipeline(StandardScaler(), model).fit(x[case["Train"]], y[case["Train"]])
    return model.predict_proba(x[case["Test"]]).tolist()


given = json.loads(Path(sys.argv[1]).read_text())
json.dump(
    {
        "scores": [measure(np.array(c["targets"]), np.array(c["predictions"])) for c in given["scores"]],
        "probes": [predict(case) for case in given["probes"]],
    },
    sys.stdout,
)
