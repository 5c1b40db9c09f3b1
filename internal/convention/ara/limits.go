package ara

const (
	// MaxOffers bounds the offers in one USER_DATA, and those of one writer of the announcement topic.
	// A whole vehicle has a few thousand instances.
	MaxOffers = 4096
	// MaxInterfaceName bounds the name of an interface, as the announcement does.
	MaxInterfaceName = 256 // bytes
)
