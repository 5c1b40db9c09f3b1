// Package security groups the built-in plugins of DDS Security 1.1. Apart from identity.Load, they open no
// file or socket and read no clock.
package security
