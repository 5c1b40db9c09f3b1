// Package trend keeps the last minutes of a few figures, for the web page's charts.
package trend
