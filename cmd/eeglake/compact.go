package main

import (
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/upkeep"
)

func newCompactCommand(a *app) *cobra.Command {
	shardSize := byteSize(upkeep.DefaultShardBytes)
	cmd := &cobra.Command{
		Use:   "compact NAME",
		Short: "Merge the small files of a dataset or feature view",
		Long: `Merge the small files of a dataset or feature view, as a new version.

The rows and the loader's order stay the same. The old files serve the old versions until gc
deletes them, so for that long the merged rows take twice the space.`,
		Example: `  eeglake compact mmi
  eeglake compact tueg --shard-size 1GB`,
		Args:              arguments("NAME"),
		ValidArgsFunction: a.completeNames(lake.Dataset, lake.View),
		RunE: func(cmd *cobra.Command, args []string) error {
			if shardSize < 1e6 {
				return usagef("--shard-size is at least 1MB, and needs its unit, as in 512MB")
			}
			lk, err := a.openLake(cmd.Context())
			if err != nil {
				return err
			}
			bar, stop := a.startProgress("compacting")
			c, err := upkeep.Compact(cmd.Context(), lk, args[0], upkeep.CompactOptions{ShardBytes: int64(shardSize), Progress: bar.count})
			stop()
			if err != nil {
				return err
			}
			return a.print(c, func(t *textTable) {
				if !c.Rewritten {
					t.linef("%s@%d: nothing to merge among %s", c.Name, c.Version, wording.Count(c.FilesBefore, "file"))
					return
				}
				t.linef("%s@%d: %s in place of %s; `eeglake gc` frees the old ones after its grace period",
					c.Name, c.Version, wording.Count(c.FilesAfter, "file"), wholeNumber(c.FilesBefore))
			})
		},
	}
	cmd.Flags().Var(&shardSize, "shard-size", "fill a dataset's shards up to this size")
	return cmd
}
