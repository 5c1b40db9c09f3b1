// Package otlp sends metrics and log records by OTLP over HTTP. It uses the protocol's messages
// alone, without the SDK or gRPC, which would double the binary.
package otlp
