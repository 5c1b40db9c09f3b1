// Package mapping fills resources of a user's classes from the fields of application topics.
package mapping
