"""Cross-validates three regressions with scikit-learn, on the given folds."""

import json
import sys
from pathlib import Path

import numpy as np
from sklearn import metrics
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import Ridge
from sklearn.model_selection import cross_val_predict
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

given = json.loads(Path(sys.argv[1]).read_text())
x, y = np.array(given["features"]), np.array(given["values"])
folds = [(fold["Train"], fold["Test"]) for fold in given["folds"]]
baseline = metrics.mean_absolute_error(y, cross_val_predict(DummyRegressor(), x, y, cv=folds))
scores = []
for model in Ridge(alpha=1), Ridge(alpha=1000), KNeighborsRegressor(7):
    p = cross_val_predict(make_pipeline(StandardScaler(), model), x, y, cv=folds)
    scores.append(
        [
            metrics.mean_absolute_error(y, p),
            metrics.root_mean_squared_error(y, p),
            metrics.r2_score(y, p),
            baseline,
        ]
    )
json.dump(scores, sys.stdout)
