global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [alerts.yml]

scrape_configs:
  # The alert DdsmondDown needs this name. List the agents or their collector: with both, each application shows twice.
  - job_name: ddsmond
    static_configs:
      - targets: ["127.0.0.1:9740"]
