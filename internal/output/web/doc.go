// Package web serves a registry over HTTP. Every route is read-only.
package web
