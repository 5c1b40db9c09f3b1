// Package views tests the web page in real Chromium, and `top` in a real terminal.
package views
