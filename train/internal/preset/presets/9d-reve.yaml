# The settings of the authors' code. The batch and the length of the run are our choice.
- name: reve-base
  about: REVE, for any channels, by their positions
  family: reve
  recipe: reve
  objective: reve
  input: {montage: 10-20, rate: 200, samples: 2000}
  published_on: [tueg, tuab, tuar, tuev, tusl, tusz]
  set: >
    encoder.width=512 encoder.layers=22 encoder.heads=8 encoder.frequencies=4 encoder.position_noise=0.0025
    optimizer.name=stable-adamw optimizer.rate=1e-3 optimizer.beta1=0.92 optimizer.epsilon=1e-9
    optimizer.decay=0.01 optimizer.clip=5
    schedule.name=trapezoid schedule.warmup=0.1
    epochs=10 batch=64

- name: reve-small
  about: REVE with 4 layers
  set: encoder.layers=4

- name: reve-large
  about: REVE with a width of 1,216
  set: encoder.width=1216 encoder.heads=19 encoder.frequencies=5

- name: reve-mini
  about: REVE for a laptop
  set: >
    encoder.width=128 encoder.layers=2 encoder.heads=2 encoder.frequencies=3
    steps=1000 batch=8 validation_batches=8
  with:
    reve: objective.decoder_width=128 objective.decoder_layers=1 objective.decoder_heads=2
