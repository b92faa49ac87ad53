# EEGNet is meant for finetune. Its paper has no pretraining, so those settings are ours.
- name: eegnet
  about: a small convolutional network, the supervised baseline
  family: eegnet
  recipe: jaeger
  objective: contrast-mask
  input: {montage: 10-10, rate: 160, samples: 1280}
  set: >
    encoder.filters=8 encoder.kernel=64 encoder.depth=2 encoder.dropout=0.25
    optimizer.name=adam optimizer.rate=2e-3 epochs=20 batch=32
