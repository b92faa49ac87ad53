# The settings of the authors' code.
- name: cbramod
  about: CBraMod, with attention across channels and across time side by side
  family: cbramod
  recipe: cbramod
  objective: cbramod
  input: {montage: 10-20, rate: 200, samples: 6000}
  published_on: [tueg, tuab, tuar, tuev, tusl, tusz]
  set: >
    encoder.width=200 encoder.layers=12 encoder.heads=8 encoder.dropout=0.1
    optimizer.rate=5e-4 optimizer.decay=0.05 optimizer.clip=1
    schedule.name=cosine schedule.end=0.02
    epochs=40 batch=128

- name: cbramod-mini
  about: CBraMod for a laptop
  set: >
    encoder.width=80 encoder.layers=2 encoder.heads=4 encoder.dropout=0
    optimizer.rate=2e-3 schedule.warmup=0.05 steps=1000 batch=8 validation_batches=8
