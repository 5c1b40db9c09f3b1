package view

const (
	// maxFindings bounds the findings that the page gets, the worst first, beside those of the topic or application that is open.
	maxFindings = 300
	// maxLinks bounds the links of one topic that the page gets. Broken ones are kept first.
	maxLinks = 1000
)
