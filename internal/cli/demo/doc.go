// Package demo is a small robot with three planted faults, for trying ddsmond with nothing else installed.
package demo
