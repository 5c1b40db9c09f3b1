groups:
  - name: dds
    rules:
      # ddsmond has let a finding settle before it raises it, so an error does not wait again.
      - alert: DDSError
        expr: max without (index, severity) (ddsmond_finding_active{severity="error"}) == 1
        labels: {severity: critical}
        annotations:
          summary: '{{ $labels.code }}{{ with $labels.topic }} on {{ . }}{{ end }}{{ with $labels.application }} in {{ . }}{{ end }}, seen from {{ $labels.host }}'
          description: '`ddsmond doctor --agent {{ $labels.instance }}` has the evidence and the fix.'

      - alert: DDSWarning
        expr: max without (index, severity) (ddsmond_finding_active{severity="warning", code!="agent_stale"}) == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.code }}{{ with $labels.topic }} on {{ . }}{{ end }}{{ with $labels.application }} in {{ . }}{{ end }}, seen from {{ $labels.host }}'
          description: '`ddsmond doctor --agent {{ $labels.instance }}` has the evidence and the fix.'

      # A restart clears participant_lost, so a crash loop could pass between two scrapes.
      - alert: DDSApplicationRestarting
        expr: changes(dds_application_process_start_time_seconds[15m]) >= 3
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.application }} on {{ $labels.host }} has started anew {{ $value }} times in 15 minutes'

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
          description: '`ddsmond status --agent {{ $labels.instance }}` says why.'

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
