package table

// NextLogKey returns the key of the log file whose appearance makes s an older version.
func (s *Snapshot) NextLogKey() string { return versionPrefix(s.Version+1) + ".json" }
