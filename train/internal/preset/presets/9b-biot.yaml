# The settings of the authors' code, whose batch of 1,024 needs several GPUs. Its rate falls to 0.3 every
# 10,000 steps; here it stays.
- name: biot
  about: linear attention over the frames of all channels' spectrograms
  family: biot
  recipe: biot
  objective: biot
  input: {montage: banana16, rate: 200, samples: 2000}
  published_on: [tuab, tuev, chbmit] # the checkpoint of six data sets; the other two have seen none of these
  set: >
    encoder.width=256 encoder.layers=4 encoder.heads=8 encoder.frame=200 encoder.hop=100
    encoder.channels=18 encoder.dropout=0.1 encoder.attention_dropout=0.2
    optimizer.name=adam optimizer.rate=1e-4 optimizer.decay=1e-5
    epochs=100 batch=128

- name: biot-mini
  about: BIOT for a laptop
  set: >
    encoder.width=32 encoder.layers=2 encoder.heads=2 encoder.dropout=0 encoder.attention_dropout=0
    optimizer.rate=2e-3 steps=1000 batch=8 validation_batches=8
