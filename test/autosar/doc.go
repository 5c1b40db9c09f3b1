// Package autosar tests AUTOSAR services against a Fast DDS program that follows the protocol's text.
// Cyclone DDS 0.10 cannot take part: it refuses the protocol's topic names.
package autosar
