# promtool test rules deploy/prometheus/alerts_test.yml
# Each case has a series that must fire, beside twins that must not.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: findings
    interval: 1m
    input_series:
      - {series: 'ddsmond_finding_active{instance="a:9740", host="rover", code="qos_incompatible", severity="error", topic="rt/scan", application="lidar", index="0"}', values: _ 1x3 stale}
      - {series: 'ddsmond_finding_active{instance="a:9740", host="rover", code="qos_incompatible", severity="error", topic="rt/scan", application="lidar", index="1"}', values: _ 1x3 stale}
      - {series: 'ddsmond_finding_active{instance="a:9740", host="rover", code="shm_stale_segments", severity="warning", index="0"}', values: 1x5}
      - {series: 'ddsmond_finding_active{instance="a:9740", host="rover", code="packet_loss", severity="warning", index="0"}', values: _ 1 1 stale}
      - {series: 'ddsmond_finding_active{instance="a:9740", host="rover", code="agent_stale", severity="warning", index="0"}', values: 1x5}
      - {series: 'ddsmond_finding_active{instance="a:9740", host="rover", code="no_reader", severity="info", index="0"}', values: 1x5}
    alert_rule_test:
      - {alertname: DDSError, eval_time: 0m}
      - alertname: DDSError
        eval_time: 1m
        exp_alerts:
          - exp_labels: {instance: "a:9740", host: rover, code: qos_incompatible, severity: critical, topic: rt/scan, application: lidar}
            exp_annotations:
              summary: qos_incompatible on rt/scan in lidar, seen from rover
              description: '`ddsmond doctor` on rover, or with --agent, has the evidence and the fix.'
      - {alertname: DDSError, eval_time: 5m}
      - {alertname: DDSWarning, eval_time: 1m}
      - alertname: DDSWarning
        eval_time: 2m
        exp_alerts:
          - exp_labels: {instance: "a:9740", host: rover, code: shm_stale_segments, severity: warning}
            exp_annotations:
              summary: shm_stale_segments, seen from rover
              description: '`ddsmond doctor` on rover, or with --agent, has the evidence and the fix.'

  - name: applications
    interval: 1m
    input_series:
      - {series: 'dds_application_process_start_time_seconds{host="rover", application="lidar"}', values: 100 160 220 280x30}
      - {series: 'dds_application_process_start_time_seconds{host="rover", application="planner"}', values: 100 160x30}
      - {series: 'dds_application_presence{host="rover", application="lidar"}', values: 1 0 1x31}
      - {series: 'dds_application_process_start_time_seconds{host="rover", application="ros2"}', values: 100 160 220 280x30}
      - {series: 'dds_application_presence{host="rover", application="ros2"}', values: 0 1x32}
      - {series: 'dds_application_recent_restarts{host="rover", application="ros2"}', values: 0 1x15 0x15}
      - {series: 'dds_application_recent_restarts{host="rover", application="camera", instance="rover/7/100"}', values: 2 2 stale}
      - {series: 'dds_application_recent_restarts{host="rover", application="camera", instance="rover/8/220"}', values: _ _ 3x13 0x10}
      - {series: 'dds_application_process_memory_usage_resident_memory_bytes{host="rover", application="lidar"}', values: 95x10}
      - {series: 'dds_application_container_memory_limit_bytes{host="rover", application="lidar"}', values: 100x10}
      - {series: 'dds_application_process_memory_usage_resident_memory_bytes{host="rover", application="planner"}', values: 85x10}
      - {series: 'dds_application_container_memory_limit_bytes{host="rover", application="planner"}', values: 100x10}
      - {series: 'dds_application_process_memory_usage_resident_memory_bytes{host="rover", application="unlimited"}', values: 999x10}
    alert_rule_test:
      - alertname: DDSApplicationRestarting
        eval_time: 5m
        exp_alerts:
          - exp_labels: {host: rover, application: lidar, severity: warning}
            exp_annotations: {summary: lidar on rover was lost and started anew 3 times in 15 minutes}
          - exp_labels: {host: rover, application: camera, severity: warning}
            exp_annotations: {summary: camera on rover was lost and started anew 3 times in 15 minutes}
      - {alertname: DDSApplicationRestarting, eval_time: 20m}
      - {alertname: DDSApplicationNearMemoryLimit, eval_time: 4m}
      - alertname: DDSApplicationNearMemoryLimit
        eval_time: 5m
        exp_alerts:
          - exp_labels: {host: rover, application: lidar, severity: warning}
            exp_annotations: {summary: lidar on rover uses 95% of the memory that its cgroup allows}

  - name: daemons that are away
    interval: 1m
    input_series:
      - {series: 'up{job="ddsmond", instance="a:9740"}', values: 1 0 0}
      - {series: 'up{job="ddsmond", instance="b:9740"}', values: 1 1 0}
      - {series: 'up{job="node", instance="a:9100"}', values: 0 0 0}
      - {series: 'ddsmond_agent_presence{instance="c:9741", host="rover", index="0"}', values: 1 0 0}
      - {series: 'ddsmond_agent_presence{instance="c:9741", host="dock", index="0"}', values: 1 1 1}
      # The collector's own presence must not hide a stale agent on its host.
      - {series: 'ddsmond_agent_presence{instance="c:9741", host="rover", index="1"}', values: 1 1 1}
    alert_rule_test:
      - alertname: DdsmondDown
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: ddsmond, instance: "a:9740", severity: critical}
            exp_annotations: {summary: "ddsmond at a:9740 cannot be scraped"}
      - alertname: DdsmondAgentStale
        eval_time: 2m
        exp_alerts:
          - exp_labels: {instance: "c:9741", host: rover, severity: critical}
            exp_annotations: {summary: "The collector at c:9741 does not hear the agent on rover"}

  - name: daemons that send by OTLP
    interval: 1m
    input_series:
      - {series: 'ddsmond_agent_presence{job="ddsmond", instance="1f", host="rover"}', values: 1 1 stale}
      - {series: 'ddsmond_agent_presence{job="ddsmond", instance="2e", host="restarted"}', values: 1 1 stale}
      - {series: 'ddsmond_agent_presence{job="ddsmond", instance="3d", host="restarted"}', values: _ _ 1x9}
      - {series: 'ddsmond_agent_presence{job="ddsmond", instance="a:9740", host="scraped"}', values: 1 1 stale}
      - {series: 'up{job="ddsmond", instance="a:9740"}', values: 1 1 0x9}
    alert_rule_test:
      - alertname: DdsmondSilent
        eval_time: 5m
        exp_alerts:
          - exp_labels: {host: rover, severity: critical}
            exp_annotations: {summary: ddsmond on rover has stopped sending by OTLP}

  - name: daemons that miss something
    interval: 1m
    input_series:
      - {series: 'ddsmond_source_failing{instance="a:9740", host="rover", source="journal"}', values: 1x20}
      - {series: 'ddsmond_source_failing{instance="a:9740", host="rover", source="capture"}', values: 0x20}
      - {series: 'ddsmond_source_drops_total{host="rover", source="capture"}', values: 0+10x20}
      - {series: 'ddsmond_source_drops_total{host="rover", source="otlp"}', values: 0x8 500x11}
      - {series: 'ddsmond_agent_limit_drops_total{host="rover"}', values: 0+1x20}
      - {series: 'ddsmond_agent_limit_drops_total{host="dock"}', values: 7x20}
      - {series: 'ddsmond_metrics_dropped_series{instance="a:9740"}', values: 40x20}
      - {series: 'ddsmond_metrics_dropped_series{instance="b:9740"}', values: 0x20}
    alert_rule_test:
      - alertname: DdsmondSourceFailing
        eval_time: 2m
        exp_alerts:
          - exp_labels: {instance: "a:9740", host: rover, source: journal, severity: warning}
            exp_annotations:
              summary: journal does not work on rover
              description: The finding monitor_impaired, or `sources` in the report, says why.
      - alertname: DdsmondSourceDropping
        eval_time: 12m
        exp_alerts:
          - exp_labels: {host: rover, source: capture, severity: warning}
            exp_annotations: {summary: capture on rover keeps dropping what it cannot keep up with}
      - alertname: DdsmondAtALimit
        eval_time: 12m
        exp_alerts:
          - exp_labels: {host: rover, severity: warning}
            exp_annotations: {summary: "A table or a queue of ddsmond on rover is full, so its report is incomplete"}
      - alertname: DdsmondSeriesCapped
        eval_time: 5m
        exp_alerts:
          - exp_labels: {instance: "a:9740", severity: warning}
            exp_annotations:
              summary: ddsmond at a:9740 leaves out 40 series
              description: Raise metrics.max_series, or filter with metrics.topics.
