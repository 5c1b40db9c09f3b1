package ara

const (
	// MaxOffers bounds the offers in one USER_DATA, and those of one writer of the announcement topic.
	// A whole vehicle has a few thousand instances.
	MaxOffers = 4096
	// MaxInterfaceName is the bound that the announcement gives the name.
	MaxInterfaceName = 256
)
