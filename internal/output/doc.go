// Package output holds a package for each way out of the registry.
package output
