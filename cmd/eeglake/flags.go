package main

import (
	"errors"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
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

// cacheFlags adds the flags of the loader's cache, and settles them before the command runs.
func cacheFlags(cmd *cobra.Command, dir *string, size *int64) {
	*size = shards.DefaultCacheSize
	cmd.Flags().StringVar(dir, "cache-dir", "", "keep what is read from S3 in this folder")
	cmd.Flags().Var((*byteSize)(size), "cache-size",
		"the cache's limit; without --cache-dir, it turns on one in the user's cache folder")
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) (err error) {
		if cmd.Flags().Changed("cache-size") && *dir == "" {
			*dir, err = lake.CacheDir()
		}
		return err
	}
}
