package discovery

// maxLocators bounds each locator list of an announcement; later ones are
// ignored. A host with many container bridges announces a few dozen.
const maxLocators = 64
