package ddsjson

import (
	"testing"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/internal/testkit/typetest"
	"github.com/ddsmond/ddsmond/xtypes"
)

func TestDefaultsCannotFillMemory(t *testing.T) {
	testlimit.CapMemory(t, 8)
	_, err := AppendValue(nil, xtypes.ArrayOf(xtypes.Primitive(xtypes.KindByte), MaxSampleText/2+1), xtypes.Value{})
	testlimit.Refused(t, err, "JSON is over 536870912 bytes")
	for words, nearlyFull := range map[string]*valueWriter{
		"JSON is over":                  {limit: 1000},
		"leaves out more than 16777216": {limit: MaxSampleText, defaults: maxDefaults - 1000},
	} {
		_, err = nearlyFull.finish(nil, typetest.Doubling(60), xtypes.Value{})
		testlimit.Refused(t, err, words)
	}
}
