// Package timeline keeps the latest of what came, went and broke, for the web page.
package timeline
