# Jäger's sections 4.2 to 4.4 and 5.2. He gives no batch size.
- name: jaeger-conv
  about: EEGNet's front, then BrainBERT's blocks with a token for each sample
  family: jaeger
  recipe: jaeger
  objective: brainbert
  input: {montage: 10-10, rate: 160, samples: 1280}
  set: >
    encoder.tokens=conv encoder.pool=1 encoder.stride=1
    encoder.width=768 encoder.layers=6 encoder.heads=12 encoder.hidden=3072 encoder.dropout=0.1
    encoder.front.filters=8 encoder.front.kernel=64 encoder.front.depth=2 encoder.front.dropout=0.5
    encoder.stft.window=213 encoder.stft.hop=1 encoder.stft.bins=40 encoder.stft.step=2
    encoder.stft.centred=true encoder.stft.trim=10
    encoder.patch_rows=4 encoder.patch_columns=16
    optimizer.name=lamb optimizer.rate=1e-4 optimizer.epsilon=1e-6
    steps=200000 batch=8

- name: jaeger-conv-pooled
  about: the same, with 8 samples averaged into a token
  set: encoder.pool=8

- name: jaeger-conv-strided
  about: the same, with temporal filters of stride 8
  set: encoder.stride=8

- name: jaeger-stft-vit
  about: a vision transformer on all channels' spectrograms
  set: >
    encoder.tokens=stft-vit encoder.patch_rows=20 encoder.patch_columns=12
    encoder.width=16 encoder.layers=4 encoder.heads=4

- name: jaeger-conv-vit
  about: a vision transformer on temporally filtered channels
  set: encoder.tokens=conv-vit encoder.width=16 encoder.layers=4 encoder.heads=4

- name: jaeger-conv-only
  about: EEGNet's front alone
  set: encoder.layers=0

- name: jaeger-transformer
  about: BrainBERT's blocks on the raw samples
  set: encoder.tokens=samples encoder.width=64 encoder.heads=8

- name: jaeger-mini
  about: jaeger-conv-pooled for a laptop
  set: >
    encoder.pool=8 encoder.width=32 encoder.layers=2 encoder.heads=2 encoder.hidden=128
    encoder.dropout=0 encoder.front.dropout=0
    optimizer.rate=1e-2 steps=1000 validation_batches=8
