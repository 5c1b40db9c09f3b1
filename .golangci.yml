version: "2"

run:
  build-tags: [ros, emulated]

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
    misspell:
      # The tests misspell /cmd_vel on purpose.
      ignore-rules: [vell]
    depguard:
      # Each layer imports only the layers before it. Tests may import any.
      rules:
        cdr:
          files: ["${base-path}/cdr/**", "!$test"]
          list-mode: lax
          deny: &project [{pkg: github.com/ddsmond/ddsmond/, desc: a later layer}]
          allow:
            - github.com/ddsmond/ddsmond/cdr
            - github.com/ddsmond/ddsmond/internal/base
        xtypes:
          files: ["${base-path}/xtypes/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/ddsmond/ddsmond/cdr
            - github.com/ddsmond/ddsmond/xtypes
            - github.com/ddsmond/ddsmond/internal/base
        rtps:
          files: ["${base-path}/rtps/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/ddsmond/ddsmond/cdr
            - github.com/ddsmond/ddsmond/xtypes
            - github.com/ddsmond/ddsmond/rtps
            - github.com/ddsmond/ddsmond/internal/base
        security:
          files: ["${base-path}/internal/security/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/ddsmond/ddsmond/cdr
            - github.com/ddsmond/ddsmond/rtps/wire
            - github.com/ddsmond/ddsmond/internal/base
            - github.com/ddsmond/ddsmond/internal/security
        discovery:
          files: ["${base-path}/discovery/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/ddsmond/ddsmond/cdr
            - github.com/ddsmond/ddsmond/xtypes
            - github.com/ddsmond/ddsmond/rtps
            - github.com/ddsmond/ddsmond/discovery
            - github.com/ddsmond/ddsmond/internal/base
            - github.com/ddsmond/ddsmond/internal/security
        dds:
          files: ["${base-path}/dds/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/ddsmond/ddsmond/cdr
            - github.com/ddsmond/ddsmond/xtypes
            - github.com/ddsmond/ddsmond/rtps
            - github.com/ddsmond/ddsmond/discovery
            - github.com/ddsmond/ddsmond/dds
            - github.com/ddsmond/ddsmond/internal/base
            - github.com/ddsmond/ddsmond/internal/security
        rpc:
          files: ["${base-path}/rpc/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/ddsmond/ddsmond/cdr
            - github.com/ddsmond/ddsmond/xtypes
            - github.com/ddsmond/ddsmond/rtps
            - github.com/ddsmond/ddsmond/discovery
            - github.com/ddsmond/ddsmond/dds
            - github.com/ddsmond/ddsmond/rpc
            - github.com/ddsmond/ddsmond/internal/base
        monitoring:
          files: ["${base-path}/monitoring/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/ddsmond/ddsmond/cdr
            - github.com/ddsmond/ddsmond/xtypes
            - github.com/ddsmond/ddsmond/rtps
            - github.com/ddsmond/ddsmond/discovery
            - github.com/ddsmond/ddsmond/dds
            - github.com/ddsmond/ddsmond/rpc
            - github.com/ddsmond/ddsmond/monitoring
            - github.com/ddsmond/ddsmond/internal/base
        autosar:
          files: ["${base-path}/autosar/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/ddsmond/ddsmond/cdr
            - github.com/ddsmond/ddsmond/xtypes
            - github.com/ddsmond/ddsmond/rtps
            - github.com/ddsmond/ddsmond/discovery
            - github.com/ddsmond/ddsmond/dds
            - github.com/ddsmond/ddsmond/rpc
            - github.com/ddsmond/ddsmond/monitoring
            - github.com/ddsmond/ddsmond/autosar
            - github.com/ddsmond/ddsmond/internal/base
            - github.com/ddsmond/ddsmond/internal/convention/ara
            - github.com/ddsmond/ddsmond/internal/daemon/settings
        base:
          files: ["${base-path}/internal/base/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/ddsmond/ddsmond/internal/base
        convention:
          files: ["${base-path}/internal/convention/**", "!$test"]
          deny:
            - {pkg: github.com/ddsmond/ddsmond/internal/source, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/analysis, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/report, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/output, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/tap, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/pipeline, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/collector, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/daemon, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/cli, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/testkit, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/agent, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/monitoring, desc: it knows no output}
        source:
          files: ["${base-path}/internal/source/**", "!$test"]
          deny:
            - {pkg: github.com/ddsmond/ddsmond/internal/analysis, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/report, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/output, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/tap, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/pipeline, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/collector, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/daemon, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/cli, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/testkit, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/agent, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/monitoring, desc: it knows no output}
        analysis:
          files: ["${base-path}/internal/analysis/**", "!$test"]
          deny:
            - {pkg: github.com/ddsmond/ddsmond/internal/report, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/output, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/tap, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/pipeline, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/collector, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/daemon, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/cli, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/testkit, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/agent, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/monitoring, desc: it knows no output}
            - {pkg: github.com/ddsmond/ddsmond/internal/source/capture, desc: it takes only facts}
            - {pkg: github.com/ddsmond/ddsmond/internal/source/proc, desc: it takes only facts}
            - {pkg: github.com/ddsmond/ddsmond/internal/source/fastdds, desc: it takes only facts}
            - {pkg: github.com/ddsmond/ddsmond/internal/source/probe, desc: it takes only facts}
            - {pkg: github.com/ddsmond/ddsmond/internal/source/shm, desc: it takes only facts}
            - {pkg: github.com/ddsmond/ddsmond/internal/source/trace, desc: it takes only facts}
        report:
          files: ["${base-path}/internal/report/**", "!$test"]
          deny:
            - {pkg: github.com/ddsmond/ddsmond/internal/output, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/tap, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/pipeline, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/collector, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/daemon, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/cli, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/testkit, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/agent, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/source, desc: it reads only the registry}
            - {pkg: github.com/ddsmond/ddsmond/internal/analysis, desc: it reads only the registry}
        output:
          files: ["${base-path}/internal/output/**", "!$test"]
          deny:
            - {pkg: github.com/ddsmond/ddsmond/internal/tap, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/pipeline, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/collector, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/daemon, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/cli, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/testkit, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/agent, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/source, desc: it reads only the registry}
            - {pkg: github.com/ddsmond/ddsmond/internal/analysis, desc: it reads only the registry}
        tap:
          files: ["${base-path}/internal/tap/**", "!$test"]
          deny:
            - {pkg: github.com/ddsmond/ddsmond/internal/pipeline, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/collector, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/daemon, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/cli, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/testkit, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/agent, desc: a later layer}
        pipeline:
          files: ["${base-path}/internal/pipeline/**", "!$test"]
          deny:
            - {pkg: github.com/ddsmond/ddsmond/internal/collector, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/daemon, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/cli, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/testkit, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/agent, desc: a later layer}
        collector:
          files: ["${base-path}/internal/collector/**", "!$test"]
          deny:
            - {pkg: github.com/ddsmond/ddsmond/internal/daemon, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/cli, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/testkit, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/agent, desc: a later layer}
        daemon:
          files: ["${base-path}/internal/daemon/**", "!$test"]
          deny:
            - {pkg: github.com/ddsmond/ddsmond/internal/cli, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/internal/testkit, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/agent, desc: a later layer}
        cli:
          files: ["${base-path}/internal/cli/**", "!$test"]
          deny:
            - {pkg: github.com/ddsmond/ddsmond/internal/testkit, desc: a later layer}
            - {pkg: github.com/ddsmond/ddsmond/agent, desc: a later layer}
        testkit:
          files: ["${base-path}/internal/testkit/**", "!$test"]
          deny:
            - {pkg: github.com/ddsmond/ddsmond/agent, desc: a later layer}

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
