package identity

const (
	// MaxDocumentSize bounds a signed permissions document, which travels in each handshake. That of a large ROS 2 enclave has 100 kB.
	MaxDocumentSize = 1 << 20 // bytes
	// maxFileSize bounds every other file of DDS Security.
	maxFileSize = 16 << 20 // bytes
	// maxChain bounds the certificates that a participant presents, its own included.
	maxChain = 8
	// maxRSABits bounds a key in such a certificate, and so the time that it takes to check a signature.
	maxRSABits = 8192
)
