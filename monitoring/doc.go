// Package monitoring is based on OMG DDS Status Monitoring 1.0 beta 1.
//
// A [Model] is a set of resource classes, declared in annotated IDL. A [Registry] holds a tree of
// resources of those classes, with their current values. A [Server] publishes a registry on the
// standard's three topics and answers its Administration service. A [Client] rebuilds the trees of
// all the servers that it hears, and calls that service.
package monitoring
