// Package top is the live view in a terminal.
package top
