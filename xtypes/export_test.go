package xtypes

const (
	MaxNameLength, MaxListedDependencies, MaxGraphSize = maxNameLength, maxListedDependencies, maxGraphSize
	MaxArrayLength, MaxPayloadSize, MaxDefaults        = maxArrayLength, maxPayloadSize, maxDefaults
	MaxSpelledDepth, MaxPathSteps                      = maxSpelledDepth, maxPathSteps
)
