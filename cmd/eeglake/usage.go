package main

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/eeglake/eeglake/internal/text/wording"
)

// This file rewords what cobra and pflag say of a command line, so that it shows the way out.

// otherNames are what other programs call our commands.
var otherNames = map[string]string{
	"list": "ls", "train": "pretrain", "fit": "pretrain", "info": "inspect", "show": "inspect", "delete": "rm", "remove": "rm",
	"explore": "serve", "explorer": "serve", "evaluate": "probe", "version": "--version",
}

// unknownCommand also looks among the subcommands, so that "search" leads to "features search".
func unknownCommand(parent *cobra.Command, typed string) error {
	var names []string
	for _, child := range parent.Commands() {
		if child.Hidden {
			continue
		}
		names = append(names, child.Name())
		if found, _, _ := child.Find([]string{typed}); found != child {
			return fmt.Errorf("unknown command %q; did you mean %q?", typed, child.Name()+" "+typed)
		}
	}
	if name, ok := otherNames[typed]; ok && !parent.HasParent() {
		return fmt.Errorf("unknown command %q; did you mean %q?", typed, name)
	}
	return wording.Unknown("command", typed, names)
}

// checkHelpTopic makes help for a mistyped command wrong usage, as the command itself is.
func checkHelpTopic(help *cobra.Command, topic []string) error {
	if found, rest, _ := help.Root().Find(topic); len(rest) > 0 && found.HasSubCommands() {
		return unknownCommand(found, rest[0])
	}
	return nil
}

var (
	missingFlags  = regexp.MustCompile(`^required flag\(s\) (.*) not set$`)
	missingChoice = regexp.MustCompile(`^at least one of the flags in the group \[(.*)\] is required$`)
	clashingFlags = regexp.MustCompile(`^if any flags in the group .*; \[(.*)\] were all set$`)
	flagName      = regexp.MustCompile(`[\w-]+`)
)

// rewordUsage goes by the text of cobra's errors, which have no types.
func rewordUsage(cmd *cobra.Command, err error) error {
	flagsIn := func(pattern *regexp.Regexp, joint string) string {
		if match := pattern.FindStringSubmatch(err.Error()); match != nil {
			return "--" + strings.Join(flagName.FindAllString(match[1], -1), " "+joint+" --")
		}
		return ""
	}
	var typed string
	if n, _ := fmt.Sscanf(err.Error(), "unknown command %q for", &typed); n == 1 && !cmd.HasParent() {
		return unknownCommand(cmd, typed)
	}
	if flags := flagsIn(missingFlags, "and") + flagsIn(missingChoice, "or"); flags != "" {
		return fmt.Errorf("%s needs %s", cmd.Name(), flags)
	}
	if flags := flagsIn(clashingFlags, "and"); flags != "" {
		return fmt.Errorf("%s do not go together; give one of them", flags)
	}
	return err
}

// valueForms say what a flag of each of pflag's types takes.
var valueForms = map[string]string{
	"int": "a whole number", "int64": "a whole number", "uint": "a whole number from 0", "uint64": "a whole number from 0",
	"float64": "a number such as 0.5", "float64Slice": "numbers such as 3,0.5", "bool": "no value, or true or false",
	"duration": "a time such as 90s, 10m or 2h",
}

func rewordFlagError(cmd *cobra.Command, err error) error {
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		flag := invalid.GetFlag()
		// Our own types of flag explain themselves.
		if cause := invalid.Unwrap().Error(); !strings.HasPrefix(cause, "strconv.") && !strings.HasPrefix(cause, "time: ") {
			return fmt.Errorf("--%s %s: %s", flag.Name, invalid.GetValue(), cause)
		}
		if form, ok := valueForms[flag.Value.Type()]; ok {
			return fmt.Errorf("--%s takes %s, not %q", flag.Name, form, invalid.GetValue())
		}
	}
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	dashes := "--"
	typed := unknown.GetSpecifiedName()
	if letters := unknown.GetSpecifiedShortnames(); letters != "" {
		dashes = "-"
		typed = letters
	}
	var names []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, f.Name) })
	if name, ok := wording.Nearest(typed, names); ok && len(typed) > 1 {
		return fmt.Errorf("%s has no flag %s%s; did you mean --%s?", cmd.Name(), dashes, typed, name)
	}
	return fmt.Errorf("%s has no flag %s%s", cmd.Name(), dashes, typed)
}
