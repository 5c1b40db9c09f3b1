package graph

import (
	"cmp"
	"strings"
)

// A Reason is the evidence for a verdict, or for an unverified link what would verify it. It holds no
// figure, so that it stays the same while the verdict does.
type Reason string

// The grounds for a broken link.
const (
	otherPartition Reason = "they have no partition in common"
	otherDomain    Reason = "they are in different domains"

	OnlyLoopback Reason = "one announces only a loopback address, and the other is on another host"
	NoContact    Reason = "both are alive, and neither sends the other the packets that participants which know each other do"
	NoReply      Reason = "one keeps sending to the other, which never answers"

	WriterUnmatched Reason = "the reader keeps asking the writer for a heartbeat, and never gets one"
	TakenForLocal   Reason = "two hosts have one Fast DDS host id, so the writer sends through shared memory that the reader cannot see"
	NeverSent       Reason = "the reader keeps asking for samples that the writer has, and that never leave its socket"
	PassedOver      Reason = "the writer sends samples to others, and none to this reader"

	ReaderFrozen   Reason = "the reader's process is stopped"
	Unacknowledged Reason = "the reader has stopped acknowledging what the writer sends"
	NeverAnswered  Reason = "the writer keeps asking for an acknowledgement, and the reader has not acknowledged one sample"
	LostOnTheWay   Reason = "the reader keeps asking for samples that never reach it"
	Filtered       Reason = "its samples reach the reader's host, whose packet filter drops them"
	NotReassembled Reason = "its samples reach the reader's host in IP fragments, and the kernel puts none of them together"
	Rejected       Reason = "the network answers its samples with ICMP errors"
	Outdated       Reason = "by the clock of the reader's host, its samples are past their lifespan when they come"
	NeverWhole     Reason = "every sample lacks a fragment"
)

// The grounds for a link that works.
const (
	acknowledged   Reason = "the reader acknowledges its samples"
	capturedHere   Reason = "its samples reach the reader's host, and the reader's sockets drop none"
	sentAway       Reason = "its samples leave for the reader, whose host cannot be seen from here"
	nothingWritten Reason = "they are matched, and nothing has been written of late"
	nothingCame    Reason = "they are matched, and nothing has come from the writer's host of late"
)

// Why a link is unverified.
const (
	notFollowed    Reason = "the plumbing of ROS 2 and of the middleware is not followed"
	notYetWritten  Reason = "nothing was written while ddsmond watched; watch for longer, or ask a daemon that ran before them"
	noneCame       Reason = "no sample comes from the writer's host, so none is written or all are lost on the way; run ddsmond there to tell"
	notInFile      Reason = "the capture holds no packet between them; record on the host of either, on all interfaces"
	betweenOthers  Reason = "their packets do not pass this host; run ddsmond on the host of either"
	inOneProcess   Reason = "their samples stay inside one process; --trace on its host counts them"
	inSharedMemory Reason = "nothing was seen to pass in their shared memory; watch on their host while it writes, or use --trace"
	encrypted      Reason = "DDS Security hides their packets; --trace on the reader's host counts them"
	owing          Reason = "the reader owes the writer an acknowledgement; watch for a few seconds more"
	socketDrops    Reason = "its samples reach the reader's host, where the reader's sockets drop packets; --trace counts what gets through"
	maybeFiltered  Reason = "this host's packet filter drops about as many packets as the writer sends; look at its rules"
	needsCapture   Reason = "it needs capture: on Linux, run as root or with CAP_NET_RAW, and leave capture.enabled on"
)

func whyIncompatible(fit *Fit) Reason {
	var clashes []string
	for _, policy := range fit.Policies {
		clashes = append(clashes, policy.String())
	}
	return Reason(cmp.Or(strings.Join(clashes, "; "), fit.TypeFault))
}
