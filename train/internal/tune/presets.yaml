# A protocol's settings are assignments, as --set takes them, on top of those of the one it is like.
protocols:
  - name: plain
    about: all weights, a linear head on the mean token; the best epoch on validation subjects
    set: >-
      optimizer.name=adamw optimizer.rate=1e-3 optimizer.decay=0.05 optimizer.clip=1
      schedule.name=cosine schedule.warmup=0.1 batch=32 epochs=20 class_weights=inverse select=best
  - name: eegnet
    about: EEGNet's usual training from random weights
    set: head=flatten optimizer.name=adam optimizer.rate=2e-3 optimizer.decay=0 optimizer.clip=0 batch=32 epochs=20

  # N. Lehmann, "Deep Learning Based EEG Signal Understanding using Foundational Models". He states
  # no schedule and no start for the averaging; those are our choice. The rate stays
  # above a quarter of its peak, or the averaged epochs would have nearly the same weights.
  - name: lehmann
    about: "Lehmann: layer-wise decay, drop-path, smoothing, noise and weight averaging"
    set: >-
      optimizer.name=adamw optimizer.rate=5e-5 optimizer.decay=0.05 optimizer.clip=1
      schedule.name=cosine schedule.warmup=0.1 schedule.end=0.25 batch=256 epochs=50 layer_decay=0.7 drop_path=0.1
      smoothing=0.1 noise.size=0.1 noise.chance=0.2 average=0.25
  - name: lehmann-femba
    about: "Lehmann, for FEMBA: ten times the rate, no drop-path"
    like: lehmann
    set: optimizer.rate=5e-4 drop_path=0

  # Jiang et al., "Large Brain Model for Learning Generic Representations with Tremendous EEG Data in BCI".
  - name: labram
    about: "LaBraM: a norm before the head, layer-wise decay and drop-path"
    set: >-
      head=normed optimizer.name=adamw optimizer.rate=5e-4 optimizer.decay=0.05 schedule.name=cosine
      schedule.warmup=0.1 batch=64 epochs=50 layer_decay=0.65 drop_path=0.1 select=best

  # Kostas et al., "BENDR", which numbers these six.
  - name: bendr-1
    about: "BENDR: pretrained, the transformer's first output, all trained"
    set: >-
      head=first weights=pretrained optimizer.name=adam optimizer.rate=5e-5 optimizer.decay=0.01
      schedule.name=cosine schedule.warmup=0.1 batch=60 epochs=15 select=best
      mask.time=0.01 mask.features=0.005
    encoder: encoder.dropout=0 encoder.layer_drop=0
  - {name: bendr-2, like: bendr-1, set: head=quarters, about: "BENDR: pretrained, pooled features, all trained"}
  - {name: bendr-3, like: bendr-1, set: weights=random, about: "BENDR: as 1, from random weights"}
  - {name: bendr-4, like: bendr-1, set: freeze=features, about: "BENDR: as 1, with the convolutions frozen"}
  - {name: bendr-5, like: bendr-2, set: weights=random, about: "BENDR: as 2, from random weights"}
  - {name: bendr-6, like: bendr-2, set: freeze=features, about: "BENDR: as 2, with the convolutions frozen"}

  # Wang et al., "EEGPT". The adapters' sizes are the paper's; which electrodes they name is our choice.
  - name: eegpt
    about: "EEGPT: a channel adapter, the frozen encoder, and two linear layers"
    set: >-
      head=steps freeze=encoder adapter=10-20 optimizer.name=adamw optimizer.rate=4e-4 optimizer.decay=0.01
      schedule.name=one-cycle schedule.warmup=0.2 schedule.start=0.04 batch=64 epochs=100
  - name: eegpt-sleep
    about: "EEGPT: an adapter to 13 channels, the frozen encoder, and a transformer decoder"
    like: eegpt
    set: head=decoder adapter=Fpz,F3,Fz,F4,C3,Cz,C4,P3,Pz,P4,O1,Oz,O2

  # S. Jäger, "Self-supervised EEG Representation for Motor-Imagery Brain-Computer Interfaces".
  - name: jaeger
    about: "Jäger: the frozen encoder, a classifier per token, and the mean of their probabilities"
    set: head=tokens freeze=encoder optimizer.name=adamw optimizer.rate=1e-4 batch=32 steps=1000

  # A. Hojjati, "A Multi-View Self-Supervised Approach to Learn Representations of EEG Data for
  # Downstream Prediction Tasks". He picks the epoch on the test set; we pick it on validation subjects.
  - name: hojjati
    about: "Hojjati: a linear head, all weights trained"
    set: >-
      optimizer.name=adam optimizer.rate=1e-5 optimizer.beta2=0.99 optimizer.decay=3e-5
      schedule.name=plateau batch=16 epochs=100 select=best
  - name: hojjati-frozen
    about: "Hojjati: a linear head on the frozen encoder"
    like: hojjati
    set: freeze=encoder optimizer.rate=1e-3

  # Yang et al., "BIOT".
  - name: biot
    about: "BIOT: an ELU and a linear head on the mean token, all trained"
    set: head=elu optimizer.name=adam optimizer.rate=1e-3 optimizer.decay=1e-5 batch=512 epochs=100 select=best

  # Wang et al., "CBraMod". Its code smooths the labels by 0.1 where there are more than two classes.
  - name: cbramod
    about: "CBraMod: three linear layers on all tokens, at five times the encoder's rate"
    set: >-
      head=funnel head_rate=5 optimizer.name=adamw optimizer.rate=1e-4 optimizer.decay=0.05 optimizer.clip=1
      schedule.name=cosine schedule.end=0.01 batch=64 epochs=50 select=best

  # El Ouahidi et al., "REVE", who train the head first and the encoder after it: reve-frozen, then reve.
  # The rates and lengths are our choice.
  - name: reve
    about: "REVE: a norm and a linear layer on the pooled tokens, all trained"
    set: >-
      head=pooled optimizer.name=stable-adamw optimizer.rate=1e-4 optimizer.beta1=0.92 optimizer.decay=0.01 optimizer.clip=5
      head_rate=10 schedule.name=cosine schedule.warmup=0.1 batch=32 epochs=20 select=best
  - name: reve-frozen
    about: "REVE: the frozen encoder, and a linear layer on the pooled and all other tokens"
    like: reve
    set: head=pooled-flat freeze=encoder

  # Döner et al., "LUNA". The batch and the length are our choice.
  - name: luna
    about: "LUNA: a learned query as the head, layer-wise decay and drop-path"
    set: >-
      head=query optimizer.name=adamw optimizer.rate=5e-4 optimizer.decay=0.05 optimizer.clip=1
      schedule.name=cosine schedule.warmup=0.1 batch=64 epochs=50 layer_decay=0.75 drop_path=0.1 select=best

