package fleet

import "time"

const (
	// maxWaiting bounds the samples that wait for a commit. When it is full, the readers wait.
	maxWaiting = 4096
	// maxCommit bounds the bytes of one commit, and commitPause is the least time between two, in
	// which more samples gather.
	maxCommit   = 4 << 20
	commitPause = 20 * time.Millisecond
	// retryPause is how often a journal that cannot be written is tried again.
	retryPause = time.Second

	// pageSize is about how many bytes of records one answer of a relay holds.
	pageSize = 1 << 20
	// maxSpans bounds the spans in a request or an answer, and maxRelays the answers to a join.
	maxSpans  = 1 << 16
	maxRelays = 64
	// pagesPerSecond limits what a relay serves, over all joiners.
	pagesPerSecond = 200

	// answerPatience is how long a relay may take to answer a join, and pagePatience a request for a page.
	answerPatience = time.Second
	pagePatience   = 3 * time.Second
	// maxFailures is how many pages may fail before a replay gives up.
	maxFailures = 20
	// followPause is how often a follower asks what is new, and fillPause how often a relay looks for its holes.
	followPause = 200 * time.Millisecond
	fillPause   = 2 * time.Second
)
