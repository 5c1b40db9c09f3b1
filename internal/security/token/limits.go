package token

// maxListLength bounds the tokens of a message of DDS Security, and the properties of a token. A handshake has 12.
const maxListLength = 64
