// Package pipeline holds the loop that runs the sources and writes the registry.
package pipeline
