// Package bench measures ddsmond beside its peers, in one run on one machine.
// Each benchmark repeats its work and reports the median of each ratio, with the
// least and the greatest. Run them with `make bench`, on an idle machine.
package bench
