// Package page is the web page: static files that read the daemon's own routes, and nothing else.
package page
