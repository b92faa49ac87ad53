"""Scores alarms with SzCORE's own package, and pools the counts of each case's recordings."""

import json
import sys
from pathlib import Path
from typing import Any

from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring


def score(case: dict[str, Any]) -> list[float]:
    rate = 1 / case["seconds"]
    each = [
        EventScoring(Annotation(truth, rate), Annotation(alarms, rate))
        for truth, alarms in case["recordings"]
    ]
    pooled = each[0]
    for count in ("refTrue", "tp", "fp", "numSamples"):
        setattr(pooled, count, sum(getattr(scores, count) for scores in each))
    pooled.computeScores()
    return [pooled.refTrue, pooled.sensitivity, pooled.precision, pooled.f1, pooled.fpRate]


json.dump([score(case) for case in json.loads(Path(sys.argv[1]).read_text())], sys.stdout)
