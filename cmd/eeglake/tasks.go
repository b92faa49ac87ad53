package main

import (
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/train"
)

func newTasksCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "tasks [NAME]",
		Short: "List the papers' tasks and fine-tuning protocols, or show one",
		Example: `  eeglake tasks
  eeglake tasks tuar
  eeglake tasks bendr-2`,
		Args: arguments("[NAME]"),
		RunE: func(_ *cobra.Command, args []string) error {
			protocols, err := train.Protocols()
			if err != nil {
				return err
			}
			if len(args) == 0 {
				return a.listTasks(train.Tasks(), protocols)
			}
			var names []string
			for _, task := range train.Tasks() {
				names = append(names, task.Name)
				if task.Name == args[0] {
					return a.showTask(task)
				}
			}
			for _, p := range protocols {
				names = append(names, p.Name)
				if p.Name == args[0] {
					return a.showProtocol(p)
				}
			}
			return asInvalid(wording.Unknown("task or protocol", args[0], names))
		},
	}
}

func (a *app) listTasks(tasks []train.Task, protocols []train.Protocol) error {
	return a.print(map[string]any{"tasks": tasks, "protocols": protocols}, func(t *textTable) {
		t.row("TASK", "MODEL", "PROTOCOL", "WHAT")
		for _, task := range tasks {
			t.row(task.Name, task.Model, task.Protocol, task.About)
		}
		t.linef("")
		t.row("PROTOCOL", "WHAT")
		for _, p := range protocols {
			t.row(p.Name, p.About)
		}
	})
}

func (a *app) showTask(task train.Task) error {
	return a.print(task, func(t *textTable) {
		t.linef("%s: %s\n", task.Name, task.About)
		t.linef("  eeglake ingest SOURCE %s %s", task.Name, shellWords(task.Ingest...))
		t.linef("  eeglake finetune %s RUN --task %[1]s --from PRETRAINED\n", task.Name)
		t.row("model", task.Model)
		t.row("protocol", strings.Join(append([]string{task.Protocol}, task.Set...), " "))
		if task.Where != "" {
			t.row("where", task.Where)
		}
		if task.Folds > 0 {
			t.row("folds", task.Folds)
		}
		t.row("seeds", task.Seeds)
	})
}

func (a *app) showProtocol(p train.Protocol) error {
	return a.print(p, func(t *textTable) {
		t.linef("%s: %s\n", p.Name, p.About)
		for _, key := range slices.Sorted(maps.Keys(p.Settings)) {
			t.row(key, string(p.Settings[key]))
		}
	})
}

// shellWords joins arguments so that they can be pasted into a shell.
func shellWords(words ...string) string {
	quoted := slices.Clone(words)
	for i, word := range words {
		if strings.ContainsAny(word, " \t\"'\\$`!&|;<>()[]{}*?#~") {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
