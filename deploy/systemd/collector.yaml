# The settings of ddsmond-collector.service. After a change, run `systemctl reload ddsmond-collector`.
# /usr/share/ddsmond/ddsmond.yaml has every setting with its default.

# The agent of this host has port 9740.
listen: 127.0.0.1:9741

collector:
  data_dir: /var/lib/ddsmond
