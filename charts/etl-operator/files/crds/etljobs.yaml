# Generated from api/ by `npm run crds`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: etljobs.etl-operator.dev
  annotations:
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Delete=false,Prune=false
    kustomize.toolkit.fluxcd.io/prune: disabled
spec:
  group: etl-operator.dev
  scope: Namespaced
  names:
    kind: EtlJob
    plural: etljobs
    singular: etljob
    shortNames: [etlj]
    categories: [etl]
  versions:
  - name: v1
    served: true
    storage: true
    subresources:
      status:
        {}
    additionalPrinterColumns:
    - name: Ready
      type: string
      jsonPath: .status.conditions[?(@.type=="Ready")].status
    - name: Phase
      type: string
      jsonPath: .status.phase
    - name: Rows
      type: integer
      jsonPath: .status.lastRun.rows
    - name: Last Success
      type: date
      jsonPath: .status.lastSuccessTime
    - name: Schedule
      type: string
      jsonPath: .spec.schedule
      priority: 1
    - name: Next Run
      type: string
      jsonPath: .status.nextRunTime
      priority: 1
    - name: Suspended
      type: boolean
      jsonPath: .spec.suspend
      priority: 1
    - name: Age
      type: date
      jsonPath: .metadata.creationTimestamp
    - name: Message
      type: string
      jsonPath: .status.message
    schema:
      openAPIV3Schema:
        description: Copies data from sources to a lake, once or on a schedule.
        type: object
        required: [spec]
        properties:
          apiVersion: {description: The version of this object's schema., type: string}
          kind: {description: The kind of this object., type: string}
          metadata:
            type: object
          spec:
            description: What to move, where to, and when.
            type: object
            x-kubernetes-validations:
            - rule: has(self.table) || has(self.query) || has(self.connectwise) || has(self.sources)
              message: a job needs table and connectors, or else sources and targets
            - rule: "!has(self.table) || has(self.connectors)"
              message: table needs connectors
            - rule: "!has(self.query) || has(self.connectors)"
              message: query needs connectors
            - rule: "!has(self.query) || has(self.path)"
              message: query needs path
            - rule: "!has(self.connectwise) || has(self.connectors)"
              message: connectwise needs connectors
            - rule: "!has(self.flatten) || has(self.connectwise)"
              message: flatten needs connectwise
            - rule: "!has(self.incremental) || has(self.keys) || has(self.mergeOn) || has(self.replaceWhere) || (has(self.mode) && self.mode == 'append')"
              message: "incremental reads only recent changes, so it needs keys to merge on, or mode: append"
            - rule: "!has(self.sources) || has(self.targets)"
              message: sources needs targets
            - rule: "!has(self.targets) || has(self.sources)"
              message: targets needs sources
            - rule: "!has(self.sources) || !(has(self.connectors) || has(self.connectwise) || has(self.flatten) || has(self.table) || has(self.query) || has(self.minYear) || has(self.maxYear) || has(self.yearColumn) || has(dyn(self).cur) || has(self.curColumn) || has(self.where) || has(self.columns) || has(self.columnTypes) || has(self.defaultColumnTypes) || has(self.numericType) || has(self.timestampType) || has(self.columnCase) || has(self.incremental) || has(self.predicates) || has(self.predicatesFrom) || has(self.path) || has(self.format) || has(self.mode) || has(self.keys) || has(self.mergeOn) || has(self.mergeSchema) || has(self.partitionBy) || has(self.replaceWhere) || has(self.delta) || has(self.catalog) || has(self.runIdColumn) || has(self.loadTimeColumn))"
              message: with sources, the short form's fields belong inside a source or a target
            - rule: "!has(self.transforms) || has(self.sources)"
              message: transforms needs sources
            - rule: "!(has(self.table) && has(self.query))"
              message: set table or query, not both
            - rule: "!(has(self.predicates) && has(self.predicatesFrom))"
              message: set predicates or predicatesFrom, not both
            - rule: "!has(self.minYear) || !has(self.maxYear) || self.minYear <= self.maxYear"
              message: minYear must not be after maxYear
            - rule: has(self.minYear) || !has(self.maxYear) || self.maxYear >= 1999
              message: a maxYear before 1999 needs a minYear, which is 1999 otherwise
            - rule: has(self.connectwise) || (!(has(self.keys) && has(self.mergeOn)))
              message: set keys or mergeOn, not both
            - rule: has(self.connectwise) || (!has(self.delta) || (has(self.format) && self.format == 'delta'))
              message: "delta needs format: delta"
            - rule: has(self.connectwise) || (!has(self.mode) || (self.mode in ['merge', 'delete']) == (has(self.keys) || has(self.mergeOn)))
              message: modes merge and delete need keys or mergeOn, and no other mode takes them
            - rule: has(self.connectwise) || (!has(self.replaceWhere) || (!has(self.keys) && !has(self.mergeOn) && (!has(self.mode) || self.mode == 'overwrite')))
              message: replaceWhere only applies to mode overwrite
            - rule: "!has(self.timeZone) || has(self.schedule)"
              message: timeZone needs schedule
            properties:
              connectors:
                description: The two connections of the short form, which copies one table.
                type: object
                required: [source, target]
                properties:
                  source: {description: The EtlConnection to read from., type: string, maxLength: 253, pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"}
                  target: {description: The EtlConnection to write to., type: string, maxLength: 253, pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"}
              table: {description: "The table or view to copy, as TABLE or SCHEMA.TABLE. Put a part in double quotes if it holds a dot.", type: string, minLength: 1, maxLength: 512}
              query: {description: "A SELECT in the source's SQL, in place of table. It must give the same rows each time that it runs.", type: string, minLength: 1, maxLength: 65536}
              minYear: {description: "The first year to copy. Absent: 1999, or no year filter if maxYear is absent too.", type: integer, minimum: 1, maximum: 9999}
              maxYear: {description: "The last year to copy. Absent: the year in which the run starts, or no year filter if minYear is absent too.", type: integer, minimum: 1, maximum: 9999}
              yearColumn: {description: "The column that minYear and maxYear filter. Default: taxyr.", type: string, minLength: 1, maxLength: 255}
              cur: {description: "The values of curColumn to copy. Absent: every row.", minItems: 1, maxItems: 1000, type: array, items: {description: A value of curColumn. The booleans true and false stand for Y and N., x-kubernetes-preserve-unknown-fields: true}}
              curColumn: {description: "The column that cur filters. Default: cur.", type: string, minLength: 1, maxLength: 255}
              where: {description: "A further condition on the rows to copy, in the source's SQL.", type: string, minLength: 1, maxLength: 16384}
              columns: {description: "The columns to copy, in order. Partition columns are always copied.", minItems: 1, maxItems: 2000, type: array, items: {type: string, minLength: 1, maxLength: 255}}
              columnTypes: {description: "Output types by column, such as STRING or DECIMAL(15,8). A value that does not fit fails the run.", type: object, additionalProperties: {type: string, minLength: 1, maxLength: 64}}
              defaultColumnTypes: {description: "Like columnTypes, which wins over it, but a column that the table lacks is ignored.", type: object, additionalProperties: {type: string, minLength: 1, maxLength: 64}}
              numericType: {description: "The output type of numeric columns that declare no precision. Default: STRING, which holds any value.", type: string, minLength: 1, maxLength: 64}
              timestampType: {description: "The output type of all timestamp columns, such as TIMESTAMP_TEXT. Absent: they stay timestamps.", type: string, minLength: 1, maxLength: 64}
              columnCase: {description: "The letter case of the output's column names. Default: preserve.", type: string, enum: [preserve, lower]}
              incremental:
                description: "Read only the rows that changed since the last success. Needs keys, or mode: append."
                type: object
                required: [column]
                properties:
                  column: {description: A time or a number that rises whenever a row is added or changed., type: string, minLength: 1, maxLength: 255}
                  lookback: {description: "How far before the watermark to start, to catch late commits: a duration, or a number for a number column.", x-kubernetes-preserve-unknown-fields: true}
                  deletes: {description: "Also remove the rows that the source no longer has, in the same commit. Needs mode merge.", type: boolean}
              predicates: {description: "SQL conditions that split the table into chunks. They must not overlap. Absent: chunks are planned for you.", maxItems: 2000, type: array, items: {type: string, minLength: 1, maxLength: 16384}}
              predicatesFrom:
                description: Where to read the predicates from when a run starts.
                type: object
                required: [configMapKeyRef]
                properties:
                  configMapKeyRef:
                    description: A ConfigMap key with one SQL condition a line.
                    type: object
                    required: [name, key]
                    properties:
                      name: {description: The name of a ConfigMap in the job's namespace., type: string, maxLength: 253, pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"}
                      key: {description: The key that holds the predicates., type: string, minLength: 1, maxLength: 253}
              path: {description: "The table's folder, below the target's URL. Default: the table's name without its schema.", type: string, minLength: 1, maxLength: 512}
              format: {description: "The table format. Default: parquet.", type: string, enum: [parquet, delta, csv, json, arrow]}
              mode: {description: "overwrite replaces the rows that replaceWhere selects, append adds rows, merge replaces the rows that match and adds the others, and delete removes those that match. ignore and error write only a new table. Default: merge with keys, else overwrite.", type: string, enum: [overwrite, append, merge, delete, ignore, error]}
              keys: {description: "The columns that identify a row, for merge and delete.", minItems: 1, maxItems: 32, type: array, items: {type: string, minLength: 1, maxLength: 255}}
              mergeOn: {description: "In place of keys: SQL that matches a `target` row with a `source` row.", type: string, minLength: 1, maxLength: 16384}
              mergeSchema: {description: "Add new columns to a Delta table, rather than refuse them.", type: boolean}
              partitionBy: {description: "The columns that name the folders. Default: the year column if years are filtered, then the cur column if cur is.", maxItems: 8, type: array, items: {type: string, minLength: 1, maxLength: 255}}
              replaceWhere: {description: 'The rows that overwrite replaces, in DuckDB SQL; "true" replaces the whole table, whatever it held. Default: the years and cur values that are copied, or else every row.', type: string, minLength: 1, maxLength: 16384}
              delta:
                description: A Delta table's upkeep. By default only tables that a job made are compacted and vacuumed.
                type: object
                properties:
                  compactAt: {description: "Join a partition's small files at this many; 0: never.", type: integer, minimum: 0, maximum: 2147483647}
                  vacuum: {description: Delete files that have outlived retention., type: boolean}
                  retention: {description: "How long removed files are kept. Default: 7d.", type: string, maxLength: 32, pattern: "^([0-9]{1,6}[dhms])+$"}
                  checkpointInterval: {description: "Commits between checkpoints. Default: 10.", type: integer, minimum: 1, maximum: 2147483647}
              catalog:
                description: Where to register the table and its partitions after each run.
                type: object
                x-kubernetes-validations:
                - rule: "!(has(self.glue) && has(self.hive))"
                  message: set glue or hive, not both
                - rule: has(self.glue) || has(self.hive)
                  message: catalog needs glue or hive
                properties:
                  glue:
                    description: AWS Glue, with the login of the target's S3 connection.
                    type: object
                    required: [database]
                    properties:
                      database: {description: "The database, which must exist.", type: string, minLength: 1, maxLength: 255}
                      table: {description: "The table's name. Default: the last folder of path.", type: string, minLength: 1, maxLength: 255}
                  hive:
                    description: A Hive metastore.
                    type: object
                    required: [connection, database]
                    properties:
                      connection: {description: The EtlConnection of the metastore., type: string, maxLength: 253, pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"}
                      database: {description: "The database, which must exist.", type: string, minLength: 1, maxLength: 255}
                      table: {description: "The table's name. Default: the last folder of path.", type: string, minLength: 1, maxLength: 255}
              runIdColumn: {description: The name of an extra column that holds the run's id., type: string, minLength: 1, maxLength: 255}
              loadTimeColumn: {description: "The name of an extra column that holds the time at which the run started, in UTC.", type: string, minLength: 1, maxLength: 255}
              connectwise:
                description: "In place of table: load ConnectWise PSA entities into the Delta tables cw_<entity>."
                type: object
                x-kubernetes-validations:
                - rule: "!has(self.from) || !has(self.to) || self.from <= self.to || self.from.contains('$#') || self.to.contains('$#')"
                  message: from must not be after to
                - rule: "!has(self.lookback) || has(self.incremental)"
                  message: lookback needs incremental
                - rule: "!has(self.to) || !has(self.incremental) || !self.incremental"
                  message: incremental reads up to the present, so it takes no to
                properties:
                  entities: {description: "Default: all six.", minItems: 1, maxItems: 6, type: array, items: {type: string, enum: [Agreement, TimeEntry, ExpenseEntry, ProductItem, PostedInvoice, UnpostedInvoice]}}
                  conditions: {description: "Which records, in ConnectWise's syntax.", type: string, minLength: 1, maxLength: 1500}
                  from: {description: "The first day of lastUpdated. Default with to: 30 days ago.", type: string, minLength: 1, maxLength: 64}
                  to: {description: "The last day of lastUpdated. Default with from: today.", type: string, minLength: 1, maxLength: 64}
                  incremental: {description: Read what changed since the last success., type: boolean}
                  lookback: {description: "How far before the watermark to start. Default: 5m.", type: string, maxLength: 32, pattern: "^([0-9]{1,6}[dhms])+$"}
                  pageSize: {description: "Records in a page. Default: 1000.", type: integer, minimum: 1, maximum: 1000}
                  maxPages: {description: "Stop each entity after this many pages, with a warning.", type: integer, minimum: 1, maximum: 2147483647}
                  maxErrorPercent: {description: "The share of invalid records allowed. Default: 10.", type: number, minimum: 0, maximum: 100}
              flatten:
                description: How nested JSON becomes columns.
                type: object
                properties:
                  maxDepth: {description: "The most parts in a name. Deeper values stay JSON. Default: 3.", type: integer, minimum: 1, maximum: 32}
                  delimiter: {description: "What joins the parts. Default: _.", type: string, maxLength: 8}
                  arrays: {description: "JSON text (the default), a row each, or left out.", type: string, enum: [json, explode, skip]}
              sources:
                description: What the general form reads.
                minItems: 1
                maxItems: 64
                type: array
                items:
                  type: object
                  required: [name]
                  x-kubernetes-validations:
                  - rule: "!(has(self.table) && has(self.query))"
                    message: set table or query, not both
                  - rule: "!(has(self.predicates) && has(self.predicatesFrom))"
                    message: set predicates or predicatesFrom, not both
                  - rule: "!has(self.minYear) || !has(self.maxYear) || self.minYear <= self.maxYear"
                    message: minYear must not be after maxYear
                  - rule: has(self.minYear) || !has(self.maxYear) || self.maxYear >= 1999
                    message: a maxYear before 1999 needs a minYear, which is 1999 otherwise
                  - rule: "!has(self.version) || (has(self.format) && self.format == 'delta')"
                    message: "version needs format: delta"
                  - rule: "!(has(self.table) && has(self.path))"
                    message: set table or path, not both
                  - rule: "!(has(self.query) && has(self.path))"
                    message: set query or path, not both
                  - rule: has(self.table) || has(self.query) || has(self.path) || has(self.quickbooks) || has(self.connectwise)
                    message: a source needs table, query or path, or else quickbooks or connectwise
                  - rule: has(self.connection) != has(self.quickbooks)
                    message: a source needs connection, but quickbooks names its own in companies
                  properties:
                    name: {description: The name of the dataset that this source gives., type: string, maxLength: 128, pattern: "^[A-Za-z_][A-Za-z0-9_]*$"}
                    connection: {description: The EtlConnection to read from., type: string, maxLength: 253, pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"}
                    table: {description: "The table or view to copy, as TABLE or SCHEMA.TABLE. Put a part in double quotes if it holds a dot.", type: string, minLength: 1, maxLength: 512}
                    query: {description: "A SELECT in the source's SQL, in place of table. It must give the same rows each time that it runs.", type: string, minLength: 1, maxLength: 65536}
                    minYear: {description: "The first year to copy. Absent: 1999, or no year filter if maxYear is absent too.", type: integer, minimum: 1, maximum: 9999}
                    maxYear: {description: "The last year to copy. Absent: the year in which the run starts, or no year filter if minYear is absent too.", type: integer, minimum: 1, maximum: 9999}
                    yearColumn: {description: "The column that minYear and maxYear filter. Default: taxyr.", type: string, minLength: 1, maxLength: 255}
                    cur: {description: "The values of curColumn to copy. Absent: every row.", minItems: 1, maxItems: 1000, type: array, items: {description: A value of curColumn. The booleans true and false stand for Y and N., x-kubernetes-preserve-unknown-fields: true}}
                    curColumn: {description: "The column that cur filters. Default: cur.", type: string, minLength: 1, maxLength: 255}
                    where: {description: "A further condition on the rows to copy, in the source's SQL.", type: string, minLength: 1, maxLength: 16384}
                    columns: {description: "The columns to copy, in order. Partition columns are always copied.", minItems: 1, maxItems: 2000, type: array, items: {type: string, minLength: 1, maxLength: 255}}
                    columnTypes: {description: "Output types by column, such as STRING or DECIMAL(15,8). A value that does not fit fails the run.", type: object, additionalProperties: {type: string, minLength: 1, maxLength: 64}}
                    defaultColumnTypes: {description: "Like columnTypes, which wins over it, but a column that the table lacks is ignored.", type: object, additionalProperties: {type: string, minLength: 1, maxLength: 64}}
                    numericType: {description: "The output type of numeric columns that declare no precision. Default: STRING, which holds any value.", type: string, minLength: 1, maxLength: 64}
                    timestampType: {description: "The output type of all timestamp columns, such as TIMESTAMP_TEXT. Absent: they stay timestamps.", type: string, minLength: 1, maxLength: 64}
                    columnCase: {description: "The letter case of the output's column names. Default: preserve.", type: string, enum: [preserve, lower]}
                    incremental:
                      description: "Read only the rows that changed since the last success. Needs keys, or mode: append."
                      type: object
                      required: [column]
                      properties:
                        column: {description: A time or a number that rises whenever a row is added or changed., type: string, minLength: 1, maxLength: 255}
                        lookback: {description: "How far before the watermark to start, to catch late commits: a duration, or a number for a number column.", x-kubernetes-preserve-unknown-fields: true}
                        deletes: {description: "Also remove the rows that the source no longer has, in the same commit. Needs mode merge.", type: boolean}
                    predicates: {description: "SQL conditions that split the table into chunks. They must not overlap. Absent: chunks are planned for you.", maxItems: 2000, type: array, items: {type: string, minLength: 1, maxLength: 16384}}
                    predicatesFrom:
                      description: Where to read the predicates from when a run starts.
                      type: object
                      required: [configMapKeyRef]
                      properties:
                        configMapKeyRef:
                          description: A ConfigMap key with one SQL condition a line.
                          type: object
                          required: [name, key]
                          properties:
                            name: {description: The name of a ConfigMap in the job's namespace., type: string, maxLength: 253, pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"}
                            key: {description: The key that holds the predicates., type: string, minLength: 1, maxLength: 253}
                    path: {description: "A file, folder or glob below the connection's URL, in place of table.", type: string, minLength: 1, maxLength: 512}
                    format: {description: "Default: what the path's ending says, or else parquet.", type: string, enum: [parquet, csv, json, arrow, delta]}
                    version: {description: "The version of a Delta table to read. Default: the latest.", type: integer, minimum: 0}
                    schema:
                      description: "The files' columns, in order. Absent: found from every row."
                      minItems: 1
                      maxItems: 2000
                      type: array
                      items:
                        type: object
                        required: [name, type]
                        properties:
                          name: {description: The column's name., type: string, minLength: 1, maxLength: 255}
                          type: {description: "Its type, such as DECIMAL(15,2).", type: string, minLength: 1, maxLength: 16384}
                    header: {description: "CSV: whether the first row names the columns. Default: true.", type: boolean}
                    inferTypes: {description: "CSV: false reads a column without a given type as text. Default: true.", type: boolean}
                    delimiter: {description: "CSV: what separates fields. Default: comma, semicolon, tab or |.", type: string, minLength: 1, pattern: "^[^\\r\\n]?$"}
                    quote: {description: 'CSV: what encloses a field, or "" for nothing. Default: a double quote.', type: string, pattern: "^[^\\r\\n]?$"}
                    escape: {description: "CSV: what precedes a quote inside quotes. Default: another quote.", type: string, minLength: 1, pattern: "^[^\\r\\n]?$"}
                    nullValue: {description: "CSV: the unquoted text that means NULL. Default: none at all.", type: string, maxLength: 64}
                    quotedNulls: {description: 'CSV: true reads "" as NULL too, and skips blank lines, as Spark does.', type: boolean}
                    skipRows: {description: "CSV: how many lines come before the header.", type: integer, minimum: 0, maximum: 2147483647}
                    emptyRows: {description: "CSV: what to do with rows of empty fields. Default: skip.", type: string, enum: [skip, keep]}
                    totalRow: {description: "CSV: what to do with a last row that starts with Total. Default: refuse it.", type: string, enum: [skip, keep]}
                    encoding: {description: "CSV and JSON: such as windows-1252. Default: UTF-8 or UTF-16.", type: string, maxLength: 32}
                    decimalSeparator: {description: "CSV and JSON: with it, thousands may be grouped.", type: string, enum: [".", ","]}
                    dateFormat: {description: "CSV and JSON: Java's pattern of dates, such as MM/dd/yyyy.", type: string, minLength: 1, maxLength: 128}
                    timestampFormat: {description: "CSV and JSON: that of timestamps, such as MM/dd/yyyy HH:mm:ss.", type: string, minLength: 1, maxLength: 128}
                    quickbooks:
                      description: A QuickBooks Online report, in place of connection and table.
                      type: object
                      required: [report, companies, from]
                      x-kubernetes-validations:
                      - rule: "!has(self.from) || !has(self.to) || self.from <= self.to || self.from.contains('$#') || self.to.contains('$#')"
                        message: from must not be after to
                      properties:
                        report: {description: The report to load., type: string, enum: [ProfitAndLossDetail, GeneralLedger]}
                        companies: {description: "Each company's code, and its EtlConnection.", type: object, additionalProperties: {type: string, maxLength: 253, pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"}}
                        from: {description: The first day., type: string, minLength: 1, maxLength: 64}
                        to: {description: "The last day. Default: today, in UTC.", type: string, minLength: 1, maxLength: 64}
                        fiscalYearStartMonth: {description: "Default: 1, for January.", type: integer, minimum: 1, maximum: 12}
                        accountingMethod: {description: "Default: Accrual.", type: string, enum: [Accrual, Cash]}
                        minorVersion: {description: "The API's minor version. Default, and at least: 75.", type: integer, minimum: 1, maximum: 2147483647}
                        columns: {description: "The keys of extra columns, such as klass_name.", maxItems: 64, type: array, items: {type: string, maxLength: 64, pattern: "^[a-z][a-z0-9_]*$"}}
                        raw:
                          description: "Where replies are kept. Default: raw, in the first target's connection."
                          type: object
                          required: [connection, path]
                          properties:
                            connection: {description: The EtlConnection of a store., type: string, maxLength: 253, pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"}
                            path: {description: A folder below that connection's URL., type: string, minLength: 1, maxLength: 512}
                        replay: {description: "Read the kept replies, and not the service.", type: boolean}
                    connectwise:
                      description: ConnectWise PSA records, in place of table.
                      type: object
                      required: [entity]
                      x-kubernetes-validations:
                      - rule: "!has(self.from) || !has(self.to) || self.from <= self.to || self.from.contains('$#') || self.to.contains('$#')"
                        message: from must not be after to
                      - rule: "!has(self.lookback) || has(self.incremental)"
                        message: lookback needs incremental
                      - rule: "!has(self.to) || !has(self.incremental) || !self.incremental"
                        message: incremental reads up to the present, so it takes no to
                      - rule: "!has(self.endpoint) || has(self.fields)"
                        message: endpoint needs fields
                      - rule: has(self.endpoint) || self.entity in ['Agreement', 'TimeEntry', 'ExpenseEntry', 'ProductItem', 'PostedInvoice', 'UnpostedInvoice']
                        message: entity must be one of Agreement, TimeEntry, ExpenseEntry, ProductItem, PostedInvoice, UnpostedInvoice, or come with endpoint
                      properties:
                        entity: {description: "Agreement, TimeEntry, ExpenseEntry, ProductItem, PostedInvoice, UnpostedInvoice, or your name for an endpoint.", type: string, maxLength: 128, pattern: "^[A-Za-z_][A-Za-z0-9_]*$"}
                        endpoint: {description: "Another endpoint, such as /service/tickets.", type: string, maxLength: 255, pattern: "^(\\/[A-Za-z0-9_-]+)+$"}
                        fields: {description: "Types by field, such as board.name: STRING.", type: object, additionalProperties: {type: string, minLength: 1, maxLength: 64}}
                        conditions: {description: "Which records, in ConnectWise's syntax.", type: string, minLength: 1, maxLength: 1500}
                        from: {description: "The first day of lastUpdated. Default with to: 30 days ago.", type: string, minLength: 1, maxLength: 64}
                        to: {description: "The last day of lastUpdated. Default with from: today.", type: string, minLength: 1, maxLength: 64}
                        incremental: {description: Read what changed since the last success., type: boolean}
                        lookback: {description: "How far before the watermark to start. Default: 5m.", type: string, maxLength: 32, pattern: "^([0-9]{1,6}[dhms])+$"}
                        pageSize: {description: "Records in a page. Default: 1000.", type: integer, minimum: 1, maximum: 1000}
                        maxPages: {description: "Stop each entity after this many pages, with a warning.", type: integer, minimum: 1, maximum: 2147483647}
                        maxErrorPercent: {description: "The share of invalid records allowed. Default: 10.", type: number, minimum: 0, maximum: 100}
                    flatten:
                      description: How nested JSON becomes columns.
                      type: object
                      properties:
                        maxDepth: {description: "The most parts in a name. Deeper values stay JSON. Default: 3.", type: integer, minimum: 1, maximum: 32}
                        delimiter: {description: "What joins the parts. Default: _.", type: string, maxLength: 8}
                        arrays: {description: "JSON text (the default), a row each, or left out.", type: string, enum: [json, explode, skip]}
              transforms:
                description: Queries that make new datasets, in order.
                maxItems: 256
                type: array
                items:
                  type: object
                  required: [name, query]
                  properties:
                    name: {description: The name of the dataset that it gives. A name that is in use replaces that dataset., type: string, maxLength: 128, pattern: "^[A-Za-z_][A-Za-z0-9_]*$"}
                    query: {description: One SELECT over the sources and the transforms before it., type: string, minLength: 1, maxLength: 262144}
                    dialect: {description: "The SQL of the query. Default: duckdb.", type: string, enum: [duckdb, spark]}
                    function: {description: A plugin's function to pass the query's rows through., type: string, minLength: 1, maxLength: 128}
              checks:
                description: What must hold before anything is published.
                maxItems: 256
                type: array
                items:
                  type: object
                  required: [dataset]
                  x-kubernetes-validations:
                  - rule: has(self.minRows) || has(self.maxRows) || has(self.notNull) || has(self.unique) || has(self.references) || has(self.condition)
                    message: a check needs one of minRows, maxRows, notNull, unique, references, condition
                  properties:
                    dataset: {description: "The dataset to check, as it is after all transforms.", type: string, maxLength: 128, pattern: "^[A-Za-z_][A-Za-z0-9_]*$"}
                    minRows: {description: The fewest rows that it may have., type: integer, minimum: 0}
                    maxRows: {description: The most rows that it may have., type: integer, minimum: 0}
                    notNull: {description: Columns that may hold no NULL., minItems: 1, maxItems: 2000, type: array, items: {type: string, minLength: 1, maxLength: 255}}
                    unique: {description: "Columns whose values, taken together, no two rows may share.", minItems: 1, maxItems: 2000, type: array, items: {type: string, minLength: 1, maxLength: 255}}
                    references:
                      description: Values that another dataset must hold.
                      minItems: 1
                      maxItems: 32
                      type: array
                      items:
                        type: object
                        required: [columns, dataset]
                        properties:
                          columns: {description: Columns of the checked dataset. A row with NULL in one passes., minItems: 1, maxItems: 2000, type: array, items: {type: string, minLength: 1, maxLength: 255}}
                          dataset: {description: The dataset that must hold their values., type: string, maxLength: 128, pattern: "^[A-Za-z_][A-Za-z0-9_]*$"}
                          referencedColumns: {description: "That dataset's columns. Default: the same names.", minItems: 1, maxItems: 2000, type: array, items: {type: string, minLength: 1, maxLength: 255}}
                    condition: {description: SQL that must be true for every row; NULL fails., type: string, minLength: 1, maxLength: 16384}
                    severity: {description: "An error publishes nothing. Default: error.", type: string, enum: [warn, error]}
              parameters: {description: Values for each $#NAME# in the spec., type: object, additionalProperties: {type: string, maxLength: 16384}}
              targets:
                description: What the general form writes.
                minItems: 1
                maxItems: 64
                type: array
                items:
                  type: object
                  required: [dataset, connection, mode]
                  x-kubernetes-validations:
                  - rule: "!(has(self.keys) && has(self.mergeOn))"
                    message: set keys or mergeOn, not both
                  - rule: "!has(self.delta) || (has(self.format) && self.format == 'delta')"
                    message: "delta needs format: delta"
                  - rule: "!has(self.mode) || (self.mode in ['merge', 'delete']) == (has(self.keys) || has(self.mergeOn))"
                    message: modes merge and delete need keys or mergeOn, and no other mode takes them
                  - rule: "!has(self.replaceWhere) || (!has(self.keys) && !has(self.mergeOn) && (!has(self.mode) || self.mode == 'overwrite'))"
                    message: replaceWhere only applies to mode overwrite
                  - rule: has(self.path) != has(self.table)
                    message: a target needs path or table, and not both
                  properties:
                    dataset: {description: The dataset to write., type: string, maxLength: 128, pattern: "^[A-Za-z_][A-Za-z0-9_]*$"}
                    connection: {description: The EtlConnection to write to., type: string, maxLength: 253, pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"}
                    path: {description: "The table's folder, below the connection's URL.", type: string, minLength: 1, maxLength: 512}
                    format: {description: "The table format. Default: parquet.", type: string, enum: [parquet, delta, csv, json, arrow]}
                    mode: {description: "overwrite replaces the rows that replaceWhere selects, append adds rows, merge replaces the rows that match and adds the others, and delete removes those that match. ignore and error write only a new table.", type: string, enum: [overwrite, append, merge, delete, ignore, error]}
                    keys: {description: "The columns that identify a row, for merge and delete.", minItems: 1, maxItems: 32, type: array, items: {type: string, minLength: 1, maxLength: 255}}
                    mergeOn: {description: "In place of keys: SQL that matches a `target` row with a `source` row.", type: string, minLength: 1, maxLength: 16384}
                    mergeSchema: {description: "Add new columns to a Delta table, rather than refuse them.", type: boolean}
                    partitionBy: {description: "The columns that name the folders. Default: the year column if years are filtered, then the cur column if cur is.", maxItems: 8, type: array, items: {type: string, minLength: 1, maxLength: 255}}
                    replaceWhere: {description: 'The rows that overwrite replaces, in DuckDB SQL; "true" replaces the whole table, whatever it held. Default: the years and cur values that are copied, or else every row.', type: string, minLength: 1, maxLength: 16384}
                    delta:
                      description: A Delta table's upkeep. By default only tables that a job made are compacted and vacuumed.
                      type: object
                      properties:
                        compactAt: {description: "Join a partition's small files at this many; 0: never.", type: integer, minimum: 0, maximum: 2147483647}
                        vacuum: {description: Delete files that have outlived retention., type: boolean}
                        retention: {description: "How long removed files are kept. Default: 7d.", type: string, maxLength: 32, pattern: "^([0-9]{1,6}[dhms])+$"}
                        checkpointInterval: {description: "Commits between checkpoints. Default: 10.", type: integer, minimum: 1, maximum: 2147483647}
                    catalog:
                      description: Where to register the table and its partitions after each run.
                      type: object
                      x-kubernetes-validations:
                      - rule: "!(has(self.glue) && has(self.hive))"
                        message: set glue or hive, not both
                      - rule: has(self.glue) || has(self.hive)
                        message: catalog needs glue or hive
                      properties:
                        glue:
                          description: AWS Glue, with the login of the target's S3 connection.
                          type: object
                          required: [database]
                          properties:
                            database: {description: "The database, which must exist.", type: string, minLength: 1, maxLength: 255}
                            table: {description: "The table's name. Default: the last folder of path.", type: string, minLength: 1, maxLength: 255}
                        hive:
                          description: A Hive metastore.
                          type: object
                          required: [connection, database]
                          properties:
                            connection: {description: The EtlConnection of the metastore., type: string, maxLength: 253, pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"}
                            database: {description: "The database, which must exist.", type: string, minLength: 1, maxLength: 255}
                            table: {description: "The table's name. Default: the last folder of path.", type: string, minLength: 1, maxLength: 255}
                    runIdColumn: {description: The name of an extra column that holds the run's id., type: string, minLength: 1, maxLength: 255}
                    loadTimeColumn: {description: "The name of an extra column that holds the time at which the run started, in UTC.", type: string, minLength: 1, maxLength: 255}
                    table: {description: "DATABASE.TABLE in a Hive metastore or a warehouse folder, in place of path.", type: string, minLength: 1, maxLength: 512}
                    header: {description: "CSV: whether the first row names the columns. Default: true.", type: boolean}
                    dialect: {description: "The SQL of mergeOn. Default: duckdb.", type: string, enum: [duckdb, spark]}
              staging:
                description: "Where slices leave their files. Default: a hidden folder in the table for a plain copy, and otherwise one outside every table."
                type: object
                required: [connection]
                properties:
                  connection: {description: The EtlConnection of a store., type: string, maxLength: 253, pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"}
                  path: {description: A folder below that connection's URL., type: string, minLength: 1, maxLength: 512}
              parallelism: {description: "How many slices run at once. Lowered to fit the source's maxConnections. Default: 1.", type: integer, minimum: 1, maximum: 1000}
              slices: {description: "How many parts the work is cut into, one pod each. Default: parallelism.", type: integer, minimum: 1, maximum: 1000}
              schedule: {description: "When to run, as a cron expression. Absent: once, and again when the output would change.", type: string, minLength: 1, maxLength: 128}
              timeZone: {description: "The schedule's IANA time zone, such as America/Chicago. Default: UTC.", type: string, minLength: 1, maxLength: 64}
              suspend: {description: Start no new runs. A run that has started goes on., type: boolean}
              timeout: {description: "How long a run may take, its retries included, such as 2h. Absent: no limit.", type: string, maxLength: 32, pattern: "^([0-9]{1,6}[dhms])+$"}
              retries: {description: "How often a slice, and then the run, is tried again after a failure that may pass. Default: 2.", type: integer, minimum: 0, maximum: 10}
              verify: {description: "After the commit, compare every value with the run's own snapshot. A difference fails the run.", type: boolean}
              dependsOn: {description: Jobs in the same namespace that must succeed before this one runs., maxItems: 64, type: array, items: {type: string, maxLength: 253, pattern: "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$"}}
              historyLimit: {description: "How many finished runs status lists. Default: 10.", type: integer, minimum: 1, maximum: 30}
              resources:
                description: "Each pod's compute resources. Absent: the operator's defaults."
                type: object
                properties:
                  requests:
                    description: What each pod reserves.
                    type: object
                    properties:
                      cpu: {description: "Processor time, such as 500m or 2.", x-kubernetes-preserve-unknown-fields: true}
                      memory: {description: "Memory, such as 1Gi.", x-kubernetes-preserve-unknown-fields: true}
                      ephemeral-storage: {description: "Scratch space on the node, such as 10Gi.", x-kubernetes-preserve-unknown-fields: true}
                  limits:
                    description: The most that each pod may use.
                    type: object
                    properties:
                      cpu: {description: "Processor time, such as 500m or 2.", x-kubernetes-preserve-unknown-fields: true}
                      memory: {description: "Memory, such as 1Gi.", x-kubernetes-preserve-unknown-fields: true}
                      ephemeral-storage: {description: "Scratch space on the node, such as 10Gi.", x-kubernetes-preserve-unknown-fields: true}
              nodeSelector: {description: Labels that a node must have to run the pods., type: object, additionalProperties: {type: string}}
              tolerations:
                description: Taints that the pods tolerate.
                maxItems: 64
                type: array
                items:
                  type: object
                  properties:
                    key: {description: "The taint's key. Absent: every key.", type: string}
                    operator: {description: "How the value is matched. Default: Equal.", type: string, enum: [Equal, Exists]}
                    value: {description: The taint's value., type: string}
                    effect: {description: "The taint's effect. Absent: every effect.", type: string, enum: [NoSchedule, PreferNoSchedule, NoExecute]}
                    tolerationSeconds: {description: How long a NoExecute taint is tolerated., type: integer, minimum: -2147483648, maximum: 2147483647}
              fsGroup: {description: The group that owns the files on a mounted volume., type: integer, minimum: 1, maximum: 2147483647}
          status:
            description: How the job is doing. Only the operator writes it.
            type: object
            default:
              observedGeneration: -1
            properties:
              observedGeneration: {description: The generation of the spec that this status speaks of., type: integer, default: -1}
              phase: {description: Where the latest run stands., type: string, enum: [Pending, Running, Succeeded, Failed]}
              message: {description: "What the job is doing and why, in a sentence.", type: string}
              conditions:
                description: What kubectl wait, Flux, Argo CD and Helm read.
                type: array
                x-kubernetes-list-type: map
                x-kubernetes-list-map-keys: [type]
                items:
                  type: object
                  required: [type, status, reason, message, observedGeneration, lastTransitionTime]
                  properties:
                    type: {description: "Ready, Reconciling, Stalled or Succeeded.", type: string}
                    status: {description: Whether the condition holds., type: string, enum: ["True", "False", Unknown]}
                    reason: {description: "The cause, in one word.", type: string}
                    message: {description: "The cause, in a sentence.", type: string}
                    observedGeneration: {description: The generation that the condition speaks of., type: integer}
                    lastTransitionTime: {description: When its status last changed., type: string, format: date-time}
              nextRunTime: {description: When the schedule next starts a run. In the past while that run has to wait for another., type: string, format: date-time}
              lastSuccessTime: {description: When a run last succeeded., type: string, format: date-time}
              dueSince: {description: When the first run since the last success became due., type: string, format: date-time}
              currentRun:
                description: The run that is queued or under way.
                type: object
                required: [number, trigger, attempt, queuedAt, stage, retriesUsed, restarts]
                properties:
                  number: {description: "The run's number, counting from 1.", type: integer}
                  trigger: {description: What started the run., type: string, enum: [Created, SpecChanged, Schedule, Manual]}
                  fullRefresh: {description: Whether the run was asked to read everything., type: boolean}
                  startedAt: {description: When the first attempt started., type: string, format: date-time}
                  attempt: {description: "The number of the latest attempt, or 0 before the first.", type: integer}
                  id: {description: The name of the run in the target's journal., type: string}
                  queuedAt: {description: When the run took its place in the queue., type: string, format: date-time}
                  slices: {description: How many slices the run has., type: integer}
                  slicesDone: {description: How many slices have finished., type: integer}
                  published: {description: "After a failure: the targets that have the run's rows all the same.", type: array, items: {type: string}}
                  stage: {description: How far the run has come. In every stage but Queued it holds its connections., type: string, enum: [Queued, Starting, Planning, Extracting, Publishing, Stopping]}
                  waiting:
                    description: What keeps the run from going on.
                    type: object
                    required: [reason, message, since]
                    properties:
                      reason: {description: "The cause, in one word.", type: string}
                      message: {description: "The cause, in a sentence.", type: string}
                      since: {description: When the run began to wait., type: string, format: date-time}
                  attemptStartedAt: {description: When the latest attempt started., type: string, format: date-time}
                  attemptHash: {description: A digest of the latest attempt's settings., type: string}
                  retriesUsed: {description: How many attempts have failed., type: integer}
                  restarts: {description: How many attempts were lost to evictions and deletions., type: integer}
                  retryAt: {description: When the next attempt may start., type: string, format: date-time}
                  verdict:
                    description: How the latest attempt ended.
                    type: object
                    required: [next, reason, message, at]
                    properties:
                      next: {description: What follows once the pods have stopped. A Restart uses up none of the retries., type: string, enum: [Succeed, Fail, Retry, Restart]}
                      reason: {description: "The cause, in one word.", type: string}
                      message: {description: "The cause, in a sentence.", type: string}
                      at: {description: When this was found., type: string, format: date-time}
                      result:
                        description: What was published.
                        type: object
                        required: [rows, bytes, files, warnings, targets]
                        properties:
                          rows: {description: Rows written., type: integer}
                          bytes: {description: Bytes written., type: integer}
                          files: {description: Files written., type: integer}
                          warnings: {description: "What went through, but deserves a look.", type: array, items: {type: string}}
                          targets:
                            description: What each target got.
                            type: array
                            items:
                              type: object
                              required: [dataset, location, rows, bytes, files]
                              properties:
                                dataset: {description: The dataset's name., type: string}
                                location: {description: Where it was written., type: string}
                                rows: {description: Rows written., type: integer}
                                bytes: {description: Bytes written., type: integer}
                                files: {description: Files written., type: integer}
                                records:
                                  description: An entity's records.
                                  type: object
                                  required: [extracted, valid, errors]
                                  properties:
                                    extracted: {description: Read., type: integer}
                                    valid: {description: Valid., type: integer}
                                    errors: {description: In error., type: integer}
                                verifiedRows: {description: "With verify: how many of the source's rows were compared, and found in the table.", type: integer}
                  connections: {description: The connections that the run holds or waits for., type: object, additionalProperties: {type: integer}}
                  parallelism: {description: How many slices run at once., type: integer}
                  rows: {description: Rows read so far., type: integer}
                  totalRows: {description: "Rows to read, once the source has counted them.", type: integer}
              lastRun:
                description: The latest run that has ended.
                type: object
                required: [number, trigger, attempt, phase, finishedAt, reason, message, queuedAt]
                properties:
                  number: {description: "The run's number, counting from 1.", type: integer}
                  trigger: {description: What started the run., type: string, enum: [Created, SpecChanged, Schedule, Manual]}
                  fullRefresh: {description: Whether the run was asked to read everything., type: boolean}
                  startedAt: {description: When the first attempt started., type: string, format: date-time}
                  attempt: {description: "The number of the latest attempt, or 0 before the first.", type: integer}
                  phase: {description: How the run ended., type: string, enum: [Succeeded, Failed]}
                  finishedAt: {description: When the run ended., type: string, format: date-time}
                  reason: {description: "The cause, in one word.", type: string}
                  message: {description: "The cause, in a sentence.", type: string}
                  rows: {description: Rows written., type: integer}
                  bytes: {description: Bytes written., type: integer}
                  files: {description: Files written., type: integer}
                  id: {description: The name of the run in the target's journal., type: string}
                  queuedAt: {description: When the run took its place in the queue., type: string, format: date-time}
                  slices: {description: How many slices the run has., type: integer}
                  slicesDone: {description: How many slices have finished., type: integer}
                  published: {description: "After a failure: the targets that have the run's rows all the same.", type: array, items: {type: string}}
                  warnings: {description: "What went through, but deserves a look.", type: array, items: {type: string}}
                  targets:
                    description: What each target got.
                    type: array
                    items:
                      type: object
                      required: [dataset, location, rows, bytes, files]
                      properties:
                        dataset: {description: The dataset's name., type: string}
                        location: {description: Where it was written., type: string}
                        rows: {description: Rows written., type: integer}
                        bytes: {description: Bytes written., type: integer}
                        files: {description: Files written., type: integer}
                        records:
                          description: An entity's records.
                          type: object
                          required: [extracted, valid, errors]
                          properties:
                            extracted: {description: Read., type: integer}
                            valid: {description: Valid., type: integer}
                            errors: {description: In error., type: integer}
                        verifiedRows: {description: "With verify: how many of the source's rows were compared, and found in the table.", type: integer}
              lastFailedRun: {description: The number of the failed run whose pods are kept for their logs., type: integer}
              history:
                description: The latest runs that have ended, newest first.
                type: array
                items:
                  type: object
                  required: [number, trigger, attempt, phase, finishedAt, reason, message]
                  properties:
                    number: {description: "The run's number, counting from 1.", type: integer}
                    trigger: {description: What started the run., type: string, enum: [Created, SpecChanged, Schedule, Manual]}
                    fullRefresh: {description: Whether the run was asked to read everything., type: boolean}
                    startedAt: {description: When the first attempt started., type: string, format: date-time}
                    attempt: {description: "The number of the latest attempt, or 0 before the first.", type: integer}
                    phase: {description: How the run ended., type: string, enum: [Succeeded, Failed]}
                    finishedAt: {description: When the run ended., type: string, format: date-time}
                    reason: {description: "The cause, in one word.", type: string}
                    message: {description: "The cause, in a sentence.", type: string}
                    rows: {description: Rows written., type: integer}
                    bytes: {description: Bytes written., type: integer}
                    files: {description: Files written., type: integer}
              totals:
                description: Sums over the job's whole life.
                type: object
                required: [succeeded, failed, rows, bytes]
                properties:
                  succeeded: {description: Runs that succeeded., type: integer}
                  failed: {description: "Runs that failed, by reason.", type: object, additionalProperties: {type: integer}}
                  rows: {description: Rows written., type: integer}
                  bytes: {description: Bytes written., type: integer}
              handled:
                description: What has already been acted on, so that nothing starts a run twice.
                type: object
                properties:
                  run: {description: The last value of the run annotation., type: string}
                  fullRefresh: {description: The last value of the full-refresh annotation., type: string}
                  cancel: {description: The last value of the cancel annotation., type: string}
                  schedule: {description: The schedule and time zone that nextRunTime comes from., type: string}
                  output: {description: "A digest of the fields that affect the output, as of the latest run.", type: string}
                  generation: {description: The generation that output was taken from., type: integer}
                  limits: {description: "A digest of timeout and retries, as of the end of the latest run.", type: string}
                  settings: {description: "A digest of the spec and its connections, as of the latest run.", type: string}
