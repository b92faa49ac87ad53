"""Prints each curve that TensorBoard finds below a folder, as pairs of step and value."""

import json
import sys
from pathlib import Path

from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

(folder,) = Path(sys.argv[1]).glob("**/runs/*/tensorboard")
events = EventAccumulator(str(folder)).Reload()
print(json.dumps({tag: [(e.step, e.value) for e in events.Scalars(tag)] for tag in events.Tags()["scalars"]}))
