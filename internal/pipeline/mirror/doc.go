// Package mirror keeps a registry equal to a graph and its findings. It binds to elements by name,
// and passes over those that the model in use does not have.
package mirror
