// Package plumbing tells the middleware's topics from the applications'.
package plumbing
