package idl

import (
	"fmt"
	"path"
	"slices"
	"strings"
)

// corbaSequences gives the element of each sequence that CORBA declares, by its name less "Seq".
var corbaSequences = [][2]string{
	{"Any", "any"}, {"Boolean", "boolean"}, {"Char", "char"}, {"WChar", "wchar"}, {"Octet", "octet"},
	{"Int8", "int8"}, {"UInt8", "uint8"}, {"Short", "int16"}, {"UShort", "uint16"}, {"Long", "int32"}, {"ULong", "uint32"},
	{"LongLong", "int64"}, {"ULongLong", "uint64"}, {"Float", "float"}, {"Double", "double"}, {"LongDouble", "long double"},
	{"String", "string"}, {"WString", "wstring"},
}

// standInFor returns the text that serves for an included file that is not there: the sequences of
// CORBA for a file of its ORB, and nothing for a C header.
func standInFor(name string) (text string, known bool) {
	extension := strings.ToLower(path.Ext(name))
	if slices.Contains([]string{".h", ".hpp", ".hh"}, extension) {
		return "", true
	}
	if path.Base(name) != "orb.idl" && extension != ".pidl" {
		return "", false
	}
	for _, each := range corbaSequences {
		if extension != ".pidl" || !strings.HasSuffix(name, "Seq.pidl") || path.Base(name) == each[0]+"Seq.pidl" {
			text += fmt.Sprintf("module CORBA { typedef sequence<%s> %sSeq; };\n", each[1], each[0])
		}
	}
	return text + "module CORBA { native TypeCode; };", true
}
