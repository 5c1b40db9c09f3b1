package doctor

// ExpectedMissing is found in a finished report, by `doctor --expect`.
var ExpectedMissing = Check{
	Code: "expected_missing", Severity: failure, Needs: NeedsSystemFile,
	Symptom: "A deployment is incomplete.",
	Signal:  "An application, a writer or a reader of the DDS-JSON system file given to `doctor --expect` is not in the live system.",
	Remedy:  "Start what is missing, or write the file anew with `ddsmond dump`.",
}

// ExpectedDiffers is found in the same way.
var ExpectedDiffers = Check{
	Code: "expected_differs", Severity: failure, Needs: NeedsSystemFile,
	Symptom: "A deployment is not what was agreed.",
	Signal:  "A writer or a reader of the system file is there, with another type name or another value in a policy that discovery announces.",
	Remedy:  "Correct the application, or write the file anew with `ddsmond dump`.",
}
