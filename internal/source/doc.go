// Package source holds a package for each way to know what is out there.
package source
