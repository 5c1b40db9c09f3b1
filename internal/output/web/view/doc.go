// Package view cuts a report down to what the web page shows. Its JSON is the page's own, and no promise.
package view
