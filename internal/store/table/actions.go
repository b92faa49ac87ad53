package table

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
)

// action is one line of a commit, or one row of a checkpoint. Exactly one field is set. The names
// are those of the Delta transaction log protocol.
type action struct {
	CommitInfo *commitInfo   `json:"commitInfo,omitempty" parquet:"-"`
	Protocol   *protocol     `json:"protocol,omitempty" parquet:"protocol,optional"`
	MetaData   *metaData     `json:"metaData,omitempty" parquet:"metaData,optional"`
	Txn        *txn          `json:"txn,omitempty" parquet:"txn,optional"`
	Remove     *removeAction `json:"remove,omitempty" parquet:"remove,optional"`
	Add        *addAction    `json:"add,omitempty" parquet:"add,optional"`
}

// engine is the name under which we commit.
const engine = "eeglake"

type commitInfo struct {
	Timestamp  int64          `json:"timestamp"`
	Operation  string         `json:"operation"`
	Parameters map[string]any `json:"operationParameters"`
	Engine     string         `json:"engineInfo"`
	// ID makes every commit's bytes unique, so that a writer can recognise its own.
	ID string `json:"txnId"`

	Seal   string `json:"eeglakeSeal,omitempty"`
	broken string // the commit's URL, if its seal is broken
}

type protocol struct {
	MinReaderVersion int32    `json:"minReaderVersion" parquet:"minReaderVersion"`
	MinWriterVersion int32    `json:"minWriterVersion" parquet:"minWriterVersion"`
	ReaderFeatures   []string `json:"readerFeatures,omitempty" parquet:"readerFeatures,list,optional"`
	WriterFeatures   []string `json:"writerFeatures,omitempty" parquet:"writerFeatures,list,optional"`
}

type metaData struct {
	ID               string            `json:"id" parquet:"id"`
	Name             string            `json:"name,omitempty" parquet:"name,optional"`
	Description      string            `json:"description,omitempty" parquet:"description,optional"`
	Format           fileFormat        `json:"format" parquet:"format"`
	SchemaString     string            `json:"schemaString" parquet:"schemaString"`
	PartitionColumns []string          `json:"partitionColumns" parquet:"partitionColumns,list"`
	Configuration    map[string]string `json:"configuration" parquet:"configuration"`
	CreatedTime      int64             `json:"createdTime,omitempty" parquet:"createdTime,optional"`
}

type fileFormat struct {
	Provider string            `json:"provider" parquet:"provider"`
	Options  map[string]string `json:"options" parquet:"options"`
}

// txn is another writer's bookmark, which our checkpoints must carry along.
type txn struct {
	AppID       string `json:"appId" parquet:"appId"`
	Version     int64  `json:"version" parquet:"version"`
	LastUpdated int64  `json:"lastUpdated,omitempty" parquet:"lastUpdated,optional"`
}

type addAction struct {
	Path             string            `json:"path" parquet:"path"` // percent-encoded
	PartitionValues  map[string]string `json:"partitionValues" parquet:"partitionValues"`
	Size             int64             `json:"size" parquet:"size"`
	ModificationTime int64             `json:"modificationTime" parquet:"modificationTime"`
	DataChange       bool              `json:"dataChange" parquet:"dataChange"`
	Stats            string            `json:"stats,omitempty" parquet:"stats,optional"`
	Tags             map[string]string `json:"tags,omitempty" parquet:"tags,optional"`
}

type removeAction struct {
	Path              string `json:"path" parquet:"path"` // percent-encoded
	DeletionTimestamp int64  `json:"deletionTimestamp" parquet:"deletionTimestamp,optional"`
	DataChange        bool   `json:"dataChange" parquet:"dataChange"`
	Size              int64  `json:"size,omitempty" parquet:"size,optional"`
}

func encodeCommit(actions []action) ([]byte, error) {
	var body bytes.Buffer
	enc := json.NewEncoder(&body)
	enc.SetEscapeHTML(false)
	for _, a := range actions {
		if err := enc.Encode(a); err != nil {
			return nil, err
		}
	}
	return body.Bytes(), nil
}

// decodeCommit ignores unknown actions and fields, as the protocol asks: whatever a reader must
// understand is announced by the protocol action.
func decodeCommit(body []byte) ([]action, error) {
	var actions []action
	for dec := json.NewDecoder(bytes.NewReader(body)); ; {
		var a action
		switch err := dec.Decode(&a); {
		case errors.Is(err, io.EOF) && len(actions) == 0:
			return nil, errors.New("it is empty")
		case errors.Is(err, io.EOF):
			return actions, nil
		case err != nil:
			return nil, err
		}
		actions = append(actions, a)
	}
}
