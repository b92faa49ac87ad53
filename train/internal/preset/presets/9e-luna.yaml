# The settings of the authors' code, whose optimiser keeps PyTorch's decay. The batch is our choice.
- name: luna-base
  about: LUNA, which sums up any channels in a few queries
  family: luna
  recipe: luna
  objective: luna
  input: {montage: tcp22, rate: 256, samples: 1280}
  published_on: [tueg, tuab, tuar, tuev, tusl, tusz, siena]
  set: >
    encoder.width=64 encoder.queries=4 encoder.layers=8 encoder.heads=2 encoder.query_layers=3
    encoder.dropout=0.1 encoder.position_noise=0.02
    optimizer.rate=1.25e-4 optimizer.decay=0.01 optimizer.clip=1
    schedule.name=cosine schedule.warmup=0.1
    epochs=100 batch=64

- name: luna-large
  about: LUNA with 6 queries and 10 layers
  set: encoder.width=96 encoder.queries=6 encoder.layers=10

- name: luna-huge
  about: LUNA with 8 queries and 24 layers
  set: encoder.width=128 encoder.queries=8 encoder.layers=24

- name: luna-mini
  about: LUNA for a laptop
  set: >
    encoder.width=32 encoder.layers=2 encoder.query_layers=1 encoder.dropout=0
    optimizer.rate=2e-3 steps=1000 batch=8 validation_batches=8
