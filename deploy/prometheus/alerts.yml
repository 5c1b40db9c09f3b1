# They work on metrics that are scraped, and on those that come by OTLP. There `instance` names a process, not an address.
groups:
  - name: dds
    rules:
      # ddsmond has let a finding settle before it raises it, so an error does not wait again.
      - alert: DDSError
        expr: max without (index, severity) (ddsmond_finding_active{severity="error"}) == 1
        labels: {severity: critical}
        annotations:
          summary: '{{ $labels.code }}{{ with $labels.topic }} on {{ . }}{{ end }}{{ with $labels.application }} in {{ . }}{{ end }}, seen from {{ $labels.host }}'
          description: '`ddsmond doctor` on {{ $labels.host }}, or with --agent, has the evidence and the fix.'

      - alert: DDSWarning
        expr: max without (index, severity) (ddsmond_finding_active{severity="warning", code!="agent_stale"}) == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.code }}{{ with $labels.topic }} on {{ . }}{{ end }}{{ with $labels.application }} in {{ . }}{{ end }}, seen from {{ $labels.host }}'
          description: '`ddsmond doctor` on {{ $labels.host }}, or with --agent, has the evidence and the fix.'

      # A restart clears participant_lost, so a crash loop could pass between two scrapes. Runs that end in order
      # do not count. The second part is for agents of the first release, which do not count restarts.
      - alert: DDSApplicationRestarting
        expr: |
          max without (index, instance) (
            dds_application_recent_restarts
            or (changes(dds_application_process_start_time_seconds[15m]) and min_over_time(dds_application_presence[15m]) == 0)
               unless count_over_time(dds_application_recent_restarts[15m])
          ) >= 3
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.application }} on {{ $labels.host }} was lost and started anew {{ $value }} times in 15 minutes'

      - alert: DDSApplicationNearMemoryLimit
        expr: dds_application_process_memory_usage_resident_memory_bytes / dds_application_container_memory_limit_bytes > 0.9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.application }} on {{ $labels.host }} uses {{ $value | humanizePercentage }} of the memory that its cgroup allows'

  - name: ddsmond
    rules:
      - alert: DdsmondDown
        expr: up{job="ddsmond"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: 'ddsmond at {{ $labels.instance }} cannot be scraped'

      # What comes by OTLP has no `up`.
      - alert: DdsmondSilent
        expr: |
          max by (host) (present_over_time(ddsmond_agent_presence[1h]) unless on (job, instance) present_over_time(up[1h]))
          unless on (host) present_over_time(ddsmond_agent_presence[2m])
        labels: {severity: critical}
        annotations:
          summary: 'ddsmond on {{ $labels.host }} has stopped sending by OTLP'

      - alert: DdsmondAgentStale
        expr: min without (index) (ddsmond_agent_presence) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: 'The collector at {{ $labels.instance }} does not hear the agent on {{ $labels.host }}'

      - alert: DdsmondSourceFailing
        expr: max without (index) (ddsmond_source_failing) == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.source }} does not work on {{ $labels.host }}'
          description: The finding monitor_impaired, or `sources` in the report, says why.

      - alert: DdsmondSourceDropping
        expr: sum without (index) (increase(ddsmond_source_drops_total[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.source }} on {{ $labels.host }} keeps dropping what it cannot keep up with'

      - alert: DdsmondAtALimit
        expr: sum without (index) (increase(ddsmond_agent_limit_drops_total[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: 'A table or a queue of ddsmond on {{ $labels.host }} is full, so its report is incomplete'

      - alert: DdsmondSeriesCapped
        expr: ddsmond_metrics_dropped_series > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: 'ddsmond at {{ $labels.instance }} leaves out {{ $value }} series'
          description: Raise metrics.max_series, or filter with metrics.topics.
