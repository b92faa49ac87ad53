# The settings of the authors' code. It gives no length for the run.
- name: bendr
  about: convolutions and a transformer without norms, after wav2vec 2.0
  family: bendr
  recipe: bendr
  objective: bendr
  input: {montage: bendr19, also: [amplitude], rate: 256, samples: 15360}
  published_on: [tueg, tuab, tuar, tuev, tusl, tusz]
  set: >
    encoder.width=512 encoder.layers=8 encoder.heads=8 encoder.hidden=3076
    encoder.dropout=0.15 encoder.layer_drop=0.01
    optimizer.name=adam optimizer.rate=2e-5 optimizer.beta2=0.98 optimizer.decay=0.01
    schedule.name=cosine schedule.warmup=0.05
    epochs=1 batch=64

- name: bendr-mini
  about: BENDR for a laptop, with spans that suit windows of a few seconds
  set: >
    encoder.width=32 encoder.layers=2 encoder.heads=4 encoder.hidden=192
    encoder.dropout=0 encoder.layer_drop=0
    optimizer.name=adamw optimizer.rate=1e-3 steps=1000 batch=8 validation_batches=8
  with:
    bendr: objective.span=2 objective.start_rate=0.2
