package corpus

import (
	"cmp"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/store/bucket"
)

const bidsName = "bids"

// bids is the Brain Imaging Data Structure: sub-01/ses-a/eeg/sub-01_ses-a_task-rest_eeg.edf.
var bids = reader{names: []string{bidsName}, claim: claimBIDS, describe: describeBIDS}

// An MEG recording may have EEG channels too.
var bidsStem = regexp.MustCompile(`(?i)^((sub-[^_]+)(?:_(ses-[^_]+))?(?:_[a-z]+-[^_]+)*)_(?:i?eeg|meg)$`)

// The ends of the names of the sidecars.
const (
	bidsChannels = "channels.tsv"
	bidsEvents   = "events.tsv"
)

func claimBIDS(s *scan, files []*candidate, _ string) error {
	people := make(peopleTables)
	sidecars := make(bidsSidecars)
	published := make(citations)
	for _, c := range files {
		if s.isDerived(c) {
			s.exclude(c, "in the derivatives or sourcedata of a BIDS dataset; to read those, give their folder as the source")
			continue
		}
		match := bidsStem.FindStringSubmatch(c.stem)
		if match == nil {
			s.skipOtherModality(c)
			continue
		}
		id := match[1]
		subject := match[2]
		session := match[3]
		root := bidsRoot(c.dir, subject)
		// Several datasets in one source each have a sub-01, so ids start with the dataset's path.
		name := s.folderName(root)
		prefix := ""
		if root != s.dir && within(root, s.dir) {
			name = s.folderName(s.dir)
			prefix = s.relative(root) + "/"
		}
		name = cmp.Or(s.opts.Name, name)
		c.take(name, prefix+id, name+"/"+prefix+subject)
		c.Layout = bidsName
		if s.opts.Labels == "" {
			c.LabelColumn = s.opts.LabelColumn
		}
		c.Session = path.Join(c.Subject, session)
		if table, ok := s.find(root, "participants.tsv"); ok {
			people.apply(s, c, table, "participant_id", subject)
		}
		c.Citation = published.of(s, root)
		sidecars.addTo(s, c, root)
	}
	return nil
}

var (
	bidsAnyStem     = regexp.MustCompile(`(?i)^(sub-[^_]+)(?:_[a-z]+-[^_]+)*_([a-z]+)$`)
	otherModalities = strings.Fields("ecg ekg emg eog mov motion physio stim resp ppg eda gsr acc imu nirs eyetrack audio")
)

// skipOtherModality leaves out a file whose name says that it is no EEG. It would otherwise pass for
// a generic one, and its person for a second subject.
func (s *scan) skipOtherModality(c *candidate) {
	match := bidsAnyStem.FindStringSubmatch(c.stem)
	if match == nil {
		return
	}
	suffix := strings.ToLower(match[2])
	_, inDataset := s.find(bidsRoot(c.dir, match[1]), "dataset_description.json")
	if slices.Contains(otherModalities, suffix) || inDataset && suffix == c.parent(1) {
		c.skipped = true
		s.skip(c.Path, NotEEG, "not EEG, by the end of a BIDS name; --corpus generic reads any file")
	}
}

// bidsRoot returns the folder above the subject's, or for a file that was moved out, its own.
func bidsRoot(dir, subject string) string {
	for above, levels := dir, 3; levels > 0; above, levels = path.Dir(above), levels-1 {
		if strings.EqualFold(path.Base(above), subject) {
			return path.Dir(above)
		}
	}
	return dir
}

func (s *scan) isDerived(c *candidate) bool {
	for dir := c.dir; dir != s.dir; dir = path.Dir(dir) {
		if name := path.Base(dir); name == "derivatives" || name == "sourcedata" {
			if _, isDataset := s.find(path.Dir(dir), "dataset_description.json"); isDataset {
				return true
			}
		}
	}
	return false
}

// bidsSidecars holds, by folder and then by subject, the lower-case names of the files that may be
// sidecars. Those for all subjects are under "".
type bidsSidecars map[string]map[string][]string

// addTo follows the inheritance principle: a sidecar in the file's folder or above applies if its
// entities are among the file's. They are listed with the nearest last. Of channels and events, only
// that one counts.
func (b bidsSidecars) addTo(s *scan, c *candidate, root string) {
	entities := strings.Split(strings.ToLower(c.stem), "_")
	settings := entities[len(entities)-1] + ".json"
	for _, suffix := range []string{settings, bidsChannels, bidsEvents, bidsElectrodes, bidsCoordinates} {
		var found []bucket.Info
		for dir := c.dir; ; dir = path.Dir(dir) {
			found = append(b.applicable(s, dir, entities, suffix), found...)
			if dir == root {
				break
			}
		}
		if (suffix == bidsChannels || suffix == bidsEvents) && len(found) > 1 {
			found = found[len(found)-1:]
		}
		for _, sidecar := range found {
			c.addSidecar(s, sidecar)
		}
	}
}

// applicable returns the sidecars in one folder that apply, the most specific last.
func (b bidsSidecars) applicable(s *scan, dir string, entities []string, suffix string) []bucket.Info {
	if b[dir] == nil {
		b[dir] = bySubjectEntity(s.folder(dir))
	}
	foreign := func(entity string) bool {
		isSpace := strings.HasPrefix(entity, spaceEntity) && (suffix == bidsElectrodes || suffix == bidsCoordinates)
		return !isSpace && !slices.Contains(entities, entity)
	}
	names := slices.DeleteFunc(slices.Concat(b[dir][""], b[dir][entities[0]]), func(name string) bool {
		rest, ok := strings.CutSuffix("_"+name, "_"+suffix)
		return !ok || slices.ContainsFunc(strings.Split(rest, "_")[1:], foreign)
	})
	slices.SortFunc(names, func(a, b string) int {
		return cmp.Or(strings.Count(a, "_")-strings.Count(b, "_"), strings.Compare(a, b))
	})
	sidecars := make([]bucket.Info, len(names))
	for i, name := range names {
		sidecars[i] = s.folder(dir)[name]
	}
	return sidecars
}

func bySubjectEntity(files folder) map[string][]string {
	names := make(map[string][]string)
	for name := range files {
		subject, _, _ := strings.Cut(name, "_")
		if !strings.HasPrefix(subject, "sub-") {
			subject = ""
		}
		names[subject] = append(names[subject], name)
	}
	return names
}
