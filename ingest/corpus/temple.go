package corpus

import (
	"cmp"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// The corpora of Temple University Hospital. All but TUEG are labelled subsets of it.
const (
	tueg = "tueg"
	tuab = "tuab" // abnormal
	tuar = "tuar" // artifacts
	tusl = "tusl" // slowing
	tuev = "tuev" // events
	tusz = "tusz" // seizures

	templePrefix = "tuh" // of their subjects
)

var templeNames = []string{tueg, tuab, tuar, tusl, tuev, tusz}

var temple = reader{names: templeNames, claim: claimTemple, describe: describeTemple}

// Subjects are numbered, in digits or in letters, and there are far fewer than these allow. That
// keeps a name like baseline_s01_t01 out.
const templeSubjectPattern = `(000\d{5}|aaaa[a-z]{4})`

var (
	templeSubjectID = regexp.MustCompile(`^` + templeSubjectPattern + `$`)
	templeStem      = regexp.MustCompile(`^(?:.*_)?` + templeSubjectPattern + `_s(\d{2,3})_[ta]\d{2,3}$`)
	looseTempleStem = regexp.MustCompile(`^(?:.*_)?([a-z0-9]{8})_s(\d{2,3})_[ta]\d{2,3}$`)
	tuevTrainStem   = regexp.MustCompile(`^([a-z0-9]{8})_\d{8}$`)
	tuevEvalStem    = regexp.MustCompile(`^(?:bckg|spsw|gped|pled|eyem|artf)_(\d{3})_[a-z]_\d*$`)

	// layoutFolder matches the folders between a corpus's top and its files, in any release.
	layoutFolder = regexp.MustCompile(`^(v\d+(\.\d+)+|edf|train|dev|dev_test|eval|normal|abnormal|\d\d_tcp_\w+|\d{3}|` +
		templeSubjectPattern + `|s\d{2,3}(_\d+)*)$`)
	// A bare "tuh_eeg" names no corpus, since Temple's server has them all below it.
	corpusFolder = regexp.MustCompile(`(?:^|[^a-z])(?:(tueg|tuab|tuar|tusl|tuev|tusz)|` +
		`tuh_eeg(?:_(abnormal|artifact|slowing|events|seizure))?)(?:$|[^a-z])`)
	longNames = map[string]string{"abnormal": tuab, "artifact": tuar, "slowing": tusl, "events": tuev, "seizure": tusz}
)

// templeSubject gives old and new releases the same ids: the eight letters of the new ones are the
// number of the old ones in base 26.
func templeSubject(id string) string {
	if n, err := strconv.Atoi(id); err == nil {
		letters := []byte("aaaaaaaa")
		for i := len(letters) - 1; n > 0; i, n = i-1, n/26 {
			letters[i] += byte(n % 26)
		}
		id = string(letters)
	}
	return templePrefix + "/" + id
}

// templeFile is a candidate with what its name and folders say.
type templeFile struct {
	*candidate
	subject, session string
	top              string // the folder above the layout
	split, diagnosis string
	named            string // the corpus that a folder names
	corpus           string // empty while the evidence is not decisive
}

func claimTemple(s *scan, files []*candidate, forced string) error {
	var claimed []*templeFile
	// Files with little to show take the corpus of their tree, if its other files agree on one.
	trees := make(map[string][]string)
	for _, c := range files {
		f := &templeFile{candidate: c}
		if !f.parseName(s, forced) {
			continue
		}
		f.parseFolders(s)
		f.corpus = cmp.Or(forced, f.corpus, f.decisiveCorpus(s))
		if f.corpus != "" && !slices.Contains(trees[f.top], f.corpus) {
			trees[f.top] = append(trees[f.top], f.corpus)
		}
		claimed = append(claimed, f)
	}
	for _, f := range claimed {
		if others := trees[f.top]; f.corpus == "" && len(others) == 1 {
			f.corpus = others[0]
		}
		if f.corpus == "" {
			f.corpus = f.likelyCorpus(s)
		}
		f.claim(s)
	}
	return nil
}

func (f *templeFile) parseName(s *scan, forced string) bool {
	stem := strings.ToLower(f.stem)
	usual := templeStem
	if forced != "" {
		usual = looseTempleStem
	}
	if match := usual.FindStringSubmatch(stem); match != nil {
		number := strings.Repeat("0", 3-len(match[2])) + match[2]
		f.subject = templeSubject(match[1])
		f.session = f.subject + "/s" + number
		return true
	}
	if match := tuevEvalStem.FindStringSubmatch(stem); match != nil {
		// The number stands for a session, whose subject Temple withholds.
		f.subject = tuev + "/eval-" + match[1]
		f.corpus = tuev
		f.split = Test
		s.report.add("from TUEV's eval set, whose subjects are withheld, so they cannot be told apart in other Temple corpora", f.Path)
	} else if match := tuevTrainStem.FindStringSubmatch(stem); match != nil {
		likely := templeSubjectID.MatchString(match[1]) && (s.hasSibling(f.key, ".rec") || f.parent(1) == match[1])
		if likely || forced == tuev {
			f.subject = templeSubject(match[1])
			f.corpus = tuev
			f.split = Train
		}
	}
	f.session = f.subject
	return f.subject != ""
}

// parseFolders goes up from the file until a folder names a corpus. Above the source it goes on only
// through the folders of a layout: /home/ada/train/tuab_paper/data says nothing about its files.
func (f *templeFile) parseFolders(s *scan) {
	for dir := f.dir; dir != "."; dir = path.Dir(dir) {
		name := strings.ToLower(path.Base(dir))
		laidOut := layoutFolder.MatchString(name)
		if !laidOut {
			f.top = cmp.Or(f.top, dir)
			if match := corpusFolder.FindStringSubmatch(name); match != nil {
				f.named = cmp.Or(match[1], longNames[match[2]])
				return
			}
		}
		if !laidOut && !within(dir, s.dir) {
			return
		}
		if isDiagnosis(name) {
			f.diagnosis = cmp.Or(f.diagnosis, name)
		}
		f.split = cmp.Or(f.split, splitNames[name])
	}
}

func (f *templeFile) has(s *scan, suffixes ...string) bool {
	return slices.ContainsFunc(suffixes, func(suffix string) bool { return s.hasSibling(f.key, suffix) })
}

// decisiveCorpus goes by what only one corpus has, and then by the folder's name.
func (f *templeFile) decisiveCorpus(s *scan) string {
	switch {
	case f.diagnosis != "" && f.split != "":
		return tuab
	case f.has(s, ".tse_agg", ".tse_ag", ".lbl_agg"):
		return tusl
	case f.has(s, "_seiz.csv"):
		return tuar
	case f.has(s, ".csv_bi", ".tse_bi", ".lbl_bi"):
		return tusz
	}
	return f.named
}

func (f *templeFile) likelyCorpus(s *scan) string {
	var guess string
	switch {
	case f.diagnosis != "":
		guess = tuab
	case f.split != "":
		guess = tusz
	case f.has(s, ".csv", ".rec", ".lbl", ".tse"):
		guess = tuar
	default:
		return tueg
	}
	s.report.add("taken for "+guess+", though no folder names the corpus; give --corpus if that is wrong", f.Path)
	return guess
}

func (f *templeFile) claim(s *scan) {
	f.take(f.corpus, strings.ToLower(f.stem), f.subject)
	f.Session = f.session
	f.Known.Mains = 60
	if f.corpus == tuab || f.corpus == tuev || f.corpus == tusz {
		f.Split = f.split
		f.OwnVal = f.corpus == tusz
		if f.split == "" {
			s.report.add("of "+f.corpus+" outside its train, dev and eval folders, so the official split is unknown", f.Path)
		}
	}
	if f.corpus == tuab {
		f.Known.Label = f.diagnosis
		if f.diagnosis == "" {
			s.lacksLabels(f.candidate, `a folder "normal" or "abnormal" above them`)
		}
		return
	}
	f.addLabelFiles(s)
	if len(f.Sidecars) == 0 && f.corpus != tueg {
		s.lacksLabels(f.candidate, "a .csv, .tse, .lbl or .rec file of the same name")
	}
}

// addLabelFiles takes the most detailed of the files that tell the same story.
func (f *templeFile) addLabelFiles(s *scan) {
	preference := []string{".csv", ".lbl", ".rec", ".tse", ".csv_bi", ".lbl_bi", ".tse_bi"}
	switch f.corpus {
	case tusl:
		preference = append([]string{".tse_agg", ".tse_ag", ".lbl_agg"}, preference...)
	case tuev:
		preference = append([]string{".rec"}, preference...)
	}
	for _, extension := range preference {
		if sidecar, ok := s.find(f.dir, f.stem+extension); ok {
			f.addSidecar(s, sidecar)
			break
		}
	}
	if seizures, ok := s.find(f.dir, f.stem+"_seiz.csv"); ok {
		f.addSidecar(s, seizures)
	}
}
