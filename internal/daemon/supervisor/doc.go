// Package supervisor keeps a program running where no service manager does.
package supervisor
