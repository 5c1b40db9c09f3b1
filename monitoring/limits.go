package monitoring

// maxSelectorLength bounds a path or name selector, which arrives from the network.
const maxSelectorLength = 1024
