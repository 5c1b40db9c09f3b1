package wire

import (
	"iter"
	"math/bits"
)

// FragmentNumber counts the fragments of a sample, from 1.
type FragmentNumber uint32

// NumberSet is a set of numbers within [MaxSetBits] of a base (RTPS 2.4, 8.3.5.5 and 8.3.5.7).
type NumberSet[N SequenceNumber | FragmentNumber] struct {
	Base    N
	numBits uint32
	bitmap  [MaxSetBits / 32]uint32
}

// SequenceNumberSet is the set in an ACKNACK or a GAP.
type SequenceNumberSet = NumberSet[SequenceNumber]

// FragmentNumberSet is the set in a NACK_FRAG.
type FragmentNumberSet = NumberSet[FragmentNumber]

// Add puts n in the set. It reports false when n is out of the set's reach.
func (s *NumberSet[N]) Add(n N) bool {
	if n < s.Base || n-s.Base >= MaxSetBits {
		return false
	}
	i := uint32(n - s.Base)
	s.bitmap[i/32] |= 1 << (31 - i%32)
	s.numBits = max(s.numBits, i+1)
	return true
}

// Has reports whether n is in the set.
func (s *NumberSet[N]) Has(n N) bool {
	if n < s.Base || n-s.Base >= MaxSetBits {
		return false
	}
	i := uint32(n - s.Base)
	return s.bitmap[i/32]&(1<<(31-i%32)) != 0
}

// Len returns how many numbers the set holds.
func (s *NumberSet[N]) Len() (n int) {
	for _, word := range s.bitmap {
		n += bits.OnesCount32(word)
	}
	return n
}

// All yields the numbers in rising order.
func (s *NumberSet[N]) All() iter.Seq[N] {
	return func(yield func(N) bool) {
		for i := range s.numBits {
			if n := s.Base + N(i); s.Has(n) && !yield(n) {
				return
			}
		}
	}
}

func (s *NumberSet[N]) decodeBits(r *reader) {
	s.bitmap = [MaxSetBits / 32]uint32{}
	s.numBits = r.uint32()
	if s.numBits > MaxSetBits {
		s.numBits = 0
		r.require(false)
		return
	}
	for i := range (s.numBits + 31) / 32 {
		s.bitmap[i] = r.uint32()
	}
	// Senders may leave anything in the bits past the last.
	if used := s.numBits % 32; used != 0 {
		s.bitmap[s.numBits/32] &= ^uint32(0) << (32 - used)
	}
}

func (s *NumberSet[N]) appendBits(dst []byte) []byte {
	dst = le.AppendUint32(dst, s.numBits)
	for _, word := range s.bitmap[:(s.numBits+31)/32] {
		dst = le.AppendUint32(dst, word)
	}
	return dst
}
