// Package prometheus gives a registry to monitoring systems that are not DDS.
package prometheus
