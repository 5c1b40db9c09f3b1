version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocheckcompilerdirectives
    - misspell
    - nolintlint
    - unconvert
    - usestdlibvars
    - wastedassign
  exclusions:
    presets:
      - std-error-handling
  settings:
    depguard:
      # Each layer imports only the layers before it. Tests may import any.
      rules:
        cdr:
          files: ["${base-path}/cdr/**", "!$test"]
          deny:
            - {pkg: github.com/ddsmond/ddsmond/xtypes, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/rtps, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/discovery, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/dds, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/rpc, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/monitoring, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/autosar, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/graph, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/source, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/fact, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/agent, desc: a later layer}
        xtypes:
          files: ["${base-path}/xtypes/**", "!$test"]
          deny:
            - {pkg: github.com/ddsmond/ddsmond/rtps, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/discovery, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/dds, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/rpc, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/monitoring, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/autosar, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/graph, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/source, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/fact, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/agent, desc: a later layer}
        rtps:
          files: ["${base-path}/rtps/**", "!$test"]
          deny:
            - {pkg: github.com/ddsmond/ddsmond/discovery, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/dds, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/rpc, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/monitoring, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/autosar, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/graph, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/source, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/fact, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/agent, desc: a later layer}
        discovery:
          files: ["${base-path}/discovery/**", "!$test"]
          deny:
            - {pkg: github.com/ddsmond/ddsmond/dds, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/rpc, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/monitoring, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/autosar, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/graph, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/source, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/fact, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/agent, desc: a later layer}
        dds:
          files: ["${base-path}/dds/**", "!$test"]
          deny:
            - {pkg: github.com/ddsmond/ddsmond/rpc, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/monitoring, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/autosar, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/graph, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/source, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/fact, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/agent, desc: a later layer}
        rpc:
          files: ["${base-path}/rpc/**", "!$test"]
          deny:
            - {pkg: github.com/ddsmond/ddsmond/monitoring, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/autosar, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/graph, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/source, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/fact, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/agent, desc: a later layer}
        monitoring:
          files: ["${base-path}/monitoring/**", "!$test"]
          deny:
            - {pkg: github.com/ddsmond/ddsmond/autosar, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/graph, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/source, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/fact, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/agent, desc: a later layer}
        autosar:
          files: ["${base-path}/autosar/**", "!$test"]
          deny:
            - {pkg: github.com/ddsmond/ddsmond/internal/graph, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/source, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/fact, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/agent, desc: a later layer}
        sources:
          files: ["${base-path}/internal/source/**", "${base-path}/internal/fact/**", "!$test"]
          deny:
            - {pkg: github.com/ddsmond/ddsmond/monitoring, desc: a source knows no output}
            - {pkg: github.com/ddsmond/ddsmond/internal/graph, desc: a source knows no output}
            - {pkg: github.com/ddsmond/ddsmond/internal/doctor, desc: a source knows no output}
            - {pkg: github.com/ddsmond/ddsmond/internal/report, desc: a source knows no output}
            - {pkg: github.com/ddsmond/ddsmond/internal/export, desc: a source knows no output}
            - {pkg: github.com/ddsmond/ddsmond/internal/journal, desc: a source knows no output}
            - {pkg: github.com/ddsmond/ddsmond/internal/ui, desc: a source knows no output}
        internal:
          files: ["${base-path}/internal/**", "!$test"]
          deny:
            - {pkg: github.com/ddsmond/ddsmond/agent, desc: a later layer}

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
