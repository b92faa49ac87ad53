# Jäger's spectrogram, trained as in his section 5.2. The batch and the clipping are those of BrainBERT's
# code, whose 256 single channels are 4 windows here.
- name: brainbert
  about: a transformer on each channel's spectrogram
  family: brainbert
  recipe: jaeger
  objective: brainbert
  input: {montage: 10-10, rate: 160, samples: 1280}
  set: >
    encoder.width=768 encoder.layers=6 encoder.heads=12 encoder.hidden=3072 encoder.dropout=0.1
    encoder.stft.window=213 encoder.stft.hop=23 encoder.stft.bins=40 encoder.stft.step=2
    optimizer.name=lamb optimizer.rate=1e-4 optimizer.epsilon=1e-6 optimizer.clip=1
    steps=200000 batch=4

- name: brainbert-mini
  about: BrainBERT for a laptop
  set: >
    encoder.width=32 encoder.layers=2 encoder.heads=2 encoder.hidden=128 encoder.dropout=0
    optimizer.rate=1e-2 schedule.name=steps schedule.warmup=0.025 steps=1000 validation_batches=8
