# The sizes and settings of the authors' code.
- name: eegpt-large
  about: EEGPT at the size of its published weights
  family: eegpt
  recipe: eegpt
  objective: eegpt
  input: {montage: eegpt58, rate: 256, samples: 1024}
  published_on: [eegmmidb]
  set: >
    encoder.width=512 encoder.summaries=4 encoder.heads=8 encoder.layers=8 encoder.patch=64
    optimizer.rate=5e-4 optimizer.decay=1e-6
    schedule.name=one-cycle schedule.warmup=0.2 schedule.start=0.5 schedule.end=0.0625
    epochs=200 batch=64
  with:
    eegpt: use_teacher=true

- name: eegpt-base3
  about: EEGPT, 512 wide, with one summary token
  set: encoder.summaries=1 encoder.layers=6
  with: &six
    eegpt: objective.predictor_layers=6 objective.reconstructor_layers=6

- name: eegpt-base2
  about: EEGPT, 256 wide
  set: encoder.width=256 encoder.heads=4

- name: eegpt-base1
  about: EEGPT, 256 wide, with one summary token
  set: encoder.width=256 encoder.heads=4 encoder.summaries=1 encoder.layers=6
  with: *six

- name: eegpt-little
  about: EEGPT, 128 wide
  set: encoder.width=128 encoder.heads=4

- name: eegpt-tiny3
  about: EEGPT, 64 wide
  set: encoder.width=64 encoder.heads=4

- name: eegpt-tiny2
  about: EEGPT, 64 wide, with 2 layers
  set: encoder.width=64 encoder.heads=4 encoder.layers=2
  with: &two
    eegpt: objective.predictor_layers=2 objective.reconstructor_layers=4

- name: eegpt-tiny1
  about: the smallest EEGPT, which a laptop can train
  set: encoder.width=64 encoder.heads=4 encoder.layers=2 encoder.summaries=1
  with: *two
