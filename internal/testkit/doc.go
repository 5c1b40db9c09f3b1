// Package testkit holds what only tests use.
package testkit
