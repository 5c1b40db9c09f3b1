// Package appconfig reads where an application looks for others, from its environment and its vendor's XML.
package appconfig
