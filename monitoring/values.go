package monitoring

import (
	"math"

	"github.com/ddsmond/ddsmond/xtypes"
)

// elementValues holds a value for each element of a resource. Most are absent, or one of a few small numbers,
// and those take two bytes in place of a whole [xtypes.Value].
type elementValues struct {
	// codes has, for each element, a place in commonValues, or past their end one in own.
	codes []uint16
	own   []xtypes.Value
}

// mostCommon is the greatest of the small numbers.
const mostCommon = 15

// commonValues starts with the absent value.
var commonValues = func() []xtypes.Value {
	common := []xtypes.Value{
		{}, xtypes.Bool(false), xtypes.Bool(true), xtypes.Float(0), xtypes.String(""), xtypes.List(), xtypes.Int(-1),
		xtypes.Int(math.MaxInt32), xtypes.Uint(math.MaxInt32), xtypes.Uint(math.MaxUint32), // the parts of an infinite duration
		xtypes.Uint(100_000_000), // the nanoseconds for which a writer blocks by default
	}
	for n := range int64(mostCommon + 1) {
		common = append(common, xtypes.Int(n), xtypes.Uint(uint64(n)))
	}
	return common
}()

// ownGrowth is how many places are added at once. Doubling would waste a third.
const ownGrowth = 4

func newElementValues(class *Class) elementValues {
	return elementValues{codes: make([]uint16, len(class.Elements))}
}

func (v *elementValues) at(element int) xtypes.Value {
	code := int(v.codes[element])
	if code < len(commonValues) {
		return commonValues[code]
	}
	return v.own[code-len(commonValues)]
}

// set leaves an element the place that it has once taken, so there are never more places than elements.
func (v *elementValues) set(element int, value xtypes.Value) {
	if code := int(v.codes[element]); code >= len(commonValues) {
		v.own[code-len(commonValues)] = value
		return
	}
	for code := range commonValues {
		if commonValues[code].Shape() == value.Shape() && commonValues[code].Equal(value) {
			v.codes[element] = uint16(code)
			return
		}
	}
	if len(v.own) == cap(v.own) {
		v.own = append(make([]xtypes.Value, 0, len(v.own)+max(ownGrowth, len(v.own)/8)), v.own...)
	}
	v.codes[element] = uint16(len(commonValues) + len(v.own))
	v.own = append(v.own, value)
}

func (v *elementValues) clear(u *unit) {
	for element := u.first; element < u.end; element++ {
		v.set(element, xtypes.Value{})
	}
}
