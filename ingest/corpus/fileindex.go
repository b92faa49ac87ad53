package corpus

import (
	"path"
	"slices"
	"strings"
)

// fileIndex finds the recordings that a user means by a name.
type fileIndex struct {
	scan     *scan
	exact    map[string][]*candidate // by path and by id
	stems    map[string][]*candidate
	subjects map[string][]*candidate
}

func newFileIndex(s *scan, files []*candidate) *fileIndex {
	x := &fileIndex{s, map[string][]*candidate{}, map[string][]*candidate{}, map[string][]*candidate{}}
	add := func(index map[string][]*candidate, key string, c *candidate) { index[key] = append(index[key], c) }
	for _, c := range files {
		for _, name := range slices.Compact([]string{c.Path, stemOf(c.Path), c.ID, "/" + c.key}) {
			add(x.exact, validText(name), c)
		}
		add(x.stems, loosely(c.stem), c)
		_, bare, _ := strings.Cut(c.Subject, "/")
		add(x.subjects, subjectKey(c.Subject), c)
		add(x.subjects, subjectKey(bare), c)
	}
	return x
}

func loosely(name string) string { return strings.ToLower(validText(name)) }

// subjectKey ignores leading zeros, which spreadsheets drop.
func subjectKey(subject string) string { return strings.TrimLeft(personKey(validText(subject)), "0") }

// bySubject wants the exact name where a loose one could mean two people, such as "01" and "001".
func (x *fileIndex) bySubject(name string) []*candidate {
	files := x.subjects[subjectKey(CanonicalSubject(name))]
	if slices.ContainsFunc(files, func(c *candidate) bool { return c.Subject != files[0].Subject }) {
		return slices.DeleteFunc(slices.Clone(files), func(c *candidate) bool {
			return c.Subject != name && c.Subject != c.Corpus+"/"+name
		})
	}
	return files
}

// byName takes an id, or the end of a file's path, in any case and with or without the extension.
// A path from another machine fits if it ends in the source folder's name and the file's path.
func (x *fileIndex) byName(name string) []*candidate {
	name = path.Clean(strings.ReplaceAll(name, `\`, "/"))
	if files := x.exact[name]; files != nil {
		return files
	}
	name = "/" + strings.TrimPrefix(loosely(name), "/")
	base := path.Base(name)
	folder := loosely(x.scan.folderName(x.scan.dir))
	var files []*candidate
	for _, stem := range slices.Compact([]string{base, stemOf(base)}) {
		for _, c := range x.stems[stem] {
			key := "/" + loosely(c.key)
			relative := "/" + loosely(c.Path)
			if stem == base {
				key = stemOf(key)
				relative = stemOf(relative)
			}
			if strings.HasSuffix(key, name) || strings.HasSuffix(name, "/"+folder+relative) {
				files = append(files, c)
			}
		}
	}
	return files
}
