package prometheus

// maxLabelLength bounds a label's value, which may come from the network. A longer one is cut.
const maxLabelLength = 256 // bytes
