# Turns tracing on for the sidecar of compose.yaml. It puts breakpoints in the application's code: read tracing.md first.
#
#   APP_IMAGE=my-robot docker compose -f deploy/docker/compose.yaml -f deploy/docker/trace.yaml up

services:
  ddsmond:
    # [BPF, PERFMON] are enough, and far less, on an engine that knows them. Debian 12's Docker 20.10 does not.
    cap_add: [SYS_ADMIN]
    environment:
      DDSMOND_TRACE_ENABLED: "true"
