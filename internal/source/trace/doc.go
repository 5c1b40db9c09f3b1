// Package trace counts inside applications, with uprobes: the samples that each writer writes, and
// that each reader receives and takes.
//
// Probes are set for one process at a time, in the DDS library that it has mapped. They hang on file
// descriptors alone, so the kernel takes them out when ddsmond ends, however it ends. The programs
// are written in the assembler of cilium/ebpf, and call no helper that is reserved for the GPL.
package trace
