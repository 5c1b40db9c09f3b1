apiVersion: 1
providers:
  - name: ddsmond
    type: file
    options: {path: /etc/grafana/dashboards}
