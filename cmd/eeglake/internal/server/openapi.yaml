openapi: 3.1.0
info:
  title: eeglake
  version: "1"
  description: |
    A lake's feature views and windows, read-only. The same port also speaks Arrow Flight.
    A request that breaks this schema gets 400, and one that does not suit the data, such as an
    unknown column, gets 422. A body may have 8 MiB, and a request may take 30 seconds.
  license: {name: Apache-2.0, identifier: Apache-2.0}
security:
  - token: []
  - {}

paths:
  /v1/views:
    get:
      operationId: listViews
      summary: The names of the views
      responses:
        "200":
          description: The names, sorted.
          content:
            application/json:
              schema: {type: object, required: [views], properties: {views: {$ref: "#/components/schemas/Texts"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/views/{view}:
    parameters: [{$ref: "#/components/parameters/view"}]
    get:
      operationId: describeView
      summary: A view's columns, size, provenance and index
      responses:
        "200":
          description: The view.
          content: {application/json: {schema: {$ref: "#/components/schemas/View"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/views/{view}/rows:
    parameters: [{$ref: "#/components/parameters/view"}]
    get:
      operationId: getRows
      summary: Rows by key, in the order asked, by filter, or by a recording's time range
      description: A time range takes the rows whose start_s is at least `from` and below `to`.
      parameters:
        - {$ref: "#/components/parameters/key"}
        - {$ref: "#/components/parameters/column"}
        - {$ref: "#/components/parameters/where"}
        - {$ref: "#/components/parameters/recording"}
        - {$ref: "#/components/parameters/from"}
        - {$ref: "#/components/parameters/to"}
        - {$ref: "#/components/parameters/limit"}
      responses:
        "200": {$ref: "#/components/responses/Rows"}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: postRows
      summary: The same as GET, for more keys than a URL can hold
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                keys: {$ref: "#/components/schemas/Keys"}
                columns: {$ref: "#/components/schemas/Columns"}
                where: {$ref: "#/components/schemas/Where"}
                recording: {type: string}
                from: {$ref: "#/components/schemas/Seconds"}
                to: {$ref: "#/components/schemas/Seconds"}
                limit: {$ref: "#/components/schemas/Limit"}
            example: {keys: [eegmmidb/S001R02@10000], columns: [window_id, embedding]}
      responses:
        "200": {$ref: "#/components/responses/Rows"}
        default: {$ref: "#/components/responses/Error"}
  /v1/views/{view}/search:
    parameters: [{$ref: "#/components/parameters/view"}]
    post:
      operationId: search
      summary: The rows nearest to a stored row or to vectors, best first
      description: Give either `like` or `vectors`. Each row has the key and `score`, and with `vectors` the number `query`.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                like: {type: string, description: A stored row's key.}
                vectors:
                  type: array
                  maxItems: 1000
                  items: {type: array, items: {type: number, minimum: -3.4028235e+38, maximum: 3.4028235e+38}}
                k: {type: integer, minimum: 1, maximum: 1000, default: 10}
                metric: {enum: [cosine, dot, l2], default: cosine}
                where: {$ref: "#/components/schemas/Where"}
                other_subjects: {type: boolean, description: Leave out the subject of `like`.}
                exclude_subject: {type: string}
                exact: {type: boolean, description: Do not use the view's index.}
                probes: {type: integer, minimum: 0, maximum: 2147483647, description: The index's lists to look in; 0 for its default.}
                column: {type: string, description: The vectors to search; by default `embedding`.}
                columns: {$ref: "#/components/schemas/Columns"}
            example: {like: eegmmidb/S001R02@10000, k: 5, other_subjects: true}
      responses:
        "200": {$ref: "#/components/responses/Rows"}
        default: {$ref: "#/components/responses/Error"}
  /v1/join:
    post:
      operationId: join
      summary: For each id and time, the features that were the latest then
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [views, spine]
              properties:
                views: {type: array, minItems: 1, maxItems: 8, items: {type: string}}
                by: {type: string, default: subject_id, description: The views' column that the ids are values of.}
                spine:
                  type: array
                  minItems: 1
                  maxItems: 10000
                  items:
                    type: object
                    additionalProperties: false
                    required: [id, time]
                    properties: {id: {type: string}, time: {type: string, format: date-time}}
                ttl_s: {type: number, minimum: 0, description: Ignore features older than this; 0 for no limit.}
                known_at: {type: string, format: date-time, description: Use the views as they were at this time.}
                columns: {$ref: "#/components/schemas/Columns"}
            example: {views: [emb], spine: [{id: eegmmidb/S001, time: "2024-03-01T10:00:00Z"}]}
      responses:
        "200": {$ref: "#/components/responses/Rows"}
        default: {$ref: "#/components/responses/Error"}

  /v1/datasets:
    get:
      operationId: listDatasets
      summary: The names of the datasets
      responses:
        "200":
          description: The names, sorted.
          content:
            application/json:
              schema: {type: object, required: [datasets], properties: {datasets: {$ref: "#/components/schemas/Texts"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/datasets/{dataset}:
    parameters: [{$ref: "#/components/parameters/dataset"}]
    get:
      operationId: describeDataset
      summary: A dataset's size, layout and recipe
      responses:
        "200":
          description: The dataset.
          content: {application/json: {schema: {$ref: "#/components/schemas/Dataset"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/datasets/{dataset}/recordings:
    parameters: [{$ref: "#/components/parameters/dataset"}]
    get:
      operationId: listRecordings
      summary: A dataset's recordings, in order of id
      parameters:
        - {name: subject, in: query, schema: {type: string}}
        - {name: after, in: query, description: The last recording_id of the page before., schema: {type: string}}
        - {$ref: "#/components/parameters/limit"}
      responses:
        "200":
          description: The recordings.
          content:
            application/json:
              schema:
                type: object
                required: [dataset, recordings, truncated]
                properties:
                  dataset: {type: string}
                  recordings: {type: array, items: {$ref: "#/components/schemas/Recording"}}
                  truncated: {type: boolean}
        default: {$ref: "#/components/responses/Error"}
  /v1/datasets/{dataset}/windows:
    parameters: [{$ref: "#/components/parameters/dataset"}]
    get:
      operationId: getWindows
      summary: Windows with their signal, by key, by filter, or by a recording's time range
      description: A time range takes every window that overlaps it, in order of time. The default limit is 64.
      parameters:
        - {$ref: "#/components/parameters/key"}
        - {$ref: "#/components/parameters/column"}
        - {$ref: "#/components/parameters/where"}
        - {$ref: "#/components/parameters/recording"}
        - {$ref: "#/components/parameters/from"}
        - {$ref: "#/components/parameters/to"}
        - {$ref: "#/components/parameters/limit"}
        - {name: microvolts, in: query, description: Undo the recipe's scaling., schema: {type: boolean}}
      responses:
        "200": {$ref: "#/components/responses/Windows"}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: postWindows
      summary: The same as GET, for more keys than a URL can hold
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                keys: {$ref: "#/components/schemas/Keys"}
                columns: {$ref: "#/components/schemas/Columns"}
                where: {$ref: "#/components/schemas/Where"}
                recording: {type: string}
                from: {$ref: "#/components/schemas/Seconds"}
                to: {$ref: "#/components/schemas/Seconds"}
                limit: {$ref: "#/components/schemas/Limit"}
                microvolts: {type: boolean}
            example: {recording: eegmmidb/S001R02, from: 10, to: 20, microvolts: true}
      responses:
        "200": {$ref: "#/components/responses/Windows"}
        default: {$ref: "#/components/responses/Error"}

  /healthz:
    get:
      operationId: health
      summary: Whether the server is up
      security: []
      responses:
        "200":
          description: It is.
          content: {application/json: {schema: {type: object, required: [status], properties: {status: {const: ok}}}}}
        default: {$ref: "#/components/responses/Error"}
  /metrics:
    get:
      operationId: metrics
      summary: Prometheus metrics
      responses:
        "200": {description: Prometheus's text format., content: {text/plain: {schema: {type: string}}}}
        default: {$ref: "#/components/responses/Error"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: Needed if the server was started with a token.}
  parameters:
    view: {name: view, in: path, required: true, description: NAME or NAME@VERSION., schema: {type: string, minLength: 1}, example: emb}
    dataset: {name: dataset, in: path, required: true, description: NAME or NAME@VERSION., schema: {type: string, minLength: 1}, example: mmi}
    key: {name: key, in: query, description: Repeat it for each key., schema: {type: array, maxItems: 1000, items: {type: string}}}
    column: {name: column, in: query, description: Repeat it for each column., schema: {$ref: "#/components/schemas/Columns"}}
    where: {name: where, in: query, schema: {$ref: "#/components/schemas/Where"}}
    recording: {name: recording, in: query, description: A recording_id., schema: {type: string}}
    from: {name: from, in: query, schema: {$ref: "#/components/schemas/Seconds"}}
    to: {name: to, in: query, description: 0 means the end., schema: {$ref: "#/components/schemas/Seconds"}}
    limit: {name: limit, in: query, schema: {$ref: "#/components/schemas/Limit"}}
  responses:
    Error:
      description: |
        400 malformed or beyond a limit; 401 no valid token; 403 a foreign Host; 404 no such name, version
        or key; 410 a version that gc or forget removed; 413 the body is too large; 422 the request does
        not suit the data; 500 the lake cannot be read; 503 the time limit was reached.
      content:
        application/json:
          schema: {type: object, required: [error], properties: {error: {type: string}}}
    Rows:
      description: Rows, each an object with a key for each column. A vector is a list, and a time is RFC 3339.
      content:
        application/json:
          schema:
            type: object
            required: [views, rows, missing, truncated]
            properties:
              views: {$ref: "#/components/schemas/Texts", description: The NAME@VERSION of each view that answered.}
              rows: {type: array, items: {type: object}}
              missing: {$ref: "#/components/schemas/Texts", description: The keys that the view lacks.}
              truncated: {type: boolean, description: More rows match than the limit or 32 MiB of numbers allow.}
    Windows:
      description: Windows, each with the chosen columns. µV = signal × scale + offset, for each channel.
      content:
        application/json:
          schema:
            type: object
            required: [dataset, channels, rate, windows, truncated]
            properties:
              dataset: {type: string}
              channels: {$ref: "#/components/schemas/Texts"}
              rate: {type: number}
              windows:
                type: array
                items:
                  type: object
                  properties:
                    window_id: {type: string}
                    start_s: {type: number}
                    label: {type: [string, "null"]}
                    channel_mask: {type: array, items: {type: boolean}}
                    signal: {type: array, description: A list of samples for each channel., items: {type: array, items: {type: number}}}
              truncated: {type: boolean}
  schemas:
    Texts: {type: array, items: {type: string}}
    Keys: {type: array, maxItems: 10000, items: {type: string}}
    Columns: {type: array, maxItems: 1000, items: {type: string}}
    Where: {type: string, maxLength: 16384, description: "An expr-lang expression of at most 16,384 bytes and 1,000 terms."}
    Seconds: {type: number, description: From the start of the recording.}
    Limit: {type: integer, minimum: 1, maximum: 10000}
    View:
      type: object
      required: [name, version, modified, key, rows, files, bytes, columns, provenance, index]
      properties:
        name: {type: string}
        version: {type: integer}
        modified: {type: string, format: date-time}
        key: {type: string}
        rows: {type: integer}
        files: {type: integer}
        bytes: {type: integer}
        columns:
          type: array
          items:
            type: object
            required: [name, type]
            properties: {name: {type: string}, type: {enum: [string, bool, int, float, time, vector]}, dim: {type: integer}}
        provenance: {type: object, required: [method], properties: {method: {type: string}, run: {type: string}, checkpoint: {type: string}}}
        index: {type: [object, "null"], properties: {metric: {type: string}, rows: {type: integer}, recall: {type: number}}}
    Dataset:
      type: object
      required: [name, version, windows, recordings, channels, rate, samples, dtype, recipe]
      properties:
        name: {type: string}
        version: {type: integer}
        windows: {type: integer}
        recordings: {type: integer}
        channels: {$ref: "#/components/schemas/Texts"}
        rate: {type: number}
        samples: {type: integer}
        dtype: {enum: [float32, float16]}
        stride: {type: number}
        recipe: {type: object}
    Recording:
      type: object
      required: [recording_id, subject_id, split, windows]
      properties:
        recording_id: {type: string}
        subject_id: {type: string}
        split: {type: string}
        windows: {type: integer}
        labels: {type: [object, "null"], additionalProperties: {type: integer}}
