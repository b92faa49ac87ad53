package main

import (
	"errors"

	"github.com/dustin/go-humanize"
)

// byteSize is a flag such as 512MB or 2GiB.
type byteSize int64

func (b *byteSize) String() string { return humanize.Bytes(uint64(*b)) }
func (b *byteSize) Type() string   { return "size" }

func (b *byteSize) Set(text string) error {
	n, err := humanize.ParseBytes(text)
	if err != nil || int64(n) < 0 {
		return errors.New("write a size such as 512MB or 2GiB")
	}
	*b = byteSize(n)
	return nil
}
