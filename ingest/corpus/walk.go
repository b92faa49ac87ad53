package corpus

import (
	"errors"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/ingest/format"
	"github.com/eeglake/eeglake/internal/store/bucket"
)

// otherFormats maps the extension of a format's main file to the format's name.
var otherFormats = map[string]string{
	".cnt": "Neuroscan or ANT",
	".cdt": "Curry",
	".eeg": "Nihon Kohden",
	".e":   "Nicolet",
	".trc": "Micromed",
	".xdf": "XDF",
	".nwb": "NWB",
	".mat": "MATLAB",
}

var epochsFIF = regexp.MustCompile(`(?i)[-_](epo|ave)\.fif(\.gz)?$`)

// A folder holds files by their lower-case names, since sidecars rarely keep a recording's case.
type folder map[string]bucket.Info

// walk lists the source, and sorts its files into candidates and skipped ones.
func (s *scan) walk() error {
	if s.file != "" {
		info, err := s.top.Stat(s.ctx, s.key(s.file))
		if err == nil && !s.skipCompanion(info.Key) && !s.skipOtherFormat(info.Key) {
			s.addCandidate(info) // whatever its extension: the user chose it
		}
		return err
	}
	var all []bucket.Info
	broken := make(map[string]error)
	for info, err := range s.top.List(s.ctx, folderKey(s.dir)) {
		if entry, ok := errors.AsType[*bucket.EntryError](err); ok {
			broken[info.Key] = entry.Err
		} else if err != nil {
			return err
		}
		dir := path.Dir(info.Key)
		name := path.Base(info.Key)
		if s.folders[dir] == nil {
			s.folders[dir] = make(folder)
		}
		s.folders[dir][strings.ToLower(name)] = info
		all = append(all, info)
	}
	for _, info := range all {
		s.classify(info, broken[info.Key])
	}
	return nil
}

func (s *scan) classify(info bucket.Info, broken error) {
	relative := s.relative(info.Key)
	link, isLink := errors.AsType[*bucket.LinkError](broken)
	isRecording := format.IsRecording(info.Key)
	switch {
	case strings.Contains("/"+relative, "/.git/"):
		// DataLad keeps the targets of a dataset's links here.
	case strings.Contains("/"+relative, "/.") || strings.Contains("/"+relative, "/__MACOSX/"):
		if isRecording {
			s.skip(relative, Excluded, "hidden, or macOS metadata")
		}
	case isRecording && broken != nil:
		s.addCandidate(info).Problem = broken.Error()
	case isLink && link.Annexed():
		// It is no folder. If a recording needs it, that recording says so.
		s.skipOtherFormat(info.Key)
	case broken != nil:
		s.skipped = append(s.skipped, Skipped{Path: relative, Kind: Unreadable, Reason: broken.Error()})
		s.report.add("skipped: an unreadable folder, or a link to nothing", relative)
	case isRecording || s.isEDFNamedRec(info):
		s.addCandidate(info)
	default:
		s.skipOtherFormat(info.Key)
	}
}

func (s *scan) addCandidate(info bucket.Info) *candidate {
	c := &candidate{
		Recording: Recording{Path: s.relative(info.Key), Size: info.Size, Stamp: info.Stamp()},
		key:       info.Key,
		dir:       path.Dir(info.Key),
		stem:      stemOf(path.Base(info.Key)),
	}
	s.files = append(s.files, c)
	return c
}

// isEDFNamedRec tells EDF's older extension, which sleep corpora still use, from Temple's labels.
func (s *scan) isEDFNamedRec(info bucket.Info) bool {
	if extOf(info.Key) != ".rec" || s.hasSibling(info.Key, ".edf") {
		return false
	}
	version := make([]byte, 8)
	return s.top.ReadRange(s.ctx, info.Key, version, 0) == nil && string(version) == "0       "
}

func (s *scan) skipOtherFormat(key string) bool {
	name, known := otherFormats[extOf(key)]
	inner := extOf(stemOf(key))
	switch {
	case slices.Contains([]string{".gz", ".bz2", ".xz", ".zst"}, extOf(key)) && format.IsRecording(stemOf(key)),
		slices.Contains([]string{".zip", ".tar", ".tgz", ".7z"}, extOf(key)), inner == ".tar":
		s.skip(s.relative(key), OtherFormat, "compressed or an archive; unpack it if it holds recordings")
		return true
	case extOf(path.Dir(key)) == ".mff" && path.Base(key) == "info.xml":
		key = path.Dir(key)
		name = "EGI"
	case epochsFIF.MatchString(key):
		s.skip(s.relative(key), OtherFormat,
			"epochs or averages in FIF, which are not read; give the raw files that they were cut from")
		return true
	case !known, isBCIIVLabels(key):
		return false
	case extOf(key) == ".eeg" && s.hasSibling(key, ".vhdr"):
		return true // its header is the recording
	}
	s.skip(s.relative(key), OtherFormat, "in "+name+" format, which is not read; convert it to EDF+, BrainVision or FIF")
	return true
}

// mainExtensions are by those of the files that only go with a main file.
var mainExtensions = map[string]string{".eeg": ".vhdr", ".dat": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}

// skipCompanion points the user, who named a companion file, to the main one.
func (s *scan) skipCompanion(key string) bool {
	extension, isCompanion := mainExtensions[extOf(key)]
	main, ok := s.find(path.Dir(key), stemOf(path.Base(key))+extension)
	if isCompanion && ok {
		s.skip(s.relative(key), Excluded, "a part of another file's recording; give "+path.Base(main.Key))
	}
	return isCompanion && ok
}

func (s *scan) hasSibling(key, extension string) bool {
	_, ok := s.find(path.Dir(key), stemOf(path.Base(key))+extension)
	return ok
}

// find looks for a file by name, in any letter case.
func (s *scan) find(dir, name string) (bucket.Info, bool) {
	info, ok := s.folder(dir)[strings.ToLower(name)]
	return info, ok
}

// findAbove looks in dir, and then in up to levels folders above it.
func (s *scan) findAbove(dir, name string, levels int) (bucket.Info, bool) {
	for ; levels >= 0; dir, levels = path.Dir(dir), levels-1 {
		if info, ok := s.find(dir, name); ok {
			return info, true
		}
	}
	return bucket.Info{}, false
}

// folder returns the files in dir, which it lists on first use if the walk did not cover it.
func (s *scan) folder(dir string) folder {
	walked := s.file == "" && (dir == s.dir || within(dir, s.dir))
	if files, ok := s.folders[dir]; ok || walked {
		return files
	}
	infos, err := s.listShallow(s.ctx, dir)
	if err != nil {
		s.report.warn("cannot look for sidecars above the source: " + err.Error())
	}
	files := make(folder, len(infos))
	for _, info := range infos {
		files[strings.ToLower(path.Base(info.Key))] = info
	}
	s.folders[dir] = files
	return files
}
