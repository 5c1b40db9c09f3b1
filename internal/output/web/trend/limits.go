package trend

// maxSeries bounds the series of the web page's charts, which take 240 bytes each.
const maxSeries = 20000
