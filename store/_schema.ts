/** The format of a store. A change to it needs a new version, and a migration from every older one. */

/** "wapi", in the place where a SQLite file says which program it belongs to. */
export const APPLICATION_ID = 0x77617069;

export const VERSION = 1;

// Names are blobs, because SQLite cuts text at a NUL. Large values come last in their rows, so that
// reading the others does not walk through them.
export const SCHEMA = `
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${VERSION};

  -- One row. "writes" only gives a sync something to write.
  CREATE TABLE state (
    released INTEGER NOT NULL, inbox_size INTEGER NOT NULL, writes INTEGER NOT NULL
  );
  INSERT INTO state VALUES (0, 0, 0);

  -- The producer. "size_before" is the total size of the entries that came before.
  CREATE TABLE log (
    id INTEGER PRIMARY KEY, size_before INTEGER NOT NULL, queued_at INTEGER NOT NULL,
    stream TEXT NOT NULL, number INTEGER NOT NULL, topic BLOB NOT NULL, bytes BLOB NOT NULL
  );
  CREATE TABLE positions (
    key BLOB NOT NULL UNIQUE, address BLOB NOT NULL, next INTEGER NOT NULL, left_at INTEGER
  );

  -- The consumer. A segment's id is the position at its end.
  CREATE TABLE segments (
    id INTEGER PRIMARY KEY, size INTEGER NOT NULL, topic BLOB NOT NULL, author TEXT NOT NULL,
    sent_at INTEGER NOT NULL, origin TEXT NOT NULL, first INTEGER NOT NULL, items BLOB NOT NULL
  );
  CREATE INDEX segments_by_topic ON segments (topic, id);
  CREATE TABLE handled (topic BLOB PRIMARY KEY, position INTEGER NOT NULL) WITHOUT ROWID;
  CREATE TABLE slots (author TEXT PRIMARY KEY, time INTEGER NOT NULL) WITHOUT ROWID;
  CREATE TABLE requests (until INTEGER, id TEXT, PRIMARY KEY (until, id)) WITHOUT ROWID;
  -- Replacing a row gives it the highest rowid, so those are in the order of use.
  CREATE TABLE numbers (
    author TEXT NOT NULL, key BLOB NOT NULL, next INTEGER NOT NULL, UNIQUE (author, key)
  );
`;

/** Made with the first note. It holds no message, so a release that ignores it loses nothing. */
export const NOTES_TABLE =
  "CREATE TABLE IF NOT EXISTS notes (name BLOB NOT NULL UNIQUE, text BLOB NOT NULL)";

/**
 * Made with the first message that has a proof. A row has the `id` of its segment, and the messages
 * of the run that the segment lacks. The trigger works in releases that know nothing of the table.
 */
export const SEGMENT_RUNS_TABLE = [
  `CREATE TABLE IF NOT EXISTS segment_runs (
    id INTEGER PRIMARY KEY, first INTEGER NOT NULL, time INTEGER NOT NULL, seed BLOB NOT NULL,
    signature BLOB NOT NULL, others BLOB NOT NULL
  )`,
  `CREATE TRIGGER IF NOT EXISTS segment_deleted AFTER DELETE ON segments BEGIN
    DELETE FROM segment_runs WHERE id = old.id;
  END`,
];

/**
 * Made when a topic is first retained. `start` and `end` count a topic's messages, and
 * `bytes_before` their room. A run whose `filled` is its own `size` starts a page.
 */
export const ARCHIVE_TABLES = [
  `CREATE TABLE IF NOT EXISTS runs (
    id INTEGER PRIMARY KEY, size INTEGER NOT NULL, topic BLOB NOT NULL, epoch TEXT NOT NULL,
    start INTEGER NOT NULL, end INTEGER NOT NULL, bytes_before INTEGER NOT NULL,
    filled INTEGER NOT NULL, arrived_at INTEGER NOT NULL, author TEXT NOT NULL,
    stream TEXT NOT NULL, first INTEGER NOT NULL, expected INTEGER NOT NULL, time INTEGER NOT NULL,
    seed BLOB NOT NULL, signature BLOB NOT NULL, messages BLOB NOT NULL
  )`,
  "CREATE INDEX IF NOT EXISTS runs_by_end ON runs (topic, end)",
  "CREATE INDEX IF NOT EXISTS runs_by_arrival ON runs (topic, arrived_at)",
  `CREATE TABLE IF NOT EXISTS epochs (
    topic BLOB NOT NULL, name TEXT NOT NULL, end INTEGER NOT NULL, bytes INTEGER NOT NULL,
    filled INTEGER NOT NULL, arrived_at INTEGER NOT NULL, UNIQUE (topic, name)
  )`,
  "CREATE INDEX IF NOT EXISTS epochs_by_end ON epochs (topic, end)",
];
