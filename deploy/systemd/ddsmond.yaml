# The settings of ddsmond.service. After a change, run `systemctl reload ddsmond`.
# /usr/share/ddsmond/ddsmond.yaml has every setting with its default.

# Report only this host's applications, so that a fleet reports each once.
scope: local

# Serve beyond loopback, for a Prometheus on another host.
#listen: 0.0.0.0:9740
#http:
#  token_file: /etc/ddsmond/token
