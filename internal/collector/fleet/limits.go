package fleet

import "time"

const (
	// maxWaiting bounds the samples that wait for a commit. When it is full, the readers wait.
	maxWaiting = 4096
	// maxCommit is the size at which a commit takes no more samples.
	maxCommit = 4 << 20 // bytes
	// commitPause is the least time between two, in which more samples gather.
	commitPause = 20 * time.Millisecond
	// retryPause is how often a journal that cannot be written is tried again.
	retryPause = time.Second

	// maxRuns bounds the runs of agents that are remembered until another follows them. The oldest give way.
	maxRuns = 8192
	// rediscoveryTime is how long a restarted agent gets to find the applications and the faults that are still there.
	rediscoveryTime = 6 * time.Second
	// subscribePause is how long an agent may take to answer a subscription, and the least time between two.
	subscribePause = 5 * time.Second
	// treeTimeout is how long a collector may lack an agent's tree before that is a finding.
	treeTimeout = 20 * time.Second

	// pageSize is about how many bytes of records one answer of a relay holds.
	pageSize = 1 << 20
	// maxSpans bounds the spans in a request or an answer.
	maxSpans = 1 << 16
	// maxRelays bounds the answers to a join.
	maxRelays = 64
	// pagePace is how many pages a relay serves in a second, over all joiners. Further requests wait.
	pagePace = 200

	// joinTimeout is how long a relay may take to answer a join, and pageTimeout a request for a page.
	joinTimeout = time.Second
	pageTimeout = 3 * time.Second
	// maxFailures is how many pages may fail before a replay gives up.
	maxFailures = 20
	// followPause is how often a follower asks what is new, and fillPause how often a relay looks for its holes.
	followPause = 200 * time.Millisecond
	fillPause   = 2 * time.Second
)
