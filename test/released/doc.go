// Package released guards what users were given: its tests fail when any of it changes other than by addition.
// The lists in testdata are those of the latest release, and only `make record-release` writes them.
package released
