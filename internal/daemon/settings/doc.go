// Package settings fills a struct from flags, variables and a YAML file, and says exactly what is
// wrong where when it cannot.
//
// A field's `key` tag names it, `doc` explains it, `oneof` lists the words it takes, `min` and
// `max` bound it, and `required:"true"` demands it of each entry in a list of structs.
package settings
