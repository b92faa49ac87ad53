version: "2"

linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, intrange, nolintlint, unconvert, usestdlibvars]
  settings:
    # The table of imports in docs/architecture.md.
    depguard:
      rules:
        edf:
          files: ["${base-path}/edf/**", "!$test"]
          allow: [$gostd]
        montage:
          files: ["${base-path}/montage/**", "!$test"]
          deny:
            - pkg: github.com/eeglake/eeglake
        normalize:
          files: ["${base-path}/normalize/**", "!$test"]
          deny:
            - pkg: github.com/eeglake/eeglake/edf
            - pkg: github.com/eeglake/eeglake/montage
            - pkg: github.com/eeglake/eeglake/lake
            - pkg: github.com/eeglake/eeglake/shards
            - pkg: github.com/eeglake/eeglake/ingest
            - pkg: github.com/eeglake/eeglake/featurestore
            - pkg: github.com/eeglake/eeglake/train
        lake:
          files: ["${base-path}/lake/**", "!$test"]
          deny:
            - pkg: github.com/eeglake/eeglake/edf
            - pkg: github.com/eeglake/eeglake/montage
            - pkg: github.com/eeglake/eeglake/normalize
            - pkg: github.com/eeglake/eeglake/shards
            - pkg: github.com/eeglake/eeglake/ingest
            - pkg: github.com/eeglake/eeglake/featurestore
            - pkg: github.com/eeglake/eeglake/train
        shards:
          files: ["${base-path}/shards/**", "!$test"]
          deny:
            - pkg: github.com/eeglake/eeglake/edf
            - pkg: github.com/eeglake/eeglake/montage
            - pkg: github.com/eeglake/eeglake/normalize
            - pkg: github.com/eeglake/eeglake/ingest
            - pkg: github.com/eeglake/eeglake/featurestore
            - pkg: github.com/eeglake/eeglake/train
        ingest:
          files: ["${base-path}/ingest/**", "!$test"]
          deny:
            - pkg: github.com/eeglake/eeglake/featurestore
            - pkg: github.com/eeglake/eeglake/train
        featurestore:
          files: ["${base-path}/featurestore/**", "!$test"]
          deny:
            - pkg: github.com/eeglake/eeglake/edf
            - pkg: github.com/eeglake/eeglake/montage
            - pkg: github.com/eeglake/eeglake/normalize
            - pkg: github.com/eeglake/eeglake/ingest
            - pkg: github.com/eeglake/eeglake/train
        train:
          files: ["${base-path}/train/**", "!$test"]
          deny:
            - pkg: github.com/eeglake/eeglake/edf
            - pkg: github.com/eeglake/eeglake/normalize
            - pkg: github.com/eeglake/eeglake/ingest
        gomlx:
          files: ["!${base-path}/train/**"]
          deny:
            - pkg: github.com/gomlx
        top:
          files: ["!${base-path}/cmd/**", "!${base-path}/bench/**", "!${base-path}/internal/{upkeep,server,explorer,report}/**", "!$test"]
          deny:
            - pkg: github.com/eeglake/eeglake/upkeep
            - pkg: github.com/eeglake/eeglake/cmd/eeglake/internal/server
            - pkg: github.com/eeglake/eeglake/cmd/eeglake/internal/web/explorer
            - pkg: github.com/eeglake/eeglake/cmd/eeglake/internal/web/report
    staticcheck:
      # ST1005: our errors are read by people, and some end in a question.
      checks: [all, -ST1005, -QF1008]
      # As in GoMLX's own models, so that a graph reads like its formula.
      dot-import-whitelist: [github.com/gomlx/gomlx/core/graph]
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofmt]
