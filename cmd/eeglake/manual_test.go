package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

var rewriteReference = flag.Bool("rewrite-reference", false, "write docs/commands.md")

func TestCommandReferenceIsCurrent(t *testing.T) {
	t.Setenv("EEGLAKE_LAKE", "")
	root := newRootCommand(&app{})
	var page strings.Builder
	fmt.Fprintf(&page, "# Commands\n\n<!-- Written by `make docs` from the help texts. -->\n\n"+
		"Inputs come first and the output last. Results go to stdout; progress and warnings go to stderr.\n"+
		"The exit code is 0 for success, 1 for failure and 2 for wrong usage. Every command takes:\n\n```text\n%s```\n",
		root.PersistentFlags().FlagUsages())
	for _, group := range root.Groups() {
		fmt.Fprintf(&page, "\n## %s\n", strings.TrimSuffix(group.Title, ":"))
		for _, cmd := range root.Commands() {
			if cmd.GroupID == group.ID {
				describeCommand(&page, cmd)
			}
		}
	}
	path := filepath.Join(testutil.Root(t), "docs", "commands.md")
	if *rewriteReference {
		if err := os.WriteFile(path, []byte(page.String()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if readText(t, path) != page.String() {
		t.Error("docs/commands.md differs from the help texts: run `make docs`")
	}
}

func describeCommand(page *strings.Builder, cmd *cobra.Command) {
	fmt.Fprintf(page, "\n### %s\n\n%s.\n\n```text\n%s\n",
		strings.TrimPrefix(cmd.CommandPath(), "eeglake "), cmd.Short, cmd.UseLine())
	for _, part := range []string{cmd.Long, cmd.LocalFlags().FlagUsages(), "Examples:\n" + cmd.Example} {
		if part != "" {
			fmt.Fprintf(page, "\n%s\n", strings.TrimRight(part, "\n"))
		}
	}
	page.WriteString("```\n")
	for _, child := range cmd.Commands() {
		describeCommand(page, child)
	}
}

func TestLinksInTheManualLeadSomewhere(t *testing.T) {
	root := testutil.Root(t)
	pages, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	for _, page := range append(pages, filepath.Join(root, "README.md"), filepath.Join(root, "CONTRIBUTING.md")) {
		for _, link := range regexp.MustCompile(`\]\(([\w./-]+)[#)]`).FindAllStringSubmatch(readText(t, page), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
				t.Errorf("%s links to %s, which is not there", filepath.Base(page), link[1])
			}
		}
	}
}

func TestReadmeListsEveryPage(t *testing.T) {
	root := testutil.Root(t)
	_, table, _ := strings.Cut(readText(t, filepath.Join(root, "README.md")), "\n## The manual\n")
	pages, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	for _, page := range pages {
		if name := "docs/" + filepath.Base(page); !strings.Contains(table, "("+name+")") {
			t.Errorf("the README's table of the manual lacks %s", name)
		}
	}
}

func readText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}
