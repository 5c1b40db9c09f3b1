package logging

import (
	"bytes"
	"fmt"
	"io"
	"os"

	"github.com/coreos/go-systemd/v22/journal"

	"github.com/ddsmond/ddsmond/monitoring"
)

// AtLevel returns out, or where that leads to systemd's journal, a writer of whole lines that are filed at a level.
func AtLevel(out io.Writer, level monitoring.Level) io.Writer {
	if isJournal(out) {
		return journalWriter{out, level}
	}
	return out
}

func isJournal(out io.Writer) bool {
	is, _ := journal.StderrIsJournalStream() // a variable that cannot be read names no journal
	return is && out == os.Stderr
}

// A journalWriter starts each line with its syslog priority, which is how the levels are numbered.
type journalWriter struct {
	out   io.Writer
	level monitoring.Level
}

func (w journalWriter) Write(lines []byte) (int, error) {
	var marked []byte
	for line := range bytes.Lines(lines) {
		marked = fmt.Appendf(marked, "<%d>%s", int(w.level), line)
	}
	if _, err := w.out.Write(marked); err != nil {
		return 0, err
	}
	return len(lines), nil
}
