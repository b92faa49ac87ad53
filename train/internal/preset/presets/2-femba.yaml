# The released sizes, trained as in Lehmann's Table B.3.
- name: femba-tiny
  about: bidirectional Mamba, at the size that Lehmann trained
  family: femba
  recipe: femba
  objective: mask
  input: {montage: tcp22, rate: 256, samples: 1280}
  published_on: [tueg, tuab, tuar, tuev, tusl, tusz]
  set: >
    encoder.filters=35 encoder.layers=2 encoder.expansion=4 encoder.patch=16
    encoder.decoder=transformer encoder.decoder_heads=5
    optimizer.rate=5e-4 optimizer.decay=0.01 optimizer.clip=1
    schedule.name=cosine schedule.warmup=0.0333 schedule.end=0.002
    epochs=150 batch=32

- name: femba-base
  about: FEMBA with 12 layers
  set: encoder.layers=12

- name: femba-large
  about: a wide FEMBA with 4 layers
  set: encoder.filters=79 encoder.layers=4 encoder.decoder_heads=1

- name: femba-huge
  about: a wide FEMBA with 20 layers
  set: encoder.filters=79 encoder.layers=20 encoder.decoder_heads=1

- name: femba-mini
  about: FEMBA for a laptop
  set: >
    encoder.filters=8 encoder.layers=1 encoder.expansion=2 encoder.patch=32 encoder.decoder_heads=2
    optimizer.rate=3e-3 steps=1000 batch=8 validation_batches=8
