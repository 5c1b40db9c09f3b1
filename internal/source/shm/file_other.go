//go:build !linux

package shm

import (
	"errors"
	"os"
)

const supported = false

func identify(string) (fileID, error)           { return fileID{}, errors.ErrUnsupported }
func openFile(string) (*os.File, fileID, error) { return nil, fileID{}, errors.ErrUnsupported }
func mapFile(*os.File, int64) (memory, error)   { return nil, errors.ErrUnsupported }
func unmap(memory)                              {}
