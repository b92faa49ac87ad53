# Hojjati's best setting, from his Table 3. He gives neither the cycle's length nor the dropout.
# His input is 100 frames that overlap, by an amount that he does not give. Half makes that 252.5 s.
# His first two settings add objective.flip=0.5 and encoder.layers=2.
- name: hojjati
  about: a time and a frequency encoder for a sequence of 5-second frames
  family: hojjati
  recipe: hojjati
  objective: multiview
  input: {montage: 10-20, rate: 100, samples: 25250}
  set: >
    encoder.view=time encoder.frame=500 encoder.hop=250 encoder.points=256
    encoder.filters=40 encoder.kernel=20 encoder.pool=100
    encoder.width=1536 encoder.layers=1 encoder.heads=4 encoder.out=256 encoder.dropout=0.1
    optimizer.name=adam optimizer.rate=1e-2 optimizer.beta2=0.99 optimizer.decay=3e-5
    schedule.name=cyclic schedule.end=0.001 schedule.cycles=50
    epochs=1000 batch=16

- name: hojjati-mini
  about: Hojjati's encoders for a laptop
  set: >
    encoder.filters=16 encoder.width=32 encoder.heads=2 encoder.out=32 encoder.dropout=0
    optimizer.rate=3e-3 schedule.name=cosine schedule.warmup=0.05 steps=1000 validation_batches=8
  with:
    multiview: objective.projection=32
