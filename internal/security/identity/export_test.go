package identity

const (
	MaxFileSize = maxFileSize
	MaxChain    = maxChain
	MaxRSABits  = maxRSABits
)
