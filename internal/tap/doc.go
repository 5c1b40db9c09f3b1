// Package tap reads an application's topic and its types, when asked.
package tap
