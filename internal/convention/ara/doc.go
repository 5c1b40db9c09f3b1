// Package ara holds the names and formats of AUTOSAR services over DDS that both those who speak
// them and those who watch them need.
package ara
