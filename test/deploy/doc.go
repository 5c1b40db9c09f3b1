// Package deploy tests what is in deploy/ on the real systemd, dpkg, Docker engine and Prometheus.
package deploy