# A task is like its protocol. Without folds it takes the official split, or else five folds.
tasks:
  - name: tuab
    about: normal or abnormal (Lehmann)
    ingest: [--recipe, femba]
    model: mest
    like: lehmann
  - name: tuab-eegpt
    about: the same, in windows of 10 s (EEGPT)
    ingest: [--recipe, labram, --set, rate=256, --set, "scale={method: fixed, scale: 1000}"]
    model: eegpt-large
    like: eegpt
    set: optimizer.rate=5e-4 optimizer.decay=0.05 epochs=50 select=best
  - name: tuab-biot
    about: the same, in windows of 10 s (BIOT)
    ingest: [--recipe, biot]
    model: biot
    like: biot
  - name: tuar
    about: five kinds of artifact, or none (Lehmann)
    ingest: [--recipe, femba, --set, labels.default=none, --set, "labels.map={eyem_musc: eyem, eyem_chew: eyem, eyem_shiv: eyem, eyem_elec: eyem, musc_elec: musc, chew_musc: chew, chew_elec: chew, shiv_musc: shiv, shiv_elec: shiv, elpp: elec, bckg: null}"]
    where: label in ["none", "chew", "elec", "eyem", "musc", "shiv"]
    model: mest
    like: lehmann
    set: focal=2 class_weights=complement
    seeds: 5
  - name: tusl
    about: slowing, seizure, complex background, or none (Lehmann)
    ingest: [--recipe, femba, --set, labels.default=none]
    model: mest
    like: lehmann
    set: focal=2 class_weights=inverse
    seeds: 5
  - name: tuev
    about: six kinds of event (LaBraM, EEGPT)
    ingest: [--recipe, labram, --set, "window={seconds: 5, offset: -2, events: [spsw, gped, pled, eyem, artf, bckg]}"]
    model: labram-base
    like: labram
    set: smoothing=0.1 per_event=true
  - name: tuev-eegpt
    about: the same, at EEGPT's rate and scale
    ingest: [--recipe, labram, --set, "window={seconds: 5, offset: -2, events: [spsw, gped, pled, eyem, artf, bckg]}", --set, rate=256, --set, "scale={method: fixed, scale: 1000}"]
    model: eegpt-large
    like: eegpt
    set: optimizer.rate=5e-4 optimizer.decay=0.05 epochs=50 select=best smoothing=0.1 per_event=true
  - name: tuev-biot
    about: the same, on BIOT's 16 pairs
    ingest: [--recipe, biot, --set, "window={seconds: 5, offset: -2, events: [spsw, gped, pled, eyem, artf, bckg]}"]
    model: biot
    like: biot
    set: per_event=true
  - name: tuab-nmt
    about: normal or abnormal from 546 subjects, after pretraining on the rest of TUAB and on NMT (Hojjati)
    ingest: [--recipe, hojjati, --set, "window={seconds: 252.5, stride: 1200}", --set, split.val=0.21]
    model: hojjati
    like: hojjati
    set: train_subjects=546
    split: {train: split == "val", test: split == "test"} # pretraining learns from the train split
  - name: imagery
    about: imagined left or right fist in eegmmidb, 4 s from the cue
    ingest: [--recipe, jaeger, --set, "window={seconds: 4, offset: 0, baseline: [0, 4], events: [imagined_left_fist, imagined_right_fist]}", --set, "scale={method: fixed, scale: 100}"]
    model: eegnet
    like: eegnet
    folds: 4
  - name: imagery-jaeger
    about: the same, 8 s around the cue (Jäger)
    ingest: [--recipe, jaeger]
    model: jaeger-conv-pooled
    like: jaeger
    folds: 5
  - name: imagery-jaeger-split
    about: the same, with 82 subjects to train on, 3 to validate on and 21 to test on (Jäger)
    ingest: [--recipe, jaeger]
    where: subject_id not in ["eegmmidb/S088", "eegmmidb/S092", "eegmmidb/S100"]
    model: jaeger-conv-pooled
    like: jaeger
    split: {val: subject_id > "eegmmidb/S082", test: subject_id > "eegmmidb/S085"}
  - name: imagery-bendr
    about: the same, 6 s from the cue (BENDR)
    ingest: [--recipe, bendr, --set, "window={seconds: 6, events: [imagined_left_fist, imagined_right_fist]}", --set, amplitude_range=2000]
    where: subject_id not in ["eegmmidb/S088", "eegmmidb/S090", "eegmmidb/S092", "eegmmidb/S100"]
    model: bendr
    like: bendr-2
    set: batch=4 epochs=7 optimizer.rate=1e-5
    folds: 5
  - name: sleep
    about: five sleep stages in Sleep-EDF (BENDR)
    ingest: [--recipe, sleep, --set, montage=bendr19, --set, bandpass=null, --set, rate=256, --set, resample.method=nearest, --set, "scale={method: minmax, scope: window, per_channel: false}", --set, amplitude_channel=true, --set, amplitude_range=8926.3]
    model: bendr
    like: bendr-2
    set: batch=80 epochs=40 undersample=true
    folds: 10
  - name: sleep-eegpt
    about: five sleep stages in Sleep-EDF (EEGPT)
    ingest: [--recipe, sleep, --set, rate=256, --set, "scale={method: fixed, scale: 1000}"]
    model: eegpt-large
    like: eegpt-sleep
    folds: 10
  - name: p300
    about: target or not in the P300 speller, one of 9 subjects out (BENDR)
    ingest: [--recipe, bendr, --set, "bandpass=[null, 120]", --set, "window={seconds: 2, offset: -0.7, events: [target, nontarget]}", --set, amplitude_range=9140]
    where: &nine subject_id not in ["erpbci/s08", "erpbci/s10", "erpbci/s12"]
    model: bendr
    like: bendr-1
    set: batch=64 epochs=20 optimizer.rate=1e-5 undersample=true
    folds: 9
  - name: p300-eegpt
    about: the same, from 0.1 s before the flash to 2 s after it (EEGPT)
    ingest: [--recipe, eegpt, --set, reference=none, --set, resample.method=polyphase, --set, "bandpass=[null, 120]", --set, "window={seconds: 2.125, offset: -0.1, baseline: [-0.1, 0], events: [target, nontarget]}"]
    where: *nine
    model: eegpt-large
    like: eegpt
    set: adapter=eegpt58
    folds: 9
  # The competition's GDF files give the cues names. Copies that were converted to EDF have their codes.
  - name: bci2a
    about: four imagined movements in BCI Competition IV 2a, one of 9 subjects out (BENDR)
    ingest: [--recipe, bendr, --subject-pattern, 'A(\d\d)', --set, 'window={seconds: 6, offset: -2, events: [left_hand, right_hand, feet, tongue, "769", "770", "771", "772"]}', --set, amplitude_range=200]
    model: bendr
    like: bendr-2
    folds: 9
  - name: bci2a-eegpt
    about: the same, 4 s from the cue (EEGPT)
    ingest: [--recipe, eegpt, --subject-pattern, 'A(\d\d)', --set, "montage=[Fz, FC3, FC1, FCz, FC2, FC4, C5, C3, C1, Cz, C2, C4, C6, CP3, CP1, CPz, CP2, CP4, P1, Pz, P2, POz]", --set, 'window={seconds: 4, events: [left_hand, right_hand, feet, tongue, "769", "770", "771", "772"]}']
    model: eegpt-large
    like: eegpt
    folds: 9
  - name: bci2b
    about: imagined left or right hand in BCI Competition IV 2b, one of 9 subjects out (EEGPT)
    ingest: [--recipe, eegpt, --subject-pattern, 'B(\d\d)', --set, "montage=[C3, Cz, C4]", --set, reference=none, --set, 'window={seconds: 4, events: [left_hand, right_hand, "769", "770"]}']
    model: eegpt-large
    like: eegpt
    set: adapter=C5,C3,C1,Cz,C2,C4,C6
    folds: 9
  # examples/ern_to_edf.py makes the files, in the folders train and test.
  - name: ern
    about: right or wrong feedback of a speller in Kaggle's ERN set, on its 10 test subjects (BENDR)
    ingest: [--recipe, bendr, --subject-pattern, "{split}/Data_{subject}_Sess{session}", --set, "window={seconds: 2, offset: -0.7, events: [correct, error]}", --set, amplitude_range=7510]
    model: bendr
    like: bendr-2
    set: batch=32 epochs=15 optimizer.rate=1e-5 undersample=true
    seeds: 4
  - name: ern-eegpt
    about: the same (EEGPT)
    ingest: [--recipe, eegpt, --subject-pattern, "{split}/Data_{subject}_Sess{session}", --set, montage=10-20, --set, "window={seconds: 2, offset: -0.7, events: [correct, error]}"]
    model: eegpt-large
    like: eegpt
    seeds: 4
  # The windows and the split of Wang et al.'s "CBraMod". How its EEGNet was trained is our choice.
  - name: eegmat
    about: rest or mental arithmetic in eegmat, tested on subjects 32 to 35 (EEGNet in CBraMod's table)
    ingest: &eegmat [--recipe, biot, --set, "montage=[Fp1, Fp2, F3, F4, F7, F8, T3, T4, C3, C4, T5, T6, P3, P4, O1, O2, Fz, Cz, Pz, A2-A1]", --set, "window={seconds: 5, stride: 5}", --set, "scale={method: fixed, scale: 100}"]
    model: eegnet
    like: eegnet
    set: batch=64 epochs=50 select=best
    split: &eegmat-split {val: subject_id >= "eegmat/Subject28", test: subject_id >= "eegmat/Subject32"}
    seeds: 5
  - name: eegmat-cbramod
    about: the same (CBraMod)
    ingest: *eegmat
    model: cbramod
    like: cbramod
    split: *eegmat-split
    seeds: 5
