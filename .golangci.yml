version: "2"

linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, intrange, lll, nolintlint, unconvert, usestdlibvars]
  settings:
    lll:
      line-length: 130
    # Which of our packages each folder may import, as docs/architecture.md has it. An entry stands for
    # the packages below it too. cmd/, bench/, examples/ and tools/ may import any.
    depguard:
      rules:
        edf:
          files: ["${base-path}/edf/**", "!$test"]
          allow: [$gostd]
        gomlx:
          files: ["!${base-path}/train/**"]
          deny:
            - pkg: github.com/gomlx
              desc: only train uses GoMLX

        # The leaves, which anything may import.
        montage:
          files: ["${base-path}/montage/**", "!$test"]
          list-mode: lax
          deny: &ours
            - pkg: github.com/eeglake/eeglake/
              desc: see the map in docs/architecture.md
        window:
          files: ["${base-path}/shards/window/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/eeglake/eeglake/internal/fault
            - github.com/eeglake/eeglake/internal/numeric/
            - github.com/eeglake/eeglake/montage
        frame:
          files: ["${base-path}/featurestore/frame/**", "!$test"]
          list-mode: lax
          deny: *ours

        # What lies under the public packages.
        helpers:
          files: ["${base-path}/internal/{fault,fetch,numeric,parallel,text,where}/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/eeglake/eeglake/internal/fault
            - github.com/eeglake/eeglake/internal/numeric/
            - github.com/eeglake/eeglake/internal/parallel
            - github.com/eeglake/eeglake/internal/text/
            - github.com/eeglake/eeglake/edf
            - github.com/eeglake/eeglake/shards/window
        store:
          files: ["${base-path}/internal/store/**", "!**/buckettest/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/eeglake/eeglake/featurestore/frame
            - github.com/eeglake/eeglake/internal/fault
            - github.com/eeglake/eeglake/internal/numeric/
            - github.com/eeglake/eeglake/internal/parallel
            - github.com/eeglake/eeglake/internal/store/
            - github.com/eeglake/eeglake/internal/text/
            - github.com/eeglake/eeglake/internal/where
            - github.com/eeglake/eeglake/montage
            - github.com/eeglake/eeglake/shards/window
        synth:
          files: ["${base-path}/internal/synth/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/eeglake/eeglake/edf
            - github.com/eeglake/eeglake/internal/fault
            - github.com/eeglake/eeglake/internal/numeric/
            - github.com/eeglake/eeglake/internal/parallel
            - github.com/eeglake/eeglake/internal/text/
            - github.com/eeglake/eeglake/montage
        testing:
          files: ["${base-path}/internal/testing/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/eeglake/eeglake/edf
            - github.com/eeglake/eeglake/internal/fault
            - github.com/eeglake/eeglake/internal/numeric/
            - github.com/eeglake/eeglake/internal/parallel
            - github.com/eeglake/eeglake/internal/store/
            - github.com/eeglake/eeglake/internal/synth
            - github.com/eeglake/eeglake/internal/testing/
            - github.com/eeglake/eeglake/internal/text/
            - github.com/eeglake/eeglake/internal/where
            - github.com/eeglake/eeglake/lake
            - github.com/eeglake/eeglake/montage
            - github.com/eeglake/eeglake/shards/window

        # The public packages, in the order of the flow.
        normalize:
          files: ["${base-path}/normalize/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/eeglake/eeglake/internal/fault
            - github.com/eeglake/eeglake/internal/numeric/
            - github.com/eeglake/eeglake/internal/parallel
            - github.com/eeglake/eeglake/internal/text/
        lake:
          files: ["${base-path}/lake/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/eeglake/eeglake/internal/fault
            - github.com/eeglake/eeglake/internal/numeric/
            - github.com/eeglake/eeglake/internal/parallel
            - github.com/eeglake/eeglake/internal/store/
            - github.com/eeglake/eeglake/internal/text/
            - github.com/eeglake/eeglake/internal/where
            - github.com/eeglake/eeglake/lake
        shards:
          files: ["${base-path}/shards/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/eeglake/eeglake/internal/fault
            - github.com/eeglake/eeglake/internal/numeric/
            - github.com/eeglake/eeglake/internal/parallel
            - github.com/eeglake/eeglake/internal/store/
            - github.com/eeglake/eeglake/internal/text/
            - github.com/eeglake/eeglake/internal/where
            - github.com/eeglake/eeglake/lake
            - github.com/eeglake/eeglake/montage
            - github.com/eeglake/eeglake/shards
        recording:
          files: ["${base-path}/ingest/recording/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/eeglake/eeglake/edf
            - github.com/eeglake/eeglake/internal/fault
            - github.com/eeglake/eeglake/internal/numeric/
            - github.com/eeglake/eeglake/internal/parallel
            - github.com/eeglake/eeglake/internal/text/
        format:
          files: ["${base-path}/ingest/format/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/eeglake/eeglake/edf
            - github.com/eeglake/eeglake/ingest/format
            - github.com/eeglake/eeglake/ingest/recording
            - github.com/eeglake/eeglake/internal/fault
            - github.com/eeglake/eeglake/internal/numeric/
            - github.com/eeglake/eeglake/internal/parallel
            - github.com/eeglake/eeglake/internal/text/
            - github.com/eeglake/eeglake/montage
        pipeline:
          files: ["${base-path}/ingest/internal/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/eeglake/eeglake/ingest/internal/
            - github.com/eeglake/eeglake/ingest/recipe
            - github.com/eeglake/eeglake/ingest/recording
            - github.com/eeglake/eeglake/internal/fault
            - github.com/eeglake/eeglake/internal/numeric/
            - github.com/eeglake/eeglake/internal/parallel
            - github.com/eeglake/eeglake/internal/store/
            - github.com/eeglake/eeglake/internal/text/
            - github.com/eeglake/eeglake/internal/where
            - github.com/eeglake/eeglake/montage
            - github.com/eeglake/eeglake/normalize
            - github.com/eeglake/eeglake/shards/window
        ingest:
          files: ["${base-path}/ingest/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/eeglake/eeglake/edf
            - github.com/eeglake/eeglake/ingest
            - github.com/eeglake/eeglake/internal/fault
            - github.com/eeglake/eeglake/internal/numeric/
            - github.com/eeglake/eeglake/internal/parallel
            - github.com/eeglake/eeglake/internal/store/
            - github.com/eeglake/eeglake/internal/text/
            - github.com/eeglake/eeglake/internal/where
            - github.com/eeglake/eeglake/lake
            - github.com/eeglake/eeglake/montage
            - github.com/eeglake/eeglake/normalize
            - github.com/eeglake/eeglake/shards
        featurestore:
          files: ["${base-path}/featurestore/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/eeglake/eeglake/edf
            - github.com/eeglake/eeglake/featurestore
            - github.com/eeglake/eeglake/internal/fault
            - github.com/eeglake/eeglake/internal/numeric/
            - github.com/eeglake/eeglake/internal/parallel
            - github.com/eeglake/eeglake/internal/store/
            - github.com/eeglake/eeglake/internal/text/
            - github.com/eeglake/eeglake/internal/where
            - github.com/eeglake/eeglake/lake
            - github.com/eeglake/eeglake/montage
            - github.com/eeglake/eeglake/shards
        train:
          files: ["${base-path}/train/**", "!**/enginetest/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/eeglake/eeglake/featurestore
            - github.com/eeglake/eeglake/internal/fault
            - github.com/eeglake/eeglake/internal/fetch
            - github.com/eeglake/eeglake/internal/numeric/
            - github.com/eeglake/eeglake/internal/parallel
            - github.com/eeglake/eeglake/internal/store/
            - github.com/eeglake/eeglake/internal/text/
            - github.com/eeglake/eeglake/internal/where
            - github.com/eeglake/eeglake/lake
            - github.com/eeglake/eeglake/montage
            - github.com/eeglake/eeglake/shards
            - github.com/eeglake/eeglake/train
        export:
          files: ["${base-path}/export/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/eeglake/eeglake/featurestore
            - github.com/eeglake/eeglake/internal/fault
            - github.com/eeglake/eeglake/internal/numeric/
            - github.com/eeglake/eeglake/internal/parallel
            - github.com/eeglake/eeglake/internal/store/
            - github.com/eeglake/eeglake/internal/text/
            - github.com/eeglake/eeglake/internal/where
            - github.com/eeglake/eeglake/lake
            - github.com/eeglake/eeglake/shards
        upkeep:
          files: ["${base-path}/upkeep/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/eeglake/eeglake/featurestore
            - github.com/eeglake/eeglake/ingest/corpus
            - github.com/eeglake/eeglake/internal/fault
            - github.com/eeglake/eeglake/internal/numeric/
            - github.com/eeglake/eeglake/internal/parallel
            - github.com/eeglake/eeglake/internal/store/
            - github.com/eeglake/eeglake/internal/text/
            - github.com/eeglake/eeglake/internal/where
            - github.com/eeglake/eeglake/lake
            - github.com/eeglake/eeglake/shards

        # A new folder imports nothing of ours until it has a rule above.
        unlisted:
          files:
            - "!${base-path}/{bench,cmd,edf,examples,export,featurestore,ingest,lake,montage,normalize,shards,tools,train,upkeep}/**"
            - "!${base-path}/internal/{fault,fetch,numeric,parallel,store,synth,testing,text,where}/**"
          list-mode: lax
          deny: *ours
    staticcheck:
      # ST1005: our errors are read by people, and some end in a question.
      checks: [all, -ST1005, -QF1008]
      # As in GoMLX's own models, so that a graph reads like its formula.
      dot-import-whitelist: [github.com/gomlx/gomlx/core/graph]
  exclusions:
    presets: [std-error-handling]
    rules:
      # Tests inject faults through the lake's deprecated constructors, which must keep working.
      - path: _test\.go
        text: "SA1019: .*(lake|lk)"

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable: [gofmt]
