package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/lake"
)

// openLake opens the lake that --lake or EEGLAKE_LAKE names.
func (a *app) openLake(ctx context.Context) (*lake.Lake, error) {
	return lake.Open(ctx, a.lakeLocation)
}

// findTable opens the lake, and finds a dataset or view in it.
func (a *app) findTable(ctx context.Context, name string) (*lake.Lake, lake.Ref, error) {
	lk, err := a.openLake(ctx)
	if err != nil {
		return nil, lake.Ref{}, err
	}
	ref, err := lk.Find(ctx, name, lake.Dataset, lake.View)
	return lk, ref, err
}

// completeNames lets the shell complete the lake's names of those kinds.
func (a *app) completeNames(kinds ...lake.Kind) cobra.CompletionFunc {
	return func(cmd *cobra.Command, _ []string, _ string) (names []string, _ cobra.ShellCompDirective) {
		if lk, err := a.openLake(cmd.Context()); err == nil {
			for _, kind := range kinds {
				found, _ := lk.Folders(cmd.Context(), kind)
				names = append(names, found...)
			}
		}
		return names, cobra.ShellCompDirectiveNoFileComp
	}
}

// versionRanges writes rising versions as in "0-3, 7".
func versionRanges(versions []int64) string {
	var ranges []string
	for first, i := 0, 0; i < len(versions); i++ {
		if i+1 < len(versions) && versions[i+1] == versions[i]+1 {
			continue
		}
		text := fmt.Sprint(versions[first])
		if i > first {
			text += fmt.Sprint("-", versions[i])
		}
		ranges = append(ranges, text)
		first = i + 1
	}
	if len(ranges) == 0 {
		return "none"
	}
	return strings.Join(ranges, ", ")
}
