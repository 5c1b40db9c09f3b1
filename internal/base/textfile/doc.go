// Package textfile reads text files as people really save them: with a byte
// order mark, with CRLF or CR line ends, or in UTF-16.
package textfile
