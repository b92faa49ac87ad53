package corpus

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// generic takes any file, and so is asked last.
var generic = reader{
	names: []string{Generic},
	claim: claimGeneric,
	describe: func(d *description) error {
		d.addOwnEvents()
		return nil
	},
}

var splitNames = map[string]string{
	"train": Train, "training": Train,
	"val": Val, "valid": Val, "validation": Val, "dev": Val, "dev_test": Val,
	"test": Test, "testing": Test, "eval": Test, "evaluation": Test,
}

func claimGeneric(s *scan, files []*candidate, _ string) error {
	folder := s.folderName(s.dir)
	name := cmp.Or(s.opts.Name, folder)
	for _, c := range files {
		c.take(name, c.Path, name+"/"+c.Path)
		c.Layout = Generic
		c.ownSubject = s.pattern == nil
	}
	if s.pattern == nil || len(files) == 0 {
		return nil
	}
	// The source may itself be one subject's folder.
	for _, prefix := range []string{"", folder + "/"} {
		if slices.ContainsFunc(files, func(c *candidate) bool { return s.pattern.match(prefix+c.Path) != nil }) {
			for _, c := range files {
				c.applyPattern(s.pattern.match(prefix + c.Path))
			}
			markOwnVal(files)
			return nil
		}
	}
	return fmt.Errorf("the subject pattern %q fits no file's path, such as %q", s.opts.SubjectPattern, files[0].Path)
}

func (c *candidate) applyPattern(fields map[string]string) {
	if fields == nil {
		c.Problem = "its path does not fit the subject pattern, so its subject is unknown"
		return
	}
	if subject := fields["subject"]; subject != "" {
		c.setSubject(subject)
	} else {
		c.ownSubject = true
	}
	if session := fields["session"]; session != "" {
		c.Session = c.Subject + "/" + session
	}
	c.Known.Label = validText(fields["label"])
	c.UserLabels = c.Known.Label != ""
	if split := fields["split"]; split != "" {
		c.Split = splitNames[strings.ToLower(split)]
		if c.Split == "" {
			c.Problem = fmt.Sprintf("the pattern finds the split %q in its path, which is not train, val or test", split)
		}
	}
}

func (c *candidate) setSubject(subject string) {
	c.Subject = c.Corpus + "/" + subject
	c.Session = c.Subject
	c.ownSubject = false
}

// markOwnVal is for splits that the user gives.
func markOwnVal(files []*candidate) {
	ownVal := slices.ContainsFunc(files, func(c *candidate) bool { return c.Split == Val })
	for _, c := range files {
		c.OwnVal = ownVal
	}
}
