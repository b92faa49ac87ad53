# Lehmann's Tables B.1 and B.3. His step of 2,400 windows is --accumulate 75, or --batch 300 --accumulate 8.
- name: mest
  about: Lehmann's transformer, which attends across channels and across time in turn
  family: mest
  recipe: lehmann
  objective: mask
  input: {montage: tcp22, rate: 256, samples: 1280}
  set: >
    encoder.width=160 encoder.layers=10 encoder.heads=10 encoder.patch=32
    encoder.attention=alternating encoder.reach=3 encoder.decoder_layers=1
    optimizer.rate=5e-4 optimizer.decay=0.01 optimizer.clip=1
    schedule.name=cosine schedule.warmup=0.0333 schedule.end=0.002
    epochs=150 batch=32

- name: mest-sparse
  about: MEST with one sparse attention over all tokens
  set: encoder.attention=sparse

- name: mest-tiny
  about: MEST for a laptop and for the demo
  set: >
    encoder.width=48 encoder.layers=2 encoder.heads=2 encoder.patch=64 encoder.decoder_layers=0
    encoder.centre=true
    optimizer.rate=3e-3 schedule.warmup=0.05 schedule.end=0.02
    steps=1000 batch=8 validation_batches=8
  with:
    jepa: encoder.decoder_layers=1 # the teacher is matched by the decoder's tokens, not the encoder's
