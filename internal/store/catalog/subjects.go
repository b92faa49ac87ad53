package catalog

import (
	"context"
	"sync"
)

// SubjectSearch finds the files of some people in many versions of one dataset. Versions share most
// of their parts, and it reads each only once. It is safe for concurrent use.
type SubjectSearch struct {
	subjects set
	parts    sync.Map // path → func() ([]File, error)
}

// NewSubjectSearch returns a search for these subject ids.
func NewSubjectSearch(subjects []string) *SubjectSearch {
	return &SubjectSearch{subjects: setOf(subjects)}
}

// Files returns the subjects' files in one version.
func (s *SubjectSearch) Files(ctx context.Context, c *Catalog) ([]File, error) {
	var found []File
	for _, p := range c.manifest.Files {
		search, _ := s.parts.LoadOrStore(p.Path, sync.OnceValues(func() ([]File, error) {
			return lookUpInPart[File](ctx, c.folder(), p, "subject_id", s.subjects)
		}))
		matches, err := search.(func() ([]File, error))()
		if err != nil {
			return nil, err
		}
		found = append(found, matches...)
	}
	return found, nil
}
