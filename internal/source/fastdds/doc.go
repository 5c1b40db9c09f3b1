// Package fastdds reads what Fast DDS applications report of themselves: the
// Monitor Service of 2.13 and later, and the statistics topics.
package fastdds
