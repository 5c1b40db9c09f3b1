// Package text makes names and figures fit for people to read.
package text
