package mirror

// maxHeard bounds the participants that an agent lists as heard. With more, the list is absent.
const maxHeard = 4096
