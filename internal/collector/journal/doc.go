// Package journal keeps the samples of many writers on disk, each once, and gives them back in order.
package journal
