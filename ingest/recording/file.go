package recording

import "io"

// A File is one of the files of a recording.
type File interface {
	io.ReaderAt
	Size() int64
}

// An Opener opens a file in a recording's folder by its name. The error for a missing one wraps
// [io/fs.ErrNotExist]. Whoever provides the Opener closes the files.
type Opener func(name string) (File, error)
