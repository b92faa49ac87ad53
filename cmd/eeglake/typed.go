package main

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

// This file checks what users type, for all commands alike, before a command runs.

// settleRepeatedFlags joins repeated filters with "and". A list grows by itself. Of any other flag that
// has two values the last counts, which it says.
func (a *app) settleRepeatedFlags(cmd *cobra.Command, commandLine []string) error {
	given := map[string][]string{}
	again := pflag.NewFlagSet(cmd.Name(), pflag.ContinueOnError)
	again.AddFlagSet(cmd.Flags())
	err := again.ParseAll(commandLine, func(flag *pflag.Flag, value string) error {
		if _, isList := flag.Value.(pflag.SliceValue); !isList {
			given[flag.Name] = append(given[flag.Name], value)
		}
		return nil
	})
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		values := slices.Compact(given[name])
		switch {
		case len(values) == 1:
		case name == "where" || strings.HasSuffix(name, "-where"):
			if err := cmd.Flags().Set(name, where.Conjoin(values...)); err != nil {
				return err
			}
		default:
			a.warn(fmt.Sprintf("--%s is given more than once; only its last value counts", name))
		}
	}
	return nil
}

// checkFilters warns of texts in the command's filters that its tables never have. Whatever else is
// wrong, the command itself says.
func (a *app) checkFilters(cmd *cobra.Command, args []string) {
	valueOf := func(name string) string {
		if flag := cmd.Flags().Lookup(name); flag != nil && flag.Changed {
			return flag.Value.String()
		}
		return ""
	}
	if rank := valueOf("rank"); rank != "" && rank != "0" {
		return
	}
	kinds, names := filteredTables(cmd, args)
	a.checkFilter(cmd.Context(), valueOf("where"), kinds, names)
	a.checkFilter(cmd.Context(), valueOf("probe-where"), []lake.Kind{lake.Dataset}, []string{valueOf("probe")})
}

// filteredTables returns the arguments that --where applies to. Inputs come before outputs, so those are
// the first that the usage line calls a table.
func filteredTables(cmd *cobra.Command, args []string) (kinds []lake.Kind, names []string) {
	words := strings.Fields(cmd.Use)[1:]
	for i, word := range words[:min(len(words), len(args))] {
		switch word {
		case "DATASET...":
			return []lake.Kind{lake.Dataset}, args[i : len(args)-(len(words)-1-i)]
		case "VIEW":
			return []lake.Kind{lake.View}, args[i : i+1]
		case "DATASET", "NAME", "DATASET|VIEW", "RUN...":
			return []lake.Kind{lake.Dataset, lake.View}, args[i : i+1]
		}
	}
	return nil, nil
}

func (a *app) checkFilter(ctx context.Context, filter string, kinds []lake.Kind, names []string) {
	if len(where.Texts(filter)) == 0 {
		return
	}
	warnings, _ := a.absentValues(ctx, filter, kinds, names)
	for _, warning := range warnings {
		a.warn(warning)
	}
}

// absentValues leaves the tables open for the command, so that they are read only once.
func (a *app) absentValues(ctx context.Context, filter string, kinds []lake.Kind, names []string) ([]string, error) {
	lk, err := a.openLake(ctx)
	if err != nil {
		return nil, err
	}
	var datasets []*shards.Dataset
	for _, name := range names {
		if len(kinds) > 1 {
			ref, err := lk.Find(ctx, name, kinds...)
			if err != nil {
				return nil, err
			}
			kinds = []lake.Kind{ref.Kind}
		}
		if kinds[0] == lake.View {
			view, err := a.openView(ctx, name)
			if err != nil {
				return nil, err
			}
			a.opened.Store(string(lake.View)+name, view)
			return view.CheckFilter(ctx, filter)
		}
		d, err := a.openDataset(ctx, name)
		if err != nil {
			return nil, err
		}
		a.opened.Store(string(lake.Dataset)+name, d)
		datasets = append(datasets, d)
	}
	return shards.CheckFilter(filter, datasets...), nil
}
