// Package console is the consumer's side of the monitoring topics and of AUTOSAR services, for `watch`, `admin` and `service`.
package console
