"""Usage: read.py pyedflib|edfio|either FILE...

For each file, prints a line of JSON and then the samples of all its signals as float32.
"either" is pyEDFlib, or edfio for a file that pyEDFlib refuses.
"""

import json
import sys
from pathlib import Path

import edfio
import pyedflib


def with_pyedflib(path):
    with pyedflib.EdfReader(path) as f:
        signals = [
            (f.getLabel(i), f.getPhysicalDimension(i), f.getSampleFrequency(i), f.readSignal(i))
            for i in range(f.signals_in_file)
        ]
        annotations = [
            (onset, max(duration, 0), text)
            for onset, duration, text in zip(*f.readAnnotations(), strict=True)
        ]
        return f.getStartdatetime(), signals, annotations


def with_edfio(path):
    with Path(path).open("rb") as f:
        read = edfio.read_bdf if f.read(1) == b"\xff" else edfio.read_edf
    file = read(path)
    signals = [(s.label, s.physical_dimension, s.sampling_frequency, s.data) for s in file.signals]
    return file.startdatetime, signals, [(a.onset, a.duration or 0, a.text) for a in file.annotations]


def with_either(path):
    try:
        return with_pyedflib(path)
    except OSError:
        return with_edfio(path)


for path in sys.argv[2:]:
    start, signals, annotations = globals()["with_" + sys.argv[1]](path)
    facts = {
        "start": start.strftime("%Y-%m-%dT%H:%M:%SZ"),
        "signals": [{"label": s[0], "unit": s[1], "rate": s[2], "samples": len(s[3])} for s in signals],
        "annotations": [{"start_s": a[0], "duration_s": a[1], "text": a[2]} for a in annotations],
    }
    sys.stdout.buffer.write(json.dumps(facts).encode() + b"\n")
    for signal in signals:
        sys.stdout.buffer.write(signal[3].astype("<f4").tobytes())
