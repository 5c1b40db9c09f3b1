# An application with ddsmond beside it, and with the profile, Prometheus and Grafana:
#
#   make image
#   APP_IMAGE=my-robot docker compose -f deploy/docker/compose.yaml --profile dashboards up

services:
  # It holds the network and the process table, so that the application and ddsmond each outlive the other's crash.
  pod:
    image: ${DDSMOND_IMAGE:-ddsmond:dev}
    command: [pause]
    init: true
    healthcheck: {disable: true}
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped
    # It becomes the label "host". Docker's own name for it changes with each new container.
    hostname: robot
    # The application's ports go here too.
    ports: ["127.0.0.1:9740:9740"]

  app:
    image: ${APP_IMAGE:?name the image of your application}
    network_mode: service:pod
    pid: service:pod
    restart: unless-stopped

  ddsmond:
    image: ${DDSMOND_IMAGE:-ddsmond:dev}
    network_mode: service:pod
    pid: service:pod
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
