version: "2"

linters:
  default: standard
  enable: [bodyclose, copyloopvar, errorlint, intrange, nolintlint, unconvert, usestdlibvars]
  settings:
    staticcheck:
      # ST1005: our errors are read by people, and some end in a question.
      checks: [all, -ST1005, -QF1008]
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofmt]
