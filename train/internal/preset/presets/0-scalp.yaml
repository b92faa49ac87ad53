- name: scalp
  about: Spectra by scalp region, refined by a transformer, for search in any montage
  family: scalp
  recipe: lehmann
  objective: bursts
  input: {montage: tcp22, rate: 256, samples: 1280}
  set: >
    encoder.width=256 encoder.layers=8 encoder.heads=8
    optimizer.rate=5e-4 optimizer.decay=0.01 optimizer.clip=1
    schedule.name=cosine schedule.warmup=0.05 schedule.end=0.01
    epochs=10 batch=256 whiten=96

- name: scalp-tiny
  about: The scalp encoder for a laptop and for the demo
  set: >
    encoder.width=48 encoder.layers=2 encoder.heads=2
    optimizer.rate=3e-3
    steps=300 batch=32 validate_every=100 validation_batches=4
