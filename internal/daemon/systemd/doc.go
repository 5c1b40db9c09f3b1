// Package systemd tells the service manager how the daemon is doing. With no manager it does nothing.
package systemd
