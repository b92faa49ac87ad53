# The settings are Lehmann's for his objectives, and the authors' for their own two, whose batches
# of 1,024 and 512 are --accumulate 32 and 16.
- name: labram-base
  about: LaBraM, on electrodes or on pairs of them
  family: labram
  recipe: labram
  objective: mask
  input: {montage: 10-20-23, rate: 200, samples: 2000}
  published_on: [tuar, tusl]
  set: >
    encoder.width=200 encoder.layers=12 encoder.heads=10 encoder.max_patches=16
    optimizer.rate=5e-4 optimizer.decay=0.01 optimizer.clip=1
    schedule.name=cosine schedule.warmup=0.0333 schedule.end=0.002
    epochs=150 batch=32
  with:
    labram-tokenizer: >
      encoder.tokenizer=true encoder.width=200 encoder.layers=12 encoder.heads=10
      optimizer.rate=5e-5 optimizer.beta2=0.99 optimizer.decay=1e-4 optimizer.clip=0
      schedule.warmup=0.1 schedule.end=0.2 epochs=100
    labram: >
      optimizer.beta2=0.98 optimizer.decay=0.05 optimizer.clip=3
      schedule.warmup=0.1 schedule.end=0.02 epochs=50

- name: labram-large
  about: LaBraM with 24 layers
  set: encoder.width=400 encoder.layers=24 encoder.heads=16

- name: labram-huge
  about: LaBraM with 48 layers
  set: encoder.width=800 encoder.layers=48 encoder.heads=16

- name: labram-mini
  about: LaBraM for a laptop
  set: >
    encoder.width=100 encoder.layers=2 encoder.heads=4
    optimizer.rate=2e-3 steps=1000 batch=8 validation_batches=8
  with:
    labram-tokenizer: >
      encoder.width=100 encoder.layers=2 encoder.heads=4 optimizer.rate=1e-3
      objective.codes=256 objective.code_width=16 objective.decoder_layers=1
