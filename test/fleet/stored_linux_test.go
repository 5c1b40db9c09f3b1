package fleet

import (
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

// The file is never made anew. The first release wrote it, as a relay for four Cyclone DDS writers with KEEP_LAST 2:
// "100a 200b", "300c 300d", "400e 400f 400g", and one that wrote 500 and disposed of it.
func TestReleasedTopicsOfFormat1AreServed(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	p := newPost(t)
	p.host.Sh("gunzip < '%s/internal/collector/journal/testdata/format-1/topics.db.gz' > %s/topics.db", harness.Root(t), p.folder)
	p.relay()
	reader := p.read(3)
	p.awaitLetters(reader, "100a 200b 300c 300d 400f 400g")
	reader.Stop()

	p.write(1, "300x").Stop()
	p.awaitLetters(p.read(3), "100a 200b 300d 300x 400f 400g")
}
