# An application with ddsmond beside it, and with the profile, Prometheus and Grafana:
#
#   make image
#   APP_IMAGE=my-robot docker compose -f deploy/docker/compose.yaml --profile dashboards up

services:
  app:
    image: ${APP_IMAGE:?name the image of your application}
    # It becomes the label "host". Docker's own name for it changes with each new container.
    hostname: app
    # The sidecar has no network of its own, so its port is published here.
    ports: ["127.0.0.1:9740:9740"]

  ddsmond:
    image: ${DDSMOND_IMAGE:-ddsmond:dev}
    network_mode: service:app
    # The kernel ends the sidecar when the application ends, so it needs its restart.
    pid: service:app
    restart: unless-stopped
    environment:
      DDSMOND_SCOPE: local
      DDSMOND_LISTEN: 0.0.0.0:9740
      GOMEMLIMIT: 200MiB
    mem_limit: 256m
    read_only: true
    security_opt: ["no-new-privileges:true"]
    cap_drop: [ALL]
    # The first is for capture, and the others for the processes of another user or with more capabilities.
    cap_add: [NET_RAW, SYS_PTRACE, DAC_READ_SEARCH]

  prometheus:
    profiles: [dashboards]
    image: prom/prometheus
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../prometheus/alerts.yml:/etc/prometheus/alerts.yml:ro

  grafana:
    profiles: [dashboards]
    image: grafana/grafana
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana-datasource.yml:/etc/grafana/provisioning/datasources/ddsmond.yml:ro
      - ./grafana-dashboards.yml:/etc/grafana/provisioning/dashboards/ddsmond.yml:ro
      - ../grafana/ddsmond.json:/etc/grafana/dashboards/ddsmond.json:ro
