// Package daemon holds what it takes to be a service.
package daemon
