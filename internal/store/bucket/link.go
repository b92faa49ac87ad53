package bucket

import (
	"errors"
	"fmt"
	"os"
	"strings"
)

// LinkError is the error for a symbolic link to nothing. It wraps [ErrNotFound].
type LinkError struct{ Target string }

// Annexed reports whether the link stands for a file that git-annex has not fetched.
func (e *LinkError) Annexed() bool { return strings.Contains(e.Target, "annex/objects/") }

func (e *LinkError) Error() string {
	if e.Annexed() {
		return "it is a git-annex link without its content; fetch that with `datalad get` or `git annex get` in its folder"
	}
	return fmt.Sprintf("it links to %s, which does not exist", e.Target)
}

func (e *LinkError) Unwrap() error { return ErrNotFound }

// danglingLink returns a LinkError if a link is why the file at path was not found, and else nil.
func danglingLink(path string, err error) error {
	if !errors.Is(err, ErrNotFound) {
		return nil
	}
	target, err := os.Readlink(path)
	if err != nil {
		return nil
	}
	return &LinkError{target}
}
