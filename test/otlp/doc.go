// Package otlp tests the daemon's OTLP against the OpenTelemetry Collector's receiver, and against one that misbehaves.
package otlp
